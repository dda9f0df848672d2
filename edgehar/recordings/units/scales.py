"""Settles each channel's unit, from the options, the header and the signal, in that order."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edgehar.errors import warn
from edgehar.recordings.motion import Motion
from edgehar.recordings.options import ACC_UNITS, GYRO_UNITS, ReadingOptions
from edgehar.recordings.units.evidence import Channel, evident_gyro_unit, likely_zero_count
from edgehar.recordings.units.without_gravity import likely_unit, unit_beside_gravity
from edgehar_devices.units import GRAVITY_M_S2

Channels = dict[str, Channel]
"""One sensor's channels by quantity: `acc`, or `linear` and `gravity`; `gyro`; `mag`."""

_COUNTS = "counts"

log = logging.getLogger("edgehar")


def settle_gravity(own: Channels) -> None:
    """Renames a sensor's acceleration by whether it has gravity in it, whatever its header says."""
    if "acc" in own and "gravity" in own:
        if own["acc"].motion.evident_acc_unit():
            del own["gravity"]
        else:
            log.info("%s: added gravity back.", own["acc"].rows.source.name)
            own["linear"] = own.pop("acc")
    elif "linear" in own and "gravity" not in own and _is_misnamed(own["linear"]):
        name = own["linear"].rows.source.name
        log.info("%s: inferred that the linear acceleration has gravity in it.", name)
        own["acc"] = own.pop("linear")


def _is_misnamed(linear: Channel) -> bool:
    """ROS's `linear_acceleration` has gravity in it. A runner's wrist only seems to have some."""
    unit = linear.motion.evident_acc_unit()
    if unit is None or (unit != "m/s2" and linear.triple.unit not in (None, unit)):
        return False
    size_g = linear.motion.typical_length() * ACC_UNITS[unit] / GRAVITY_M_S2
    return not linear.rows.layout.app or (unit == "m/s2" and 0.85 < size_g < 1.25)


def lacks_gravity(channels: Channels) -> bool:
    return "acc" not in channels and "gravity" not in channels


def find_scales(sensors: Sequence[Channels], options: ReadingOptions) -> dict[Channel, float]:
    """The factor that takes each channel to SI units. A device's recordings are judged together.

    Acceleration that proves to have no gravity in it is renamed `linear`.
    """
    by_device: dict[tuple[str, ...], list[Channels]] = defaultdict(list)
    for channels in sensors:
        first = _measure(channels).rows
        by_device[first.layout.device, first.key.device, first.key.position].append(channels)
    scales: dict[Channel, float] = {}
    inferred: dict[tuple[str, str], list[str]] = defaultdict(list)

    def remark(channel: Channel, what: str, unit: str, given: str | None) -> None:
        is_as_specified = channel.triple.has_our_names and unit in ("m/s2", "rad/s")
        if not (given or channel.triple.unit or is_as_specified):
            inferred[channel.rows.source.name, f"{what} is in {unit}"].append(_who(channel))

    for recordings in by_device.values():
        given = _COUNTS if _measure(recordings[0]).rows.layout.counts_per_g else options.acc_unit
        _refuse_unsigned_counts(_measure(recordings[0]), options)
        _find_missing_gravity(recordings, given)
        for unit, alike in _by_acc_unit(recordings, given).items():
            remark(_measure(alike[0]), "acceleration", unit, given)
            for channels in alike:
                scales |= _acc_scales(channels, unit, given)
            if unit == _COUNTS and not options.gyro_unit:
                _leave_out_counted_gyros(alike)
            if turning := [channels for channels in alike if "gyro" in channels]:
                gyro_unit = options.gyro_unit or _gyro_unit(turning, unit, scales)
                remark(turning[0]["gyro"], "rotation", gyro_unit, options.gyro_unit)
                scales |= {channels["gyro"]: GYRO_UNITS[gyro_unit] for channels in turning}
    for (name, finding), devices in inferred.items():
        whose = ",".join(devices) if len(devices) < len(by_device) else ""
        log.info("%s: inferred that %s%s.", name, finding, whose)
    return scales


def _measure(channels: Channels) -> Channel:
    """The channel that tells most of the unit of acceleration."""
    return channels.get("acc") or channels.get("gravity") or channels["linear"]


def _in_m_s2(unit: str, channel: Channel) -> float:
    counts_per_g = channel.rows.layout.counts_per_g
    return GRAVITY_M_S2 / counts_per_g if counts_per_g else ACC_UNITS[unit]


def _who(channel: Channel) -> str:
    name = channel.rows.key.device or channel.rows.key.position
    return f" for {name}" if name else ""


def _refuse_unsigned_counts(acc: Channel, options: ReadingOptions) -> None:
    is_stated = options.acc_unit or acc.triple.unit or acc.rows.layout.app
    if not is_stated and acc.rows.layout.zero_count is None and (zero := likely_zero_count(acc)):
        raise acc.rows.source.error(
            f"the acceleration{_who(acc)} is in raw counts that are never negative, so 0 g seems "
            "not to read 0. Give the sensor's reading for 0 g, which is often the middle of its "
            f"range, as in --zero-count {zero}, and how many more make 1 g, with --counts-per-g."
        )


def _find_missing_gravity(recordings: list[Channels], given: str | None) -> None:
    if not all("acc" in channels for channels in recordings):
        return
    acc = recordings[0]["acc"]
    pooled, unit = Motion.pooled([c["acc"].motion for c in recordings]), given or acc.triple.unit
    is_contradicted = not given and pooled.evident_acc_unit()
    if not is_contradicted and pooled.lacks_gravity(_in_m_s2(unit, acc) if unit else None):
        for channels in recordings:
            if unit or not channels["acc"].motion.evident_acc_unit():
                channels["linear"] = channels.pop("acc")


