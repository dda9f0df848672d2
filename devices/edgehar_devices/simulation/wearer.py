"""A simulated person, built from typical strides that the trainer's `simulated_wearer` fitted."""

import json
import zlib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from edgehar_devices.emulators.emulator import Motion
from edgehar_devices.errors import InputError
from edgehar_devices.positions import split_position
from edgehar_devices.samples import Array

ROUTINE_S = {
    "walking": 20,
    "standing": 10,
    "sitting": 15,
    "running": 15,
    "stairs_up": 15,
    "stairs_down": 15,
    "cycling": 15,
    "other": 15,
}
"""What the wearer does, and for how long, over and over. Standing and sitting are `still`."""
EXERCISES = ("arm_raise", "upright_row")
"""Done only on request."""
_SYNONYMS = {"still": "standing", "jumping": "other"}
ACTIVITIES = (*ROUTINE_S, *_SYNONYMS, *EXERCISES)

_POSES = list(ROUTINE_S)
_STARTS_S = np.cumsum([0, *ROUTINE_S.values()])
_BLEND_S = 0.5
_IRREGULAR_WAVES = 12


@cache
def fitted_strides() -> dict[str, dict[str, Any]]:
    """By site, and then by pose."""
    text = files(__package__).joinpath("wearer.json").read_text("utf-8")
    return dict(json.loads(text)["sites"])


class SimulatedWearer:
    def __init__(self) -> None:
        self._fits = fitted_strides()
        self._chosen: str | None = None
        self._chosen_s, self._pose_before = -np.inf, _POSES[0]

    def choose(self, activity: str | None, time_s: float) -> None:
        """Keep to one activity from `time_s` on, or with None return to the routine."""
        self._pose_before = self._pose_at(time_s)[0]
        self._chosen, self._chosen_s = _SYNONYMS.get(activity or "", activity), time_s

    def motion(self, position: str, device: str) -> Motion:
        """What `device` feels at `position`. Each device varies in a way of its own."""
        side, site = split_position(position)
        random = np.random.default_rng(zlib.crc32(device.encode()))
        gaits = {pose: Gait(fit, side, random) for pose, fit in self._fits[site].items()}

        def felt(time: Array) -> Array:
            pose, since_s, previous = self._pose_at(time[-1])
            values = gaits[pose].at(time)
            if time[0] < since_s + _BLEND_S:
                share = np.clip((time - since_s) / _BLEND_S, 0, 1)[:, None]
                values = share * values + (1 - share) * gaits[previous].at(time)
            return values

        return felt

    def _pose_at(self, time_s: float) -> tuple[str, float, str]:
        """The pose, when it began, and the one before."""
        if self._chosen:
            return self._chosen, self._chosen_s, self._pose_before
        into_s = time_s % _STARTS_S[-1]
        step = int(np.searchsorted(_STARTS_S, into_s, side="right")) - 1
        since_s = time_s - into_s + _STARTS_S[step]
        if since_s <= max(self._chosen_s, 0):
            return _POSES[step], self._chosen_s, self._pose_before
        return _POSES[step], since_s, _POSES[step - 1]


def check_activity(activity: str | None) -> None:
    if activity is not None and activity not in ACTIVITIES:
        raise InputError(f"The wearer cannot do {activity!r}. Use one of {', '.join(ACTIVITIES)}.")


class Gait:
    """A Fourier series whose pace and vigour wander, plus waves that keep no time with it."""

    def __init__(self, fit: dict[str, Any], side: str | None, random: np.random.Generator) -> None:
        self._mean = np.array(fit["mean"])
        self._stride_s = fit["stride_s"]
        self._phase = 0.5 if side == "left" else 0.0
        parts = np.reshape(fit["harmonics"], (-1, 2, 6))
        self._harmonics = parts[:, 0] + 1j * parts[:, 1]
        self._turns = 2j * np.pi * np.arange(1, len(parts) + 1)
        self._irregular_turns = 2j * np.pi * np.geomspace(0.4, 7, _IRREGULAR_WAVES)
        self._irregular_turns *= random.uniform(0.9, 1.1, _IRREGULAR_WAVES)
        phases = np.exp(2j * np.pi * random.random((_IRREGULAR_WAVES, 6)))
        self._irregular = phases * np.array(fit["irregular"]) * np.sqrt(2 / _IRREGULAR_WAVES)

    def at(self, time: Array) -> Array:
        time = time[:, None]
        strides = time / self._stride_s + self._phase + 0.02 * np.sin(0.9 * time)
        regular = (np.exp(strides * self._turns) @ self._harmonics).real
        irregular = (np.exp(time * self._irregular_turns) @ self._irregular).real
        values: Array = self._mean + regular * (1 + 0.04 * np.sin(1.3 * time)) + irregular
        return values
