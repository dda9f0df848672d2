"""Parses one table into signals: each is one quantity of one sensor, on a clock in seconds."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edgehar.arrays import Bools
from edgehar.errors import warn
from edgehar.recordings import limits
from edgehar.recordings.collecting import Collector, Key
from edgehar.recordings.columns import cells_of, missing_column
from edgehar.recordings.contents import Contents
from edgehar.recordings.dates import DAY_S, DateReader, WallClock, is_date_or_clock
from edgehar.recordings.notation import is_number
from edgehar.recordings.options import TIME_UNITS, ReadingOptions
from edgehar.recordings.pace import (
    Pace,
    check_rate,
    infer_time_unit,
    is_since_1970,
    measure_pace,
    refuse_clock_digits,
    times_too_coarse,
)
from edgehar.recordings.series import Labels
from edgehar.recordings.spans import Span, find_spans
from edgehar.recordings.table import Batch, SkippedRows, Triple
from edgehar.recordings.tracks import Spool, Track
from edgehar.recordings.units import Windows, measure_windows

_SPREADSHEET_DAY_OF_1970 = 25_569
_LOW_RATE_HZ = 9.5

log = logging.getLogger("edgehar")


@dataclass(frozen=True, eq=False)
class Signal:
    contents: Contents
    key: Key
    quantity: str
    spans: list[Span]
    axes: slice
    """Where it lies among the values of the spans' rows."""
    windows: Windows
    labels: Labels | None
    """The names that the rows' label codes stand for."""
    clock: WallClock | None

    @property
    def triple(self) -> Triple:
        return self.contents.columns.triples[self.quantity]


def read_signals(contents: Contents, options: ReadingOptions, spool: Spool) -> list[Signal]:
    source = contents.table.source
    if not contents.columns.time and not options.rate_hz:
        cure = "Name it with --columns time=NAME, or give the sample rate with --rate-hz."
        raise missing_column(contents.table, "for the time", cure)
    dates = _date_reader(contents, options)
    wraps_at = dates.wraps_at_s if dates else contents.time_wraps_at
    collectors = [Collector(contents, part, spool, wraps_at) for part in _parts(contents)]
    skipped = _collect(contents, collectors, dates)
    signals = [
        signal
        for collector in collectors
        for signal in _signals(contents, collector, options, dates, skipped)
    ]
    if not signals and skipped.count > limits.FEW_ROWS:
        cure = "Check the columns (see --columns), or give the sample rate with --rate-hz."
        raise source.error(f"{skipped.cause}, and no row is of use. {cure}", skipped.line)
    if not signals:
        raise source.error("it holds no more than one sample. Record for ten seconds or longer.")
    if skipped.count:
        rows = "1 row" if skipped.count == 1 else f"{skipped.count:,} rows"
        warn(f"{source.name}: skipped {rows}, from line {skipped.line} on: {skipped.cause}.")
    return signals


def _date_reader(contents: Contents, options: ReadingOptions) -> DateReader | None:
    table, indices = contents.table, contents.columns.time
    stamps = list(map(" ".join, zip(*(cells_of(table, index) for index in indices), strict=False)))
    if not any(map(is_date_or_clock, stamps)) or 2 * sum(map(is_number, stamps)) > len(stamps):
        return None
    dates = DateReader(table.source, stamps, options.date_order, contents.has_unpadded_ms)
    if dates.doubtful_date:
        log.info(
            "%s: %s can be read in several ways, so only the time of day is kept. "
            "--date-order keeps the date.",
            table.source.name,
            dates.doubtful_date,
        )
    return dates


def _parts(contents: Contents) -> list[list[str]]:
    """The quantities that share rows. Some loggers give each quantity rows of its own."""
    filled = {
        quantity: {
            number
            for number, row in enumerate(contents.table.sample)
            if any(map(is_number, row[triple.indices[0] : triple.indices[0] + 1]))
        }
        for quantity, triple in contents.columns.triples.items()
    }
    first = next(iter(filled.values()))
    apart = [quantity for quantity, rows in filled.items() if len(rows - first) > 0.2 * len(first)]
    apart = apart if first else []
    return [[quantity for quantity in filled if quantity not in apart], *([q] for q in apart)]


