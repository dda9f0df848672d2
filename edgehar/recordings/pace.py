"""How a track's times advance, and so what their unit is."""

from typing import NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings import limits
from edgehar.recordings.options import TIME_UNITS
from edgehar.recordings.sources import Source
from edgehar.recordings.tracks import Track

# Narrower than a factor of 1,000, so that at most one unit fits.
_LIKELY_RATES_HZ = (limits.MIN_RATE_HZ, 2_500.0)
_YEARS_2001_TO_2100_S = (1e9, 4.1e9)
SPREADSHEET_DAYS = (36_526, 73_051)
"""The years 2000 to 2100, as spreadsheets count days."""
_BURST_ROWS = 64
_ENOUGH_ROWS = 16
_CLOCK_DIGITS_SEARCH_S = 90
_MIDNIGHT_IN_DIGITS = 24_00_00


class Pace(NamedTuple):
    """In the unit of the time column."""

    step: float
    """From one sample to the next; 0 if the times never advance."""
    tick: float
    """From one time to the next different one."""
    typical_time: float
    is_batched: bool
    """Several samples share a time: the clock is coarse, or they were stamped on arrival."""


def quantile(values: Floats, share: float) -> float:
    # numpy's own would import its masked arrays, which takes longer than reading a short file.
    index = min(int(share * len(values)), len(values) - 1)
    return float(np.partition(values, index)[index])