def _by_acc_unit(recordings: list[Channels], given: str | None) -> dict[str, list[Channels]]:
    if given:
        return {given: recordings}
    accs = [_measure(channels) for channels in recordings]
    pooled = Motion.pooled([acc.motion for acc in accs])
    # Recordings from several sources may have been joined in one table.
    own = [
        None if acc.triple.unit or lacks_gravity(channels) else acc.motion.evident_acc_unit()
        for acc, channels in zip(accs, recordings, strict=True)
    ]
    unit_of = _linear_unit if any(map(lacks_gravity, recordings)) else _acc_unit
    common = "" if all(own) else unit_of(accs[0], pooled)
    by_unit = defaultdict(list)
    for channels, unit in zip(recordings, own, strict=True):
        by_unit[unit or common].append(channels)
    return by_unit


def _acc_unit(acc: Channel, motion: Motion) -> str:
    source, stated = acc.rows.source, acc.triple.unit
    if stated and motion.could_hold_gravity(stated, is_stated=True):
        return stated
    evident, length = motion.evident_acc_unit(), motion.typical_length()
    average = f"the acceleration{_who(acc)} averages {length:.3g}"
    if evident and not stated:
        return evident
    if evident and ACC_UNITS[evident] < ACC_UNITS[stated or evident]:
        warn(f"{source.name}: {average}, which cannot be {stated}. It is read as {evident}.")
        return evident
    if evident or (not stated and motion.could_hold_gravity("g")):
        raise source.error(
            f"{average}. Either it is in {evident or 'g'}, and --acc-unit {evident or 'g'} says "
            f"so; or gravity is missing, and --acc-unit {stated or 'm/s2'} says that."
        )
    likely = 2 ** round(math.log2(max(motion.calmest_length(), 1)))
    raise source.error(
        f"{average}, which is not 1 g in m/s2, g or mg. If these are raw counts, say how many make "
        f"1 g, as in --counts-per-g {likely}; otherwise give --acc-unit, or check the "
        "columns (see --columns)."
    )


def _linear_unit(linear: Channel, motion: Motion) -> str:
    if unit := linear.triple.unit or linear.rows.layout.linear_unit or likely_unit(motion):
        return unit
    raise linear.rows.source.error(
        f"gravity is missing from the acceleration{_who(linear)}, so its unit cannot be told. "
        "Give it with --acc-unit or --counts-per-g."
    )


def _acc_scales(channels: Channels, unit: str, given: str | None) -> dict[Channel, float]:
    first = _measure(channels)
    sign = first.rows.layout.acc_sign
    scales = {first: sign * _in_m_s2(unit, first)}
    if (linear := channels.get("linear", first)) is not first:
        own_unit = given or _own_unit(linear, first, unit)
        scales[linear] = sign * _in_m_s2(own_unit, linear)
    return scales


def _own_unit(linear: Channel, gravity: Channel, gravity_unit: str) -> str:
    if linear.triple.unit or linear.rows.layout.app:
        is_alike = linear.triple.unit == gravity.triple.unit
        return gravity_unit if is_alike else linear.triple.unit or gravity_unit
    unit = unit_beside_gravity(linear, gravity, gravity_unit)
    if unit != gravity_unit:
        warn(
            f"{linear.rows.source.name}: gravity is in {gravity_unit}, but the linear acceleration "
            f"fits a worn sensor only in {unit}, and is read so. If both are in {gravity_unit}, "
            f"say --acc-unit {gravity_unit}."
        )
    return unit


def _leave_out_counted_gyros(recordings: list[Channels]) -> None:
    """Beside acceleration in raw counts, whole numbers are counts too, of a size of their own."""
    gyro = next((channels["gyro"] for channels in recordings if "gyro" in channels), None)
    if gyro and not gyro.triple.unit and np.mean(gyro.windows()[0] % 1 > 0) < 0.5:
        warn(
            f"{gyro.rows.source.name}: the gyroscope{_who(gyro)} is left out, since it seems to be "
            "in raw counts too. If it is not, give its unit with --gyro-unit."
        )
        for channels in recordings:
            channels.pop("gyro", None)


def _gyro_unit(recordings: list[Channels], acc_unit: str, scales: dict[Channel, float]) -> str:
    gyro = recordings[0]["gyro"]
    source, stated = gyro.rows.source, gyro.triple.unit
    each = [channels["gyro"].motion for channels in recordings]
    motion = Motion.pooled(each)
    if motion.is_too_fast("mdps" if stated == "mdps" else "deg/s"):
        raise source.error(
            f"the rotation{_who(gyro)} is too fast for rad/s or deg/s. If it is in thousandths of "
            "a degree, say --gyro-unit mdps; if in raw counts, leave it out with --columns gx="
        )
    if stated and motion.is_too_fast(stated):
        warn(f"{source.name}: the rotation{_who(gyro)} is too fast for {stated}; read as deg/s.")
        return "deg/s"
    if stated:
        return stated
    accs = [channels.get("acc") or channels["linear"] for channels in recordings]
    deviations = [float(acc.motion.deviation.mean()) * abs(scales[acc]) for acc in accs]
    if evident := evident_gyro_unit(each, deviations):
        return evident
    if gyro.triple.has_our_names and acc_unit == "m/s2":
        return "rad/s"
    raise source.error(
        f"the rotation{_who(gyro)} could be in rad/s or in deg/s. Say which with --gyro-unit."
    )
