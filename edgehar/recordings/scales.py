"""Settles each signal's unit, from the options, the header and the signal, in that order."""

import logging
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edgehar.errors import RecordingError, warn
from edgehar.recordings.contents import Contents
from edgehar.recordings.options import ACC_UNITS, GYRO_UNITS, ReadingOptions
from edgehar.recordings.signals import Signal
from edgehar.recordings.units import (
    Windows,
    could_hold_gravity,
    evident_acc_unit,
    evident_gyro_unit,
    is_too_fast,
    typical_length,
)

Signals = dict[str, Signal]
"""One sensor's signals by quantity: `acc`, or `linear` and `gravity`; `gyro`; `mag`."""

LINEAR_ONLY = "the file holds linear acceleration only"

log = logging.getLogger("edgehar")


def find_scales(sensors: Sequence[Signals], options: ReadingOptions) -> dict[Signal, float]:
    """The factor that takes each signal to SI units. A device's recordings are judged together."""
    by_device: dict[tuple[str, ...], list[Signals]] = defaultdict(list)
    for signals in sensors:
        first = _with_gravity(signals)
        by_device[first.contents.device, first.key.device, first.key.position].append(signals)
    scales: dict[Signal, float] = {}
    inferred: dict[tuple[str, str], list[str]] = defaultdict(list)

    def remark(signal: Signal, what: str, unit: str, given: str | None) -> None:
        is_as_specified = signal.triple.has_our_names and unit in ("m/s2", "rad/s")
        if not (given or signal.triple.unit or is_as_specified):
            inferred[signal.contents.table.source.name, f"{what} is in {unit}"].append(_who(signal))

    for recordings in by_device.values():
        for unit, alike in _by_acc_unit(recordings, options.acc_unit).items():
            remark(_with_gravity(alike[0]), "acceleration", unit, options.acc_unit)
            for signals in alike:
                scales |= _acc_scales(signals, unit, options.acc_unit)
            if turning := [signals for signals in alike if "gyro" in signals]:
                gyro_unit = options.gyro_unit or _gyro_unit(turning, unit, scales)
                remark(turning[0]["gyro"], "rotation", gyro_unit, options.gyro_unit)
                scales |= {signals["gyro"]: GYRO_UNITS[gyro_unit] for signals in turning}
    for (name, finding), devices in inferred.items():
        whose = ",".join(devices) if len(devices) < len(by_device) else ""
        log.info("%s: inferred that %s%s.", name, finding, whose)
    return scales


def gravity_missing(contents: Contents, evidence: str) -> RecordingError:
    return contents.table.source.error(
        f"gravity is missing: {evidence}. It cannot be put back, and the model needs it. "
        f"Record {contents.sensor_with_gravity}."
    )


def _with_gravity(signals: Signals) -> Signal:
    return signals.get("acc") or signals["gravity"]


def _who(signal: Signal) -> str:
    name = signal.key.device or signal.key.position
    return f" for {name}" if name else ""


def _by_acc_unit(recordings: list[Signals], given: str | None) -> dict[str, list[Signals]]:
    accs = [_with_gravity(signals) for signals in recordings]
    pooled = Windows.pooled([acc.windows for acc in accs])
    if given:
        if not could_hold_gravity(pooled, given):
            warn(
                f"{accs[0].contents.table.source.name}: the acceleration{_who(accs[0])} averages "
                f"{typical_length(pooled):.3g} {given}, not 1 g. Check --acc-unit, and that the "
                "recording has gravity in it."
            )
        return {given: recordings}
    # Recordings from several sources may have been joined in one table.
    own = [None if acc.triple.unit else evident_acc_unit(acc.windows) for acc in accs]
    common = "" if all(own) else _acc_unit(accs[0], pooled)
    by_unit = defaultdict(list)
    for signals, unit in zip(recordings, own, strict=True):
        by_unit[unit or common].append(signals)
    return by_unit


def _acc_unit(acc: Signal, windows: Windows) -> str:
    source, stated = acc.contents.table.source, acc.triple.unit
    if stated and could_hold_gravity(windows, stated):
        return stated
    evident, length = evident_acc_unit(windows), typical_length(windows)
    average = f"the acceleration{_who(acc)} averages {length:.3g}"
    if evident and not stated:
        return evident
    if evident and ACC_UNITS[evident] < ACC_UNITS[stated or evident]:
        warn(f"{source.name}: {average}, which cannot be {stated}. It is read as {evident}.")
        return evident
    if evident or (not stated and could_hold_gravity(windows, "g")):
        raise source.error(
            f"{average}. Either it is in {evident or 'g'}, and --acc-unit {evident or 'g'} says "
            f"so; or gravity is missing, and you need to record {acc.contents.sensor_with_gravity}."
        )
    is_large = length * ACC_UNITS[stated or "m/s2"] > 4.5
    if is_large and (stated or np.mean(windows.steady > windows.spread) > 0.5):
        raise source.error(
            f"{average}, which is not 1 g in m/s2, g or mg. Convert raw counts to one of those, "
            "or check the columns (see --columns)."
        )
    raise gravity_missing(acc.contents, f"{average}{f' {stated}' if stated else ''}, not 1 g")


def _acc_scales(signals: Signals, unit: str, given: str | None) -> dict[Signal, float]:
    first = _with_gravity(signals)
    scales = {first: first.contents.acc_sign * ACC_UNITS[unit]}
    if linear := signals.get("linear"):
        if not given and linear.triple.unit != first.triple.unit:
            unit = linear.triple.unit or unit
        scales[linear] = first.contents.acc_sign * ACC_UNITS[unit]
    return scales


def _gyro_unit(recordings: list[Signals], acc_unit: str, scales: dict[Signal, float]) -> str:
    gyro = recordings[0]["gyro"]
    source, stated = gyro.contents.table.source, gyro.triple.unit
    each = [signals["gyro"].windows for signals in recordings]
    windows = Windows.pooled(each)
    if is_too_fast(windows, "deg/s"):
        raise source.error(
            f"the rotation{_who(gyro)} is too fast for rad/s or deg/s. Convert raw counts to one "
            "of those, or leave the gyroscope out with --columns gx="
        )
    if stated and is_too_fast(windows, stated):
        warn(f"{source.name}: the rotation{_who(gyro)} is too fast for {stated}; read as deg/s.")
        return "deg/s"
    if stated:
        return stated
    accs = [signals.get("acc") or signals["linear"] for signals in recordings]
    motion = [float(acc.windows.spread.mean()) * abs(scales[acc]) for acc in accs]
    if evident := evident_gyro_unit(each, motion):
        return evident
    if gyro.triple.has_our_names and acc_unit == "m/s2":
        return "rad/s"
    raise source.error(
        f"the rotation{_who(gyro)} could be in rad/s or in deg/s. Say which with --gyro-unit."
    )
