"""What the live views show. The stream posts to it, and each view reads it at its own pace."""

import threading
import time
from collections.abc import Collection
from dataclasses import dataclass

from edgehar.core.stages import assign_slots
from edgehar.history.bouts import Bout, bouts_of
from edgehar.history.slice_log import SliceLog
from edgehar.history.slices import NOT_WORN
from edgehar.live.wearer import Wearer
from edgehar.prediction import Prediction
from edgehar.views.palette import activity_colours
from edgehar.views.times import ago
from edgehar_devices.samples import Samples
from edgehar_devices.status import DeviceStatus, LinkState

HISTORY_S = 120.0
_LOST_S = 3.5
"""The core waits no longer for a device."""
_JUST_POSTED_S, _FAST = 1.0, 10


@dataclass(frozen=True)
class DeviceRow:
    name: str
    product: str
    position: str | None
    """As given, or as last detected."""
    slot: str | None
    """None while the device is masked."""
    measured_hz: float | None
    state: LinkState
    trouble: str
    gone: str
    """How long ago its last sample came. Empty if it is streaming, or has never sent one."""


@dataclass(frozen=True)
class Snapshot:
    source: str
    """`live`, `simulated` or `replay`."""
    time: float
    prediction: Prediction | None
    """None before the first, and once the latest is out of date."""
    activity: str | None
    """The prediction's, or `not_worn`."""
    steps: int
    notice: str
    """Why there is no prediction."""
    colours: dict[str, str]
    slots: tuple[str, ...]
    episodes: list[Bout]
    devices: list[DeviceRow]


class Board:
    def __init__(self, live: Wearer) -> None:
        settings = live._session.settings
        self._live, self._card = live, live.model.card
        self._source = "simulated" if settings.simulate else "replay" if settings.replay else "live"
        self._is_fast = settings.speed > _FAST
        self._positions = {spec.name: spec.position for spec in settings.specs}
        self._colours = activity_colours(self._card.labels)
        self._log = SliceLog(self._card.window_s)
        self._latest: Prediction | None = None
        self._posted_at_s = self._trimmed_s = 0.0
        self._sampled_s: dict[str, float] = {}
        self._lock = threading.Lock()
        live.on_samples(self._note_time)

    def post(self, prediction: Prediction) -> None:
        with self._lock:
            if self._latest is None:  # A profile adds labels to the card's.
                self._colours = activity_colours(prediction.probabilities)
            self._latest, self._posted_at_s = prediction, time.monotonic()
            self._positions.update(prediction.positions)
            self._log.add(prediction)
            if abs(prediction.time - self._trimmed_s) > HISTORY_S:
                self._trimmed_s, slices = prediction.time, self._log.slices
                since_s = prediction.time - HISTORY_S
                slices[:] = [each for each in slices if each.origin.time_s(each.end_ms) > since_s]

    def snapshot(self) -> Snapshot:
        statuses = {status.name: status for status in self._live.devices}
        states, now_s = {status.state for status in statuses.values()}, self._live._session.time_s
        with self._lock:
            prediction = self._latest if self._is_current(states, now_s) else None
            activity = prediction.activity if prediction else None
            slots = self._slots_of(prediction)
            gone_s = {name: max(now_s - at_s, 0) for name, at_s in dict(self._sampled_s).items()}
            notice = self._notice(states, min(gone_s.values(), default=None))
            return Snapshot(
                source=self._source,
                time=prediction.time if prediction else now_s,
                prediction=prediction,
                activity=activity if prediction is None or prediction.worn else NOT_WORN,
                steps=self._latest.steps if self._latest else 0,
                notice="" if prediction else notice,
                colours=self._colours,
                slots=self._shown_slots(slots.values()),
                episodes=bouts_of(self._log.slices),
                devices=[
                    _row(name, position, slots.get(name), statuses.get(name), gone_s.get(name))
                    for name, position in self._positions.items()
                ],
            )

    def _note_time(self, device: str, samples: Samples) -> None:
        self._sampled_s[device] = samples.time.item(-1)

    def _is_current(self, states: set[LinkState], now_s: float) -> bool:
        if self._latest is None or not states & {"streaming", "stopped"}:
            return False
        # In a fast simulation the samples run far ahead of predictions that are still coming.
        is_flowing = self._is_fast and time.monotonic() - self._posted_at_s < _JUST_POSTED_S
        return is_flowing or now_s - self._latest.time < _LOST_S + self._card.hop_s

    def _slots_of(self, prediction: Prediction | None) -> dict[str, str]:
        worn = prediction.positions if prediction else {}
        taken = zip(worn, assign_slots(self._card.slots, list(worn.values())), strict=True)
        return {device: self._card.slots[slot] for device, slot in taken if slot is not None}

    def _shown_slots(self, filled: Collection[str]) -> tuple[str, ...]:
        """Beside slots that name a position, an empty one for any position tells nothing."""
        named = self._card.positions
        spare = [slot for slot in self._card.slots if slot in filled and slot not in named]
        return (*named, *spare) if named else self._card.slots

    def _notice(self, states: set[LinkState], gone_s: float | None) -> str:
        if states == {"stopped"}:
            return "Stopped"
        if "streaming" in states and (gone_s is None or gone_s < _LOST_S):
            return f"Gathering {self._card.window_s:g} s of motion"
        if gone_s is None:
            return "Waiting for the sensors"
        return f"Every sensor is gone. The last was heard {ago(gone_s)}"


def _row(
    name: str,
    position: str | None,
    slot: str | None,
    status: DeviceStatus | None,
    gone_s: float | None,
) -> DeviceRow:
    gone = "" if gone_s is None else ago(gone_s)
    if status is None:
        return DeviceRow(name, "", position, slot, None, "connecting", "", gone)
    # What a waiting phone is told holds its secret URL, which is for stderr alone.
    trouble = status.detail if status.state in ("silent", "reconnecting") else ""
    product, state = status.product or status.driver, status.state
    if state not in ("streaming", "stopped"):
        return DeviceRow(name, product, position, None, status.measured_hz, state, trouble, gone)
    return DeviceRow(name, product, position, slot, status.measured_hz, state, trouble, "")