def measure_pace(source: Source, track: Track) -> Pace:
    """Also turns round a track that has its newest row first."""
    stretches = list(track.stretches(4, 2048))
    steps = np.concatenate([np.diff(rows["time"]) for rows in stretches])
    time = quantile(stretches[0]["time"], 0.5)
    if not steps.any():
        return Pace(0.0, 0.0, time, False)
    backward = np.count_nonzero(steps < 0) / np.count_nonzero(steps)
    if 0.3 < backward < 0.8 and np.count_nonzero(steps) >= _ENOUGH_ROWS:
        raise source.error(
            "the rows are not in order of time. Sort them by time, or, if they come from several "
            "sensors, name the column that tells those apart with --columns device=NAME."
        )
    track.is_newest_first = bool(backward >= 0.8)
    steps = np.abs(steps)
    tick = quantile(steps[steps > 0], 0.5)
    elapsed = np.cumsum(steps)
    bursts = elapsed[_BURST_ROWS:] - elapsed[:-_BURST_ROWS]
    longest_ordinary = 3 * max(tick, quantile(bursts, 0.25) if len(bursts) else 0)
    mean_step = float(steps[steps <= longest_ordinary].mean())
    repeats = np.count_nonzero(steps == 0) / len(steps)
    sharing = round(1 / (1 - repeats))

    rows = stretches[len(stretches) // 2]
    values = rows["values"][:, :3]
    if _alternates(values, max(2, sharing), 0.6 if sharing > 1 else 0.25):
        raise source.error(
            "the rows seem to alternate between several sensors. Name the column that tells "
            "those apart with --columns device=NAME."
        )
    repeated = np.flatnonzero(np.diff(rows["time"]) == 0)
    are_copies = sharing <= 4 and (values[repeated] == values[repeated + 1]).all()
    bunched = np.count_nonzero((steps > 0) & (steps < 0.1 * mean_step)) / len(steps)
    is_batched = bool((repeats > 0.2 and not are_copies) or bunched > 0.45)
    return Pace(mean_step if is_batched or not repeats else tick, tick, time, is_batched)


def infer_time_unit(source: Source, pace: Pace) -> str:
    """The one unit under which the samples come at a likely rate."""
    if SPREADSHEET_DAYS[0] < pace.typical_time < SPREADSHEET_DAYS[1] and _is_likely(pace, "d"):
        return "d"
    units = ("s", "ms", "us", "ns")
    likely = next((unit for unit in units if _is_likely(pace, unit)), None)
    counts_by_one = likely == "ms" and 0.9 < pace.step < 1.1
    if likely and (not counts_by_one or is_since_1970(pace.typical_time * TIME_UNITS[likely])):
        return likely
    if since_1970 := [u for u in units if is_since_1970(pace.typical_time * TIME_UNITS[u])]:
        return since_1970[0]
    raise source.error(
        f"the time advances by {pace.step:.3g} a row, which "
        + (
            "could be seconds, milliseconds or a count of rows. "
            if counts_by_one
            else f"is a sample rate of {1 / pace.step:.3g} Hz if it is in seconds, and no likely "
            f"rate in another unit (the limits are {_rate_limits()}). "
        )
        + "Give its unit with --time-unit, or the sample rate with --rate-hz."
    )


def refuse_clock_digits(source: Source, track: Track, pace: Pace, unit: str) -> None:
    """10:15:59.98 written as 101559.98 passes for seconds, until it leaps to 101600.00."""
    unit_s = TIME_UNITS[unit]
    if is_since_1970(pace.typical_time * unit_s):
        return
    rows = track.read(0, min(len(track), round(_CLOCK_DIGITS_SEARCH_S / (pace.step * unit_s))))
    times_s = rows["time"] * unit_s
    leaps = np.flatnonzero(np.diff(times_s) > 40)
    could_be_clock = times_s.max() < _MIDNIGHT_IN_DIGITS and (times_s % 100 < 60).all()
    if not (len(leaps) and could_be_clock):
        return
    before_s, after_s = times_s[leaps[0] : leaps[0] + 2]
    if (60 - before_s % 100) + after_s % 100 < 3 * pace.tick * unit_s:
        raise source.error(
            f"the time leaps from {before_s:.3f} to {after_s:.3f}, as hours, minutes and seconds "
            "do when they are written as one number. Write them as 10:15:59.98, or give the "
            f"sample rate with --rate-hz. If it is a real gap, say so with --time-unit {unit}.",
            int(rows["line"][leaps[0] + 1]),
        )


def check_rate(source: Source, track: Track, pace: Pace, unit_s: float) -> None:
    if len(track) < _ENOUGH_ROWS:
        return
    if not pace.step or (pace.is_batched and pace.tick * unit_s > 2):
        raise times_too_coarse(source, track)
    rate_hz = 1 / max(pace.step * unit_s, 1e-300)
    if not limits.MIN_RATE_HZ <= rate_hz <= 1.01 * limits.MAX_RATE_HZ:
        raise source.error(
            f"the times give a sample rate of {rate_hz:.3g} Hz, outside the limits of "
            f"{_rate_limits()}. If they are wrong, correct them with --time-unit or --rate-hz; "
            "otherwise record at 25 to 200 Hz.",
            int(track.read(0, 1)["line"][0]),
        )


def times_too_coarse(source: Source, track: Track) -> Exception:
    return source.error(
        "the times hardly advance; a spreadsheet may have rounded them. Use the original file, "
        "or give the sample rate with --rate-hz.",
        int(track.read(0, 1)["line"][0]),
    )


def is_since_1970(time_s: float) -> bool:
    return _YEARS_2001_TO_2100_S[0] <= time_s < _YEARS_2001_TO_2100_S[1]


def _rate_limits() -> str:
    return f"{limits.MIN_RATE_HZ:g} to {limits.MAX_RATE_HZ:,g} Hz"


def _is_likely(pace: Pace, unit: str) -> bool:
    return 1 / _LIKELY_RATES_HZ[1] <= pace.step * TIME_UNITS[unit] <= 1 / _LIKELY_RATES_HZ[0]


def _alternates(acc: Floats, period: int, ratio: float) -> bool:
    """Whether each row is much more like the one `period` rows back than like its neighbour."""
    if period > 16 or len(acc) < 2 * _BURST_ROWS:
        return False
    near, far = np.abs(acc[1:] - acc[:-1]).mean(), np.abs(acc[period:] - acc[:-period]).mean()
    return bool(far < ratio * near and near > 0.05 * np.abs(acc).mean())
