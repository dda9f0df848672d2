"""What one device's stream says about the device: its rate, its gaps, its units and its clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from edgehar_devices.links.diagnosis import Finding
from edgehar_devices.samples import Array, Samples, joined
from edgehar_devices.status import DeviceStatus
from edgehar_devices.units import GRAVITY_M_S2

_LEAST_SPAN_S = 3.0
_LEAST_HZ = 9.0
_LOW_RATE, _OFF_RATE = 0.7, 0.1
_GAP_S, _GAP_STEPS = 0.1, 2.5
_MOST_MISSING = 0.1
_AT_REST_M_S2 = 0.25
_GRAVITY_ERROR = 0.1
_JUMP_S = 5.0
_MOST_DRIFT = 0.02
_MOST_DELAY_S = 3.0  # The recognizer leaves out a device that is later than this.

_CLOSER = "Bring it closer, and away from USB 3 ports and 2.4 GHz Wi-Fi."


@dataclass
class Observations:
    chunks: list[Samples] = field(default_factory=list)
    delays_s: list[float] = field(default_factory=list)
    """How old each chunk's first sample was when it came."""
    stamps: list[tuple[float, float]] = field(default_factory=list)
    """Readings of the device's own clock, each with the host's as it arrived."""


def check_stream(status: DeviceStatus, seen: Observations) -> list[Finding]:
    samples = joined(seen.chunks)
    if not len(samples):
        return [Finding("samples", "fail", f"None came. {status.detail}")]
    span_s = samples.time[-1] - samples.time[0]
    if span_s < _LEAST_SPAN_S:
        text = f"Only {span_s:.1f} s came, and the checks need {_LEAST_SPAN_S:g}. {status.detail}"
        return [Finding("samples", "fail", text.strip())]
    gyro = "without" if samples.gyro is None else "with"
    text = f"{len(samples)} from {status.driver} in {span_s:.1f} s, {gyro} a gyroscope"
    if status.state != "streaming":
        text += f". Then it stopped: {status.detail}"
    return [
        Finding("samples", "ok" if status.state == "streaming" else "fail", text),
        _rate((len(samples) - 1) / span_s, status.nominal_hz),
        _gaps(samples.time),
        _packets(status),
        _gravity(samples),
        _clock(seen.stamps),
        _delay(seen.delays_s),
    ]


def _rate(rate_hz: float, nominal_hz: float | None) -> Finding:
    text = f"{rate_hz:.1f} Hz" + (f", of {nominal_hz:g} asked for" if nominal_hz else "")
    if nominal_hz and rate_hz < _LOW_RATE * nominal_hz:
        return Finding("rate", "fail", f"{text}. {_CLOSER}")
    if rate_hz < _LEAST_HZ:
        return Finding("rate", "fail", f"{text}. Set the device to 25 Hz or more.")
    is_off = nominal_hz and abs(rate_hz / nominal_hz - 1) > _OFF_RATE
    return Finding("rate", "note" if is_off else "ok", text)


def _gaps(time: Array) -> Finding:
    steps_s = np.diff(time)
    usual_s = np.median(steps_s)
    gaps_s = steps_s[steps_s > max(_GAP_S, _GAP_STEPS * usual_s)]
    if not len(gaps_s):
        return Finding(
            "gaps", "ok", f"none; samples are at most {1000 * steps_s.max():.0f} ms apart"
        )
    missing = (gaps_s - usual_s).sum() / steps_s.sum()
    text = f"{len(gaps_s)}, of up to {gaps_s.max():.2f} s: {missing:.0%} of the time. {_CLOSER}"
    return Finding("gaps", "fail" if missing > _MOST_MISSING else "note", text)


def _packets(status: DeviceStatus) -> Finding:
    text = f"{status.dropped} dropped, {status.garbled} garbled"
    return Finding("packets", "note" if status.dropped or status.garbled else "ok", text)


def _gravity(samples: Samples) -> Finding:
    seconds = np.split(samples.acc, np.flatnonzero(np.diff(samples.time // 1)) + 1)
    resting = [
        np.linalg.norm(acc.mean(axis=0))
        for acc in seconds
        if len(acc) >= 5 and np.linalg.norm(acc.std(axis=0)) < _AT_REST_M_S2
    ]
    if not resting:
        return Finding("gravity", "note", "It never rested. Lay it on a table, and check again.")
    size = float(np.median(resting))
    text = f"{size:.2f} m/s² at rest"
    if abs(size / GRAVITY_M_S2 - 1) <= _GRAVITY_ERROR:
        return Finding("gravity", "ok", text)
    cause = "Its unit or its range is not what the driver expects."
    if size < GRAVITY_M_S2 / 20:
        cause = "It leaves gravity out, or its unit is not what the driver expects."
    return Finding("gravity", "fail", f"{text}, in place of {GRAVITY_M_S2:.2f}. {cause}")


def _clock(stamps: Sequence[tuple[float, float]]) -> Finding:
    if not stamps:
        return Finding("clock", "ok", "it sends no times, so its samples are counted")
    own_s, host_s = np.array(stamps).T
    offsets_s = host_s - own_s
    jumps = np.flatnonzero(np.abs(np.diff(offsets_s)) > _JUMP_S) + 1  # One may be a wrap.
    segment = max(np.split(np.arange(len(stamps)), jumps), key=len)
    if len(jumps) > 1 or len(segment) < 3:
        text = f"{len(jumps)} jumps in {len(stamps)} packets. Check the unit of its times."
        return Finding("clock", "fail" if len(jumps) > 1 else "note", text)
    # The packets that were least delayed, early and late, show the two clocks best.
    early, _, late = (part[offsets_s[part].argmin()] for part in np.array_split(segment, 3))
    drift = (offsets_s[early] - offsets_s[late]) / max(host_s[late] - host_s[early], 1e-3)
    text = f"{abs(drift):.2%} {'faster' if drift > 0 else 'slower'} than this computer's"
    if abs(drift) > _MOST_DRIFT:
        return Finding("clock", "fail", f"{text}. Check the unit of its times, and for a backlog.")
    return Finding("clock", "ok", text)


def _delay(delays_s: Sequence[float]) -> Finding:
    usual_s = float(np.median(delays_s))
    text = f"{usual_s:.2f} s as a rule, and {max(delays_s):.2f} s at most"
    if usual_s > _MOST_DELAY_S:
        return Finding("delay", "note", f"{text}. Beside other devices, it will be left out.")
    return Finding("delay", "ok", text)
