"""How a sensor's times advance, and so what its sample rate and their unit are."""

import logging
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.clock import is_since_1970
from edgehar.errors import warn
from edgehar.recordings import limits
from edgehar.recordings.clocks.row_store import StoredRows
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.motion import quantile
from edgehar.recordings.options import TIME_UNITS
from edgehar.recordings.tables.dates import SHEET_DAYS

# Narrower than a factor of 1,000, so that at most one unit fits.
_LIKELY_RATES_HZ = (limits.MIN_RATE_HZ, 2_500.0)
_RATE_LIMITS = f"{limits.MIN_RATE_HZ:g} to {limits.MAX_RATE_HZ:,g} Hz"
_BURST_ROWS = 64
_ENOUGH_ROWS = 16
_CLOCK_DIGITS_SEARCH_S = 90
_MIDNIGHT_IN_DIGITS = 24_00_00
_LOW_RATE_HZ = 9.5
_FAST_HZ, _RARE_HZ = 150, 1_100

log = logging.getLogger("edgehar")


class Spacing(NamedTuple):
    """How far apart a sensor's rows are, in the unit of the time column."""

    source: SourceFile
    stored: StoredRows
    step: float
    """From one sample to the next; 0 if the times never advance."""
    tick: float
    """From one time to the next different one."""
    typical_time: float
    is_batched: bool
    """Several samples share a time: the clock is coarse, or they were stamped on arrival."""

    def find_unit_s(self, unit: str | None) -> float:
        """The seconds in `unit`, which is inferred if it is None."""
        if not unit:
            unit, name = self._infer_unit(), self.source.name
            self._refuse_clock_digits(unit)
            if unit != "s":
                rate_hz = 1 / (self.step * TIME_UNITS[unit])
                log.info("%s: inferred that the time is in %s (%.4g Hz).", name, unit, rate_hz)
        return TIME_UNITS[unit]

    def check_rate(self, unit_s: float) -> None:
        if len(self.stored) < _ENOUGH_ROWS:
            return
        if not self.step or (self.is_batched and self.tick * unit_s > 2):
            raise self.too_coarse()
        rate_hz = 1 / max(self.step * unit_s, 1e-300)
        if not limits.MIN_RATE_HZ <= rate_hz <= 1.01 * limits.MAX_RATE_HZ:
            raise self.source.error(
                f"the times give a sample rate of {rate_hz:.3g} Hz, outside the limits of "
                f"{_RATE_LIMITS}. If they are wrong, correct them with --time-unit or --rate-hz; "
                "otherwise record at 25 to 200 Hz.",
                self.stored.first_line,
            )

    def too_coarse(self) -> Exception:
        return self.source.error(
            "the times hardly advance; a spreadsheet may have rounded them. Use the original file, "
            "or give the sample rate with --rate-hz.",
            self.stored.first_line,
        )

    def remark_on_rate(self, unit_s: float) -> None:
        name, hz = self.source.name, 1 / max(self.step * unit_s, 1e-300)
        if self.is_batched:
            log.info("%s: times come in batches; spaced the samples evenly (%.3g Hz).", name, hz)
        if limits.MIN_RATE_HZ <= hz < _LOW_RATE_HZ:
            warn(f"{name}: {hz:.2g} Hz is too slow for good answers. Record at 25 Hz or more.")

    def _infer_unit(self) -> str:
        """The one unit under which the samples come at a likely rate."""
        if SHEET_DAYS[0] < self.typical_time < SHEET_DAYS[1] and self._is_likely("d"):
            return "d"
        units = ("s", "ms", "us", "ns")
        likely = next((unit for unit in units if self._is_likely(unit)), None)
        counts_by_one = likely == "ms" and 0.9 < self.step < 1.1
        if likely and is_since_1970(self.typical_time * TIME_UNITS[likely]):
            return likely
        if likely and not counts_by_one and not self._is_too_rough_for(likely):
            return likely
        if since_1970 := [u for u in units if is_since_1970(self.typical_time * TIME_UNITS[u])]:
            return since_1970[0]
        raise self.source.error(
            f"the time advances by {self.step:.3g} a row, which "
            + (
                "could be seconds, milliseconds or a count of rows. "
                if counts_by_one
                else f"is a sample rate of {1 / self.step:.3g} Hz if it is in seconds, and no "
                f"likely rate in another unit (the limits are {_RATE_LIMITS}). "
            )
            + "Give its unit with --time-unit, or the sample rate with --rate-hz."
        )

    def _refuse_clock_digits(self, unit: str) -> None:
        """10:15:59.98 written as 101559.98 passes for seconds, until it leaps to 101600.00."""
        unit_s = TIME_UNITS[unit]
        if is_since_1970(self.typical_time * unit_s):
            return
        count = round(_CLOCK_DIGITS_SEARCH_S / (self.step * unit_s))
        rows = self.stored.read(0, min(len(self.stored), count))
        times_s = rows["time"] * unit_s
        leaps = np.flatnonzero(np.diff(times_s) > 40)
        could_be_clock = times_s.max() < _MIDNIGHT_IN_DIGITS and (times_s % 100 < 60).all()
        if not (len(leaps) and could_be_clock):
            return
        before_s, after_s = times_s[leaps[0] : leaps[0] + 2]
        if (60 - before_s % 100) + after_s % 100 < 3 * self.tick * unit_s:
            raise self.source.error(
                f"the time leaps from {before_s:.3f} to {after_s:.3f}, as hours, minutes and "
                "seconds do when they are written as one number. Write them as 10:15:59.98, or "
                "give the sample rate with --rate-hz. If it is a real gap, say so with "
                f"--time-unit {unit}.",
                int(rows["line"][leaps[0] + 1]),
            )

    def _is_too_rough_for(self, unit: str) -> bool:
        """A row every 0.5 s reads as 2,000 Hz in ms. But at such rates, neighbours are alike."""
        rate_hz = 1 / (self.step * TIME_UNITS[unit])
        if unit == "s" or rate_hz < _FAST_HZ or len(self.stored) < _BURST_ROWS:
            return False
        acc = next(self.stored.stretches(1, 2048))["values"][:, :3]
        near, far = (quantile(np.abs(acc[n:] - acc[:-n]).sum(1), 0.5) for n in (1, 8))
        # Noise is rough at any rate, so a still sensor is believed unless the rate is rare.
        is_moving = near > 0.05 * quantile(np.abs(acc).sum(1), 0.5)
        return far <= 2 * near and (is_moving or rate_hz > _RARE_HZ)

    def _is_likely(self, unit: str) -> bool:
        return 1 / _LIKELY_RATES_HZ[1] <= self.step * TIME_UNITS[unit] <= 1 / _LIKELY_RATES_HZ[0]


