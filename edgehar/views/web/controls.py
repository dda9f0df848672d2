"""What a visitor may change in a simulation. It is kept here, so that every browser agrees."""

from typing import Any

from edgehar.errors import InputError
from edgehar.live.wearer import Wearer
from edgehar_devices.simulation.wearer import EXERCISES, ROUTINE_S


class Controls:
    def __init__(self, live: Wearer) -> None:
        settings = live._session.settings
        self._live = live
        self._activities = [*ROUTINE_S, *EXERCISES] if settings.simulate else []
        self._activity: str | None = None
        self._switches = {spec.name: True for spec in settings.specs if settings.is_emulated}

    def state(self) -> dict[str, Any]:
        return {
            "activities": self._activities,
            "activity": self._activity,
            "switches": self._switches,
        }

    def apply(self, request: object) -> None:
        match request:
            case {"device": str(device), "on": bool(on)}:
                self._live.switch_device(device, on)
                self._switches[device] = on
            case {"activity": str() | None as activity}:
                self._live.set_activity(activity)
                self._activity = activity
            case _:
                raise InputError('Send {"device": NAME, "on": BOOL} or {"activity": NAME or null}.')
