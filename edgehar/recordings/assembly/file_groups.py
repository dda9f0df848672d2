"""Decides from their headers which files make up one recording, before any rows are read."""

from collections import defaultdict
from copy import deepcopy
from pathlib import PurePath

from edgehar.errors import RecordingError
from edgehar.recordings.apps.registry import correct_for_app
from edgehar.recordings.columns.by_name import find_columns, missing_column, stated_rate_hz
from edgehar.recordings.columns.by_signal import example_columns
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.containers.source_file import SourceFile, warn_left_out
from edgehar.recordings.options import AXES, ReadingOptions
from edgehar.recordings.tables.registry import is_known_kind, open_table
from edgehar.recordings.tables.table import Columns
from edgehar.recordings.vocabulary import file_meaning, plain_names, quantities_named


def group_files(sources: list[SourceFile], options: ReadingOptions) -> dict[str, list[TableLayout]]:
    """Each recording's name, with the files to read for it."""
    by_device: dict[tuple[str, str, str], list[TableLayout]] = defaultdict(list)
    unread: list[tuple[SourceFile, RecordingError]] = []
    for source in sources:
        try:
            layout = _examine(source, options)
        except RecordingError as error:
            unread.append((source, error))
        else:
            by_device[str(source.path.parent), layout.group, layout.device].append(layout)

    groups: dict[str, list[TableLayout]] = defaultdict(list)
    refused: list[RecordingError] = []
    for (folder, group, _), files in by_device.items():
        for name, alike in _told_apart(group, files).items():
            try:
                chosen = _choose(alike)
                groups[f"{folder}/{name}".removeprefix("./").strip("/")] += chosen
            except RecordingError as error:
                refused.append(error)
    if not groups:
        raise next(iter(refused), None) or min(unread, key=lambda pair: _is_aside(pair[0]))[1]

    read: dict[PurePath, list[TableLayout]] = defaultdict(list)
    for layout in (layout for files in groups.values() for layout in files):
        read[layout.table.source.path.parent].append(layout)
    refused += [error for source, error in unread if _is_missed(source, read[source.path.parent])]
    for problem in refused:
        warn_left_out(problem)
    return groups


def _examine(source: SourceFile, options: ReadingOptions) -> TableLayout:
    table = open_table(source, options)
    columns, named = find_columns(table, options), file_meaning(source.stem)
    rate_hz = None if columns.time else stated_rate_hz(table)
    layout = TableLayout(table, deepcopy(columns), named.group, rate_hz=rate_hz)
    layout.is_second_choice = named.is_second_choice
    correct_for_app(layout)
    _apply_options(layout, columns, options)
    if not layout.columns.triples:
        raise _no_acceleration(layout)
    if not layout.table.sample:
        raise source.error("it has a header but no samples. Record or export it again.")
    return layout


def _apply_options(layout: TableLayout, told: Columns, options: ReadingOptions) -> None:
    """They come before what an app is known to write."""
    columns, triples = layout.columns, layout.columns.triples
    for quantity in (q for q, names in AXES.items() if options.columns.keys() & names):
        if quantity not in told.triples:
            triples.pop(quantity, None)
        elif told.triples[quantity].indices not in (each.indices for each in triples.values()):
            triples[quantity] = told.triples[quantity]
    columns.texts = {name: at for name, at in columns.texts.items() if name not in options.columns}
    columns.texts |= {name: at for name, at in told.texts.items() if name in options.columns}
    if options.counts_per_g or options.acc_unit:
        layout.counts_per_g = options.counts_per_g
    if options.zero_count is not None:
        layout.zero_count = options.zero_count
    if options.rate_hz:
        if columns.time and not layout.clock_starts_at_first_row:
            layout.clock = columns.clock = None
        layout.time_by(None, options.rate_hz)
    elif "time" in options.columns and told.time != columns.time:
        columns.time, columns.time_unit = told.time, told.time_unit
        layout.rate_hz = layout.time_wraps_at = None


def _is_aside(source: SourceFile) -> bool:
    is_note = source.stem.lower().startswith(("readme", "meta", "info"))
    return is_note or source.path.parent.name == "meta"


def _is_missed(source: SourceFile, neighbours: list[TableLayout]) -> bool:
    """An app's export also has files for the phone's other sensors, which nobody misses."""
    if not neighbours or any(layout.app is None for layout in neighbours):
        return not _is_aside(source)
    has_gyro = any("gyro" in layout.columns.triples for layout in neighbours)
    return is_known_kind(source) or (not has_gyro and "gyro" in quantities_named(source.stem))


def _told_apart(group: str, files: list[TableLayout]) -> dict[str, list[TableLayout]]:
    """Files that give the same quantity cannot be one sensor."""
    given = [q for c in files if not c.is_second_choice for q in c.columns.triples if q != "mag"]
    if len(given) == len(set(given)):
        return {group: files}
    return {layout.table.source.path.name: [layout] for layout in files}


def _choose(files: list[TableLayout]) -> list[TableLayout]:
    """Keeps one file for each quantity that is needed, and only those columns of it."""
    offers = {
        quantity: layout
        for layout in sorted(files, key=lambda layout: not layout.is_second_choice)
        for quantity in layout.columns.triples
    }
    can_be_summed = "linear" in offers and "gravity" in offers
    if "acc" in offers and not (can_be_summed and offers["acc"].is_second_choice):
        # Beside columns for gravity, "acceleration" may mean what is left without it.
        beside = ["gravity"] if offers.get("gravity") is offers["acc"] else []
        needed = ["acc", *beside, "gyro", "mag"]
    elif can_be_summed:
        needed = ["linear", "gravity", "gyro", "mag"]
    elif "linear" in offers:
        needed = ["linear", "gyro", "mag"]
    else:
        raise _no_acceleration(files[0])
    for layout in files:
        own = layout.columns.triples
        layout.columns.triples = {q: own[q] for q in needed if offers.get(q) is layout}
    return [layout for layout in files if layout.columns.triples]


def _no_acceleration(layout: TableLayout) -> RecordingError:
    if layout.columns.triples:
        held = {"gyro": "rotation", "mag": "a magnetic field", "gravity": "gravity alone"}
        return layout.table.source.error(
            f"it holds {' and '.join(held[q] for q in layout.columns.triples)}, but no "
            "acceleration (ax, ay, az). Give the folder or zip that has the accelerometer's file "
            "too, or name the columns with --columns ax=NAME,ay=NAME,az=NAME."
        )
    if {"axis1", "counts", "activitycounts"} & {*plain_names(layout.table.header)}:
        return layout.epochs_refused("Export the raw acceleration from the logger's software.")
    cure = f"Name them, or give their numbers, as in --columns {example_columns(layout.table)}."
    return missing_column(layout.table, "for acceleration (ax, ay, az)", cure)