def measure_spacing(source: SourceFile, stored: StoredRows) -> Spacing:
    """Also turns round rows that come newest first."""
    stretches = list(stored.stretches(4, 2048))
    steps = np.concatenate([np.diff(rows["time"]) for rows in stretches])
    time = quantile(stretches[0]["time"], 0.5)
    if not steps.any():
        return Spacing(source, stored, 0.0, 0.0, time, False)
    backward = np.count_nonzero(steps < 0) / np.count_nonzero(steps)
    if 0.3 < backward < 0.8 and np.count_nonzero(steps) >= _ENOUGH_ROWS:
        raise source.error(
            "the rows are not in order of time. Sort them by time, or, if they come from several "
            "sensors, name the column that tells those apart with --columns device=NAME."
        )
    stored.is_newest_first = bool(backward >= 0.8)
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
    step = mean_step if is_batched or not repeats else tick
    return Spacing(source, stored, step, tick, time, is_batched)


def _alternates(acc: Floats, period: int, ratio: float) -> bool:
    """Whether each row is much more like the one `period` rows back than like its neighbour."""
    if period > 16 or len(acc) < 2 * _BURST_ROWS:
        return False
    near, far = np.abs(acc[1:] - acc[:-1]).mean(), np.abs(acc[period:] - acc[:-period]).mean()
    return bool(far < ratio * near and near > 0.05 * np.abs(acc).mean())
