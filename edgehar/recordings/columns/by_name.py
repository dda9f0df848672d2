"""Chooses a table's columns, from their names and the user's options."""

import re
from collections import defaultdict

from edgehar.errors import RecordingError, warn
from edgehar.recordings.columns.by_signal import guess_columns
from edgehar.recordings.options import AXES, COLUMNS, QUANTITIES, TEXT_COLUMNS, ReadingOptions
from edgehar.recordings.tables.dates import is_date_or_clock
from edgehar.recordings.tables.table import Columns, Table, Triple, cells_of
from edgehar.recordings.vocabulary import (
    GAUSS_LOOKALIKES,
    Meaning,
    file_meaning,
    meaning_of,
    quantities_named,
)

_NAMES_SHOWN = 12
_COARSER = 10
_STATED_RATE = r"(?i)(?:sampl\w*|update)[ _]?(?:rate|freq\w*)\W{1,9}(\d{1,5}(?:[.,]\d+)?)\s*Hz"


def find_columns(table: Table, options: ReadingOptions) -> Columns:
    """Whatever is not found is left out, since another file may hold it."""
    chosen = {ours: _index_of(table, str(theirs)) for ours, theirs in options.columns.items()}
    if not any(table.header):
        guessed = guess_columns(table, options)
        chosen = {ours: at for ours, at in guessed.items() if at not in chosen.values()} | chosen
    numeric = [at for ours, at in chosen.items() if at is not None and ours not in TEXT_COLUMNS]
    if len(set(numeric)) < len(numeric):
        raise table.source.error("--columns gives one column twice. Give each axis its own.")
    meanings = [meaning_of(name) for name in table.header]
    found: dict[tuple[str, str], list[int]] = defaultdict(list)
    of_file = file_meaning(table.source.stem).quantity
    for index, meaning in enumerate(meanings):
        if meaning and index not in chosen.values():
            is_gauss = of_file == "mag" and meaning.is_bare and meaning.unit in GAUSS_LOOKALIKES
            found["mag" if is_gauss else meaning.role, meaning.axis].append(index)
    if not any((quantity, "x") in found for quantity in ("acc", "linear")):
        for axis in "xyz":
            if ("axis", axis) in found:
                found.setdefault((of_file, axis), found["axis", axis])

    def pick(ours: str, role: str, axis: str = "") -> int | None:
        return chosen[ours] if ours in chosen else _best(table, ours, found[role, axis])

    triples = {}
    for quantity in QUANTITIES:
        if quantity == "linear" and "acc" in triples:
            continue
        names = AXES.get(quantity) or tuple(f"{quantity}_{axis}" for axis in "xyz")
        if any(chosen.get(name, 0) is None for name in names):
            continue
        indices = [pick(name, quantity, name[-1]) for name in names]
        if triple := _triple(table, quantity, names, indices):
            triples[quantity] = triple
    if "acc" in triples and "gyro" not in triples and not {"gx", "gy", "gz"} & chosen.keys():
        _warn_of_unused_gyro(table)
    texts = {name: found_at for name in TEXT_COLUMNS if (found_at := pick(name, name)) is not None}

    time = None
    if not options.rate_hz:
        time = chosen["time"] if "time" in chosen else _best_time(table, found)
    if time is None:
        return Columns(triples, texts=texts)
    days = found["date", ""][:1] if any(table.header) else [time - 1][:time]
    dates = [index for index in days if index != time and _is_time_of_day(table, time, index)]
    return Columns(triples, (*dates, time), _meaning(table, time).unit, texts)


def stated_rate_hz(table: Table) -> float | None:
    """From a line above the header, such as `Sample rate: 100 Hz`."""
    found = re.search(_STATED_RATE, "\n".join(table.preamble)) if table.preamble else None
    return float(found[1].replace(",", ".")) or None if found else None


