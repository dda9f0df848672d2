"""Reads a table's rows, and puts those of each sensor on a clock in seconds."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from edgehar.clock import DAY_S, UNIX_TIME, WallClock, is_since_1970
from edgehar.errors import warn
from edgehar.recordings import limits
from edgehar.recordings.clocks.row_collector import RowCollector, SensorKey, collect_rows
from edgehar.recordings.clocks.sample_rate import Spacing, measure_spacing
from edgehar.recordings.clocks.spans import ClockSpan, find_spans
from edgehar.recordings.columns.by_name import missing_column
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.series import Labels
from edgehar.recordings.tables.dates import (
    DateReader,
    are_dates_in_digits,
    clock_at,
    is_date_or_clock,
)
from edgehar.recordings.tables.numbers import is_number
from edgehar.recordings.tables.table import SkippedRows, cells_of

_SPREADSHEET_DAY_OF_1970 = 25_569

log = logging.getLogger("edgehar")


@dataclass(frozen=True, eq=False)
class TimedRows:
    layout: TableLayout
    key: SensorKey
    quantities: list[str]
    """Each has three of the values in a row."""
    spans: list[ClockSpan]
    labels: Labels | None
    """The names that the rows' label codes stand for."""
    clock: WallClock | None

    @property
    def source(self) -> SourceFile:
        return self.layout.table.source


def read_timed_rows(
    layout: TableLayout, options: ReadingOptions, spool: IO[bytes]
) -> list[TimedRows]:
    source = layout.table.source
    if not layout.columns.time and not layout.rate_hz:
        which = "NAME" if any(layout.table.header) else "NUMBER"
        cure = f"Name it with --columns time={which}, or give the sample rate with --rate-hz."
        raise missing_column(layout.table, "for the time", cure)
    dates = _date_reader(layout, options)
    collectors, skipped = collect_rows(layout, dates, spool)
    timed = [rows for each in collectors for rows in _timed(each, options, dates, skipped)]
    if not timed and skipped.count > limits.FEW_ROWS:
        cure = "Check the columns (see --columns), or give the sample rate with --rate-hz."
        raise source.error(f"{skipped.cause}, and no row is of use. {cure}", skipped.line)
    if not timed:
        raise source.error("it holds no more than one sample. Record for ten seconds or longer.")
    if skipped.count:
        warn(f"{source.name}: skipped {skipped}: {skipped.cause}.")
    return timed


def _date_reader(layout: TableLayout, options: ReadingOptions) -> DateReader | None:
    table, indices = layout.table, layout.columns.time
    stamps = list(map(" ".join, zip(*(cells_of(table, index) for index in indices), strict=False)))
    are_numbers = 2 * sum(map(is_number, stamps)) > len(stamps)
    if are_numbers and (options.time_unit or layout.rate_hz or not are_dates_in_digits(stamps)):
        return None
    if not (are_numbers or any(map(is_date_or_clock, stamps))):
        return None
    dates = DateReader(
        table.source, stamps, options.date_order or layout.date_order, layout.has_unpadded_ms
    )
    if dates.ambiguous_date:
        log.info(
            "%s: %s can be read in several ways, so only the time of day is kept. "
            "--date-order keeps the date.",
            table.source.name,
            dates.ambiguous_date,
        )
    return dates


def _timed(
    collector: RowCollector, options: ReadingOptions, dates: DateReader | None, skipped: SkippedRows
) -> Iterator[TimedRows]:
    layout, source = collector.layout, collector.layout.table.source
    spacings = {}
    for key, stored in collector.by_sensor.items():
        if len(stored) > 1:
            spacings[key] = measure_spacing(source, stored)
        elif len(stored):
            skipped.add(stored.first_line, "the row is the only one of its sensor")
    if not spacings:
        return
    longest = max(spacings.values(), key=lambda spacing: len(spacing.stored))
    if not longest.step:
        raise longest.too_coarse()
    unit = "s" if dates else options.time_unit or layout.columns.time_unit
    is_counted = not (dates or (options.time_unit and layout.columns.time))
    unit_s = 1 / layout.rate_hz if layout.rate_hz and is_counted else longest.find_unit_s(unit)
    labels = np.array(list(collector.labels), object) if "label" in layout.columns.texts else None
    overlapping = SkippedRows()
    for key, spacing in spacings.items():
        spacing.check_rate(unit_s)
        spans = find_spans(spacing, unit_s, skipped, overlapping)
        if not spans:
            continue
        if spacing is longest:
            spacing.remark_on_rate(unit_s)
        clock = _stamped_clock(spacing, unit_s, dates)
        clock = clock or (dates.clock if dates else _clock(layout, spans[0], unit_s))
        if clock and (ends_s := collector.unwrapper.summer_ends_s.get(spacing.stored)):
            winters = (clock._replace(shift_s=-3600 * (n + 1)) for n in range(len(ends_s)))
            clock = clock._replace(changes=tuple(zip(ends_s, winters, strict=True)))
        yield TimedRows(layout, key, collector.quantities, spans, labels, clock)
    if overlapping.count:
        warn(
            f"{source.name}, line {overlapping.line}: {overlapping.cause}. They are mixed in by "
            "time. If they are another sensor's, add a device column."
        )


def _stamped_clock(spacing: Spacing, unit_s: float, dates: DateReader | None) -> WallClock | None:
    """From rows that give their offset from UTC. The first ties the time to the clock."""
    changes: list[tuple[float, WallClock]] = []
    first = None
    for time, stamp in sorted(spacing.stored.stamps.items()):
        own = clock_at(spacing.source, stamp)
        if own is None or own.utc_offset_s is None:
            continue
        if not changes:
            first = dates.clock if dates else own._replace(origin_s=own.origin_s - time * unit_s)
        if first and not (changes and changes[-1][1].utc_offset_s == own.utc_offset_s):
            changes.append((time * unit_s, first._replace(utc_offset_s=own.utc_offset_s)))
    return changes[0][1]._replace(changes=tuple(changes[1:])) if changes else None


def _clock(layout: TableLayout, span: ClockSpan, unit_s: float) -> WallClock | None:
    if layout.clock and layout.clock_starts_at_first_row:
        return layout.clock._replace(origin_s=layout.clock.origin_s - span.first_s)
    if layout.clock or not layout.columns.time:
        return layout.clock
    if unit_s == DAY_S and span.first_s > _SPREADSHEET_DAY_OF_1970 * DAY_S:
        return WallClock(-_SPREADSHEET_DAY_OF_1970 * DAY_S)
    return UNIX_TIME if is_since_1970(span.spacing.typical_time * unit_s) else None