def _collect(
    contents: Contents, collectors: list[Collector], dates: DateReader | None
) -> SkippedRows:
    damaged, incomplete = SkippedRows(), SkippedRows()
    count = 0

    def refuse_if_more_are_damaged_than(share: float, rows: int) -> None:
        if damaged.count > max(rows, share * (count + damaged.count)):
            raise contents.table.source.error(
                f"{damaged.cause}, and {damaged.count:,} of {count + damaged.count:,} rows are "
                "unreadable. Export the file again, or check the columns (see --columns).",
                damaged.line,
            )

    for batch in contents.table.batches(contents.columns, dates, damaged):
        count += len(batch.line)
        if len(batch.line):
            used = np.any([collector.add(batch) for collector in collectors], axis=0)
            _count_incomplete(batch, ~used, incomplete)
        refuse_if_more_are_damaged_than(0.5, 1000)
    refuse_if_more_are_damaged_than(limits.DAMAGED_SHARE, limits.FEW_ROWS if count else 0)
    if incomplete.count > limits.FEW_ROWS and incomplete.count == count:
        cause = f"{incomplete.cause}, here and in every row. Check the columns (see --columns)."
        raise contents.table.source.error(cause, incomplete.line)
    if incomplete.count:
        damaged.add(incomplete.line, incomplete.cause, incomplete.count)
    return damaged


def _count_incomplete(batch: Batch, is_unused: Bools, incomplete: SkippedRows) -> None:
    rows = np.flatnonzero(is_unused)
    rows = rows[~(np.isnan(batch.time[rows]) & np.isnan(batch.values[rows]).all(axis=1))]
    if len(rows):
        what = "a value" if np.isfinite(batch.time[rows[0]]) else "the time"
        incomplete.add(int(batch.line[rows[0]]), f"{what} is empty or out of range", len(rows))


def _signals(
    contents: Contents,
    collector: Collector,
    options: ReadingOptions,
    dates: DateReader | None,
    skipped: SkippedRows,
) -> Iterator[Signal]:
    source = contents.table.source
    tracks = {key: track for key, track in collector.tracks.items() if len(track) > 1}
    for key in collector.tracks.keys() - tracks.keys():
        line = int(collector.tracks[key].read(0, 1)["line"][0])
        skipped.add(line, "the row is the only one of its sensor")
    if not tracks:
        return
    paces = {key: measure_pace(source, track) for key, track in tracks.items()}
    longest = max(tracks, key=lambda key: len(tracks[key]))
    if not paces[longest].step:
        raise times_too_coarse(source, tracks[longest])
    unit_s = 1.0 if dates else _time_unit_s(contents, options, tracks[longest], paces[longest])
    labels = np.array(list(collector.labels), object) if "label" in contents.columns.texts else None
    overlapping = SkippedRows()
    for key, track in tracks.items():
        pace = paces[key]
        check_rate(source, track, pace, unit_s)
        spans = find_spans(track, pace, unit_s, skipped, overlapping)
        if not spans:
            continue
        if key == longest:
            _remark_on_pace(source.name, pace, unit_s)
        clock = dates.clock if dates else _clock(contents, spans[0], unit_s)
        measures = measure_windows(track, pace.step * unit_s)
        for index, quantity in enumerate(collector.quantities):
            axes, windows = slice(3 * index, 3 * index + 3), measures[index]
            windows = windows.of_fixed_length() if quantity == "gravity" else windows
            yield Signal(contents, key, quantity, spans, axes, windows, labels, clock)
    if overlapping.count:
        warn(
            f"{source.name}, line {overlapping.line}: {overlapping.cause}. They are mixed in by "
            "time. If they are another sensor's, add a device column."
        )


def _time_unit_s(contents: Contents, options: ReadingOptions, track: Track, pace: Pace) -> float:
    if options.rate_hz:
        return 1 / options.rate_hz
    unit = options.time_unit or contents.columns.time_unit
    if not unit:
        source = contents.table.source
        unit = infer_time_unit(source, pace)
        refuse_clock_digits(source, track, pace, unit)
        if unit != "s":
            rate_hz = 1 / (pace.step * TIME_UNITS[unit])
            log.info("%s: inferred that the time is in %s (%.4g Hz).", source.name, unit, rate_hz)
    return TIME_UNITS[unit]


def _remark_on_pace(name: str, pace: Pace, unit_s: float) -> None:
    rate_hz = 1 / max(pace.step * unit_s, 1e-300)
    if pace.is_batched:
        log.info("%s: times come in batches; spaced the samples evenly (%.3g Hz).", name, rate_hz)
    if limits.MIN_RATE_HZ <= rate_hz < _LOW_RATE_HZ:
        warn(f"{name}: {rate_hz:.2g} Hz is too slow for good answers. Record at 25 Hz or more.")


def _clock(contents: Contents, span: Span, unit_s: float) -> WallClock | None:
    if contents.clock and contents.clock_starts_at_first_row:
        return contents.clock._replace(origin_s=contents.clock.origin_s - span.first_s)
    if not contents.columns.time:
        return None
    if contents.clock:
        return contents.clock
    if unit_s == DAY_S and span.first_s > _SPREADSHEET_DAY_OF_1970 * DAY_S:
        return WallClock(-_SPREADSHEET_DAY_OF_1970 * DAY_S)
    return WallClock(utc_offset_s=0) if is_since_1970(span.pace.typical_time * unit_s) else None
