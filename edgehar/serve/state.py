"""What is known of one wearer now."""

from collections import Counter
from dataclasses import asdict, fields
from typing import Any

from edgehar.history.changes import ActivityChange
from edgehar.live.events import DeviceChange, Event
from edgehar.live.wearer import Wearer
from edgehar.prediction import Prediction
from edgehar.views.today import Days

_NOTHING_YET = dict.fromkeys(item.name for item in fields(Prediction) if item.compare) | {
    "steps": 0,
    "clock": None,
}
_WHILE_NO_SENSOR_COUNTS = dict.fromkeys(("activity", "confidence", "posture", "cadence", "reps"))


class State:
    def __init__(self, wearer: Wearer, days: Days) -> None:
        self.wearer, self.days = wearer, days
        self.latest: Prediction | None = None
        self.is_current = False
        self.predictions = 0
        self.losses: Counter[str] = Counter()
        """How often each device has been lost."""
        self._present: set[str] = set()
        self._summary: tuple[object, ...] = ()

    def update(self, event: Event) -> bool:
        """Returns whether something changed that is worth publishing at once."""
        if isinstance(event, Prediction):
            self.latest, self.is_current = event, True
            self.predictions += 1
        elif isinstance(event, DeviceChange):
            (self._present.add if event.is_present else self._present.discard)(event.device)
            self.losses[event.device] += not event.is_present
            self.is_current &= bool(self._present)
        elif isinstance(event, ActivityChange) and self.latest:
            # An activity ends at the last prediction only when no other follows it.
            self.is_current &= event.end != self.latest.time
        now = self.latest if self.is_current else None
        gist = now and (now.activity, now.posture, now.worn, now.positions, now.reps)
        before, self._summary = self._summary, (gist, {*self._present})
        return before != self._summary

    def to_dict(self) -> dict[str, Any]:
        state = _NOTHING_YET | (self.latest.to_dict() if self.latest else {})
        if not self.is_current:
            state |= _WHILE_NO_SENSOR_COUNTS | {"positions": {}}
        devices = {status.name: asdict(status) for status in self.wearer.devices}
        for device in devices.values():
            if device["state"] == "waiting":  # What a phone is told holds its secret URL.
                device["detail"] = "no sample has come yet"
        return state | self.days.today() | {"devices": devices}