def missing_column(table: Table, what: str, cure: str) -> RecordingError:
    names = ", ".join(repr(name[:40]) for name in table.header[:_NAMES_SHOWN])
    more = " and more" if len(table.header) > _NAMES_SHOWN else ""
    seen = f"The columns are {names}{more}." if any(table.header) else "The table has no header."
    return table.source.error(f"there is no column {what}. {seen} {cure}", table.header_line)


def _meaning(table: Table, index: int) -> Meaning:
    return meaning_of(table.header[index]) or Meaning("", vagueness=2)


def _index_of(table: Table, name: str) -> int | None:
    if not name:
        return None
    names = [cell.strip().lower() for cell in table.header]
    if name.lower() in names:
        return names.index(name.lower())
    if name in map(str, range(1, len(names) + 1)):
        return int(name) - 1
    raise missing_column(table, repr(name), "Correct --columns.")


def _warn_of_unused_gyro(table: Table) -> None:
    names = [name for name in table.header if "gyro" in quantities_named(name)]
    if len(names) >= 3:
        warn(
            f"{table.source.name}: the gyroscope is left out, since the axis of {names[0][:40]!r} "
            "is not clear. Name its columns with --columns gx=NAME,gy=NAME,gz=NAME."
        )


def _best(table: Table, ours: str, candidates: list[int]) -> int | None:
    if not candidates:
        return None
    least = min(_meaning(table, index).vagueness for index in candidates)
    best = [index for index in candidates if _meaning(table, index).vagueness == least]
    if len(best) > 1 and (ours not in COLUMNS or ours in AXES["mag"]):
        return None
    if len(best) > 1 and (ours not in TEXT_COLUMNS or least == 0):
        names = " and ".join(f"{table.header[index]!r} (column {index + 1})" for index in best[:2])
        raise table.source.error(
            f"both {names} could be {ours}. Choose with --columns, as in "
            f"--columns {ours}={best[0] + 1}, and likewise for the other columns.",
            table.header_line,
        )
    return best[0]


def _triple(
    table: Table, quantity: str, names: tuple[str, ...], indices: list[int | None]
) -> Triple | None:
    present = tuple(index for index in indices if index is not None)
    meanings = [_meaning(table, index) for index in present]
    if len(present) < len(names):
        if quantity not in ("acc", "gyro") or not any(m.vagueness < 2 for m in meanings):
            return None
        name = names[indices.index(None)]
        raise missing_column(table, name, f"Add it, or name it with --columns {name}=NAME.")
    units = {meaning.unit for meaning in meanings if meaning.unit}
    if len(units) > 1:
        raise table.source.error(
            f"the columns for {', '.join(names)} have different units "
            f"({', '.join(sorted(units))}). Convert them to one.",
            table.header_line,
        )
    return Triple(present, next(iter(units), None), all(m.vagueness == 0 for m in meanings))


def _best_time(table: Table, found: dict[tuple[str, str], list[int]]) -> int | None:
    """The likeliest name, unless another column tells the time far more finely."""
    candidates = found["time", ""] + found["date", ""]
    candidates = [index for index in candidates if not _is_fraction(table, index)] or candidates
    ticks = {index: len(set(cells_of(table, index))) for index in candidates}
    fine = [index for index in candidates if ticks[index] * _COARSER >= max(ticks.values())]
    if ours := [index for index in fine if _meaning(table, index).vagueness == 0]:
        return _best(table, "time", ours)
    # A lone T may as well be a temperature.
    return min(
        fine, key=lambda i: (_meaning(table, i).vagueness, len(table.header[i]) == 1), default=None
    )


def _is_fraction(table: Table, index: int) -> bool:
    """Whether a column may hold only the milliseconds within another's seconds."""
    cells = cells_of(table, index)
    return _meaning(table, index).unit == "ms" and all(c.isdecimal() and len(c) < 4 for c in cells)


def _is_time_of_day(table: Table, time: int, date: int) -> bool:
    times, dates = cells_of(table, time), cells_of(table, date)
    return any(is_date_or_clock(f"{day} {at}") for day, at in zip(dates, times, strict=False))
