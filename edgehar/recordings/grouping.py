"""Examines the headers behind a path, and groups the files that make up one recording."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from edgehar.errors import RecordingError, warn
from edgehar.recordings.apps.registry import APPS
from edgehar.recordings.columns import find_columns, missing_column
from edgehar.recordings.contents import Contents
from edgehar.recordings.names import file_meaning, quantities_named, words_of
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.scales import LINEAR_ONLY, gravity_missing
from edgehar.recordings.sources import Source, find_sources
from edgehar.recordings.table import Table
from edgehar.recordings.text_table import TextTable


def group_files(sources: list[Source], options: ReadingOptions) -> dict[str, list[Contents]]:
    """Each recording's name, with the files to read for it."""
    by_device: dict[tuple[str, str, str], list[Contents]] = defaultdict(list)
    unread: list[tuple[Source, RecordingError]] = []
    for source in sources:
        try:
            contents = _examine(source, options)
        except RecordingError as error:
            unread.append((source, error))
        else:
            by_device[str(source.path.parent), contents.take, contents.device].append(contents)

    groups: dict[str, list[Contents]] = defaultdict(list)
    refused: list[RecordingError] = []
    for (folder, take, _), files in by_device.items():
        for name, alike in _told_apart(take, files).items():
            try:
                chosen = _choose(alike)
            except RecordingError as error:
                refused.append(error)
            else:
                groups[f"{folder}/{name}".removeprefix("./").strip("/")] += chosen
    if not groups:
        raise next(iter(refused), None) or min(unread, key=lambda pair: _is_aside(pair[0]))[1]

    read = [contents for files in groups.values() for contents in files]
    refused += [error for source, error in unread if _is_missed(source, read)]
    for problem in refused:
        warn(f"Left out {problem}")
    return groups


def header_of(path: Path) -> list[str] | None:
    """The names of the columns, if the file holds a table of numbers."""
    try:
        with ExitStack() as resources:
            table = _table(find_sources(path, resources)[0], ReadingOptions())
    except RecordingError:
        return None
    return table.header if table.sample else None


def _table(source: Source, options: ReadingOptions) -> Table:
    if source.is_parquet():
        from edgehar.recordings.parquet_table import ParquetTable

        return ParquetTable(source)
    return TextTable(source, options)


def _examine(source: Source, options: ReadingOptions) -> Contents:
    table = _table(source, options)
    ordinary = Contents(table, find_columns(table, options), file_meaning(source.stem).take)
    contents = next(filter(None, (describe(ordinary) for describe in APPS)), ordinary)
    if not contents.columns.triples:
        raise _no_acceleration(contents)
    if not table.sample:
        raise source.error("it has a header but no samples. Record or export it again.")
    return contents


def _is_aside(source: Source) -> bool:
    return source.path.parent.name == "meta" or source.stem.lower().startswith(("readme", "meta"))


def _is_missed(source: Source, read: list[Contents]) -> bool:
    """An app's export also has files for the phone's other sensors, which nobody misses."""
    if any(contents.app is None for contents in read):
        return not _is_aside(source)
    has_gyro = any("gyro" in contents.columns.triples for contents in read)
    return not has_gyro and "gyro" in quantities_named(words_of(source.stem))


def _told_apart(take: str, files: list[Contents]) -> dict[str, list[Contents]]:
    """Files that give the same quantity cannot be one sensor."""
    given = [q for c in files if not c.is_second_choice for q in c.columns.triples if q != "mag"]
    if len(given) == len(set(given)):
        return {take: files}
    return {contents.table.source.path.name: [contents] for contents in files}


def _choose(files: list[Contents]) -> list[Contents]:
    """Keeps one file for each quantity that is needed, and only those columns of it."""
    offers = {
        quantity: contents
        for contents in sorted(files, key=lambda contents: not contents.is_second_choice)
        for quantity in contents.columns.triples
    }
    can_be_summed = "linear" in offers and "gravity" in offers
    if "acc" in offers and not (can_be_summed and offers["acc"].is_second_choice):
        # Beside columns for gravity, "acceleration" may mean what is left without it.
        beside = ["gravity"] if offers.get("gravity") is offers["acc"] else []
        needed = ["acc", *beside, "gyro", "mag"]
    elif can_be_summed:
        needed = ["linear", "gravity", "gyro", "mag"]
    elif "linear" in offers and offers["linear"].app is None:
        needed = ["linear", "gyro", "mag"]  # The signal will tell: ROS's has gravity in it.
    elif "linear" in offers:
        raise gravity_missing(offers["linear"], LINEAR_ONLY)
    else:
        raise _no_acceleration(files[0])
    chosen = []
    for contents in files:
        triples = {q: contents.columns.triples[q] for q in needed if offers.get(q) is contents}
        if triples:
            chosen.append(replace(contents, columns=replace(contents.columns, triples=triples)))
    return chosen


def _no_acceleration(contents: Contents) -> RecordingError:
    if contents.columns.triples:
        held = {"gyro": "rotation", "mag": "a magnetic field", "gravity": "gravity alone"}
        return contents.table.source.error(
            f"it holds {' and '.join(held[q] for q in contents.columns.triples)}, but no "
            "acceleration (ax, ay, az). Give the folder or zip that has the accelerometer's file "
            "too, or name the columns with --columns ax=NAME,ay=NAME,az=NAME."
        )
    cure = "Name them, or give their numbers, with --columns time=1,ax=2,ay=3,az=4."
    return missing_column(contents.table, "for acceleration (ax, ay, az)", cure)
