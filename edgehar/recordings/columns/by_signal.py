"""Finds the time and the acceleration in a table with no header, where the signal leaves no doubt.

A gyroscope is known only by its file's name: three more numbers may as well be light,
temperature and steps.
"""

import logging
from contextlib import suppress

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.motion import Motion
from edgehar.recordings.options import ACC_UNITS, AXES, ReadingOptions
from edgehar.recordings.tables.dates import is_date_or_clock
from edgehar.recordings.tables.numbers import NumberNotation
from edgehar.recordings.tables.table import Table, cells_of
from edgehar.recordings.vocabulary import file_meaning
from edgehar_devices.units import GRAVITY_M_S2

_FEWEST_ROWS = 20
_MOST_COLUMNS = 64
_WINDOW_ROWS = 100
_YEAR_2001_S = 1e9
_GYRO_HINT = " If it has a gyroscope too, name that: --columns gx=N,gy=N,gz=N."

log = logging.getLogger("edgehar")


def guess_columns(table: Table, options: ReadingOptions) -> dict[str, int]:
    """Indices by our names, for those of them that the options leave open."""
    numbers = _numbers(table)
    guessed, signals = _time_and_signals(table, numbers)
    quantity = file_meaning(table.source.stem).quantity
    names = AXES.get(quantity, ())
    if quantity == "acc":
        axes = _acceleration(numbers, signals, options)
    else:
        axes = signals if len(signals) == 3 else []
    if names and axes and not {"ax", *names} & options.columns.keys():
        guessed |= dict(zip(names, axes, strict=True))
        more = _GYRO_HINT if len(signals) >= 6 and "gx" not in options.columns else ""
        log.info("%s: it has no header; inferred %s.%s", table.source.name, _spelt(guessed), more)
    return {name: index for name, index in guessed.items() if name not in options.columns}


def example_columns(table: Table) -> str:
    """A value for --columns that suits this table, if its first signals are the acceleration."""
    time, signals = _time_and_signals(table, _numbers(table))
    if len(signals) < 3:
        return "time=1,ax=2,ay=3,az=4"
    return _spelt(time | dict(zip(AXES["acc"], signals, strict=False)))


def _spelt(columns: dict[str, int]) -> str:
    return ",".join(f"{name}={index + 1}" for name, index in columns.items())


def _time_and_signals(table: Table, numbers: Floats) -> tuple[dict[str, int], list[int]]:
    if len(table.sample) < _FEWEST_ROWS:
        return {}, []
    clocks = [index for index, column in enumerate(numbers) if _is_clock(column)]
    stamps = [index for index in range(len(numbers)) if _is_stamp(table, index)]
    # A count of rows comes last.
    times = stamps + sorted(clocks, key=lambda index: bool((np.diff(numbers[index]) == 1).all()))
    signals = [i for i, column in enumerate(numbers) if i not in clocks and _varies(column)]
    return {"time": times[0]} if times else {}, signals


def _numbers(table: Table) -> Floats:
    """`[columns, rows]`, with NaN for other cells."""
    width = min(len(table.header), _MOST_COLUMNS)
    notation = NumberNotation(cells_of(table, index)[:100] for index in range(width))
    numbers = np.full((width, len(table.sample)), np.nan)
    for at, row in enumerate(table.sample):
        for index, cell in enumerate(row[:width]):
            with suppress(ValueError):
                numbers[index, at] = notation.number(cell)
    numbers[~(np.abs(numbers) < 1e20)] = np.nan
    return numbers


def _is_stamp(table: Table, index: int) -> bool:
    cells = cells_of(table, index)[:_FEWEST_ROWS]
    return 2 * sum(":" in cell and is_date_or_clock(cell) for cell in cells) > len(cells)


def _is_clock(column: Floats) -> bool:
    """A count of steps never falls either, but it seldom rises."""
    steps = np.diff(column)
    least_rising = 0.001 if column[0] > _YEAR_2001_S else 0.5
    return bool(np.mean(steps >= 0) > 0.97 and np.mean(steps > 0) > least_rising)


def _varies(column: Floats) -> bool:
    return bool(np.mean(np.abs(np.diff(column)) > 0) > 0.1)


def _acceleration(numbers: Floats, signals: list[int], options: ReadingOptions) -> list[int]:
    """The only three neighbours that can hold gravity."""
    firsts = [index for index in signals if {index + 1, index + 2} <= set(signals)]
    if len(signals) % 3 == 0 and set(signals[::3]) <= set(firsts):
        firsts = signals[::3]
    if options.counts_per_g:
        sizes_of_g = [options.counts_per_g]
    else:
        units = [options.acc_unit] if options.acc_unit else list(ACC_UNITS)
        sizes_of_g = [GRAVITY_M_S2 / ACC_UNITS[unit] for unit in units]
    zero = options.zero_count or 0
    fitting = [
        i for i in firsts if any(_holds_gravity(numbers[i : i + 3] - zero, g) for g in sizes_of_g)
    ]
    is_told = options.counts_per_g or options.acc_unit
    fitting = firsts if is_told and len(signals) == 3 else fitting
    alike = [i for i in fitting if len({_is_whole(each) for each in numbers[i : i + 3]}) == 1]
    return [alike[0] + axis for axis in range(3)] if len(alike) == 1 else []


def _is_whole(column: Floats) -> bool:
    return not (column % 1 > 0).any()


def _holds_gravity(axes: Floats, one_g: float) -> bool:
    samples = axes[:, (axes**2).sum(axis=0) > 0]
    if not (length := min(samples.shape[1], _WINDOW_ROWS)):
        return False
    windows = samples[:, : samples.shape[1] // length * length].reshape(3, -1, length)
    # Rotation may be of the right size too, but it swings both ways.
    return Motion.of(windows).fits_gravity(one_g, least_share=0.35)
