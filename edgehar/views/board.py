"""What the live views show. The stream posts to it, and each view reads it at its own pace."""

import threading
import time
from collections.abc import Collection
from dataclasses import dataclass, replace

from edgehar.core.stages import assign_slots
from edgehar.history.bouts import Bout, BoutLog
from edgehar.live.wearer import Wearer, settings_of
from edgehar.prediction import Prediction
from edgehar.views.palette import activity_colours
from edgehar_devices.samples import Samples
from edgehar_devices.status import DeviceStatus, LinkState

HISTORY_S = 120.0
_LOST_S = 3.5
"""The core waits no longer for a device."""
_JUST_POSTED_S = 1.0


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


@dataclass(frozen=True)
class Snapshot:
    source: str
    """`live`, `simulated` or `replay`."""
    time: float
    prediction: Prediction | None
    """None before the first, and once the latest is out of date."""
    notice: str
    """Why there is no prediction."""
    colours: dict[str, str]
    slots: tuple[str, ...]
    episodes: list[Bout]
    devices: list[DeviceRow]


class Board:
    def __init__(self, live: Wearer) -> None:
        settings = settings_of(live)
        self._live, self._card = live, live.model.card
        self._source = "simulated" if settings.simulate else "replay" if settings.replay else "live"
        self._positions = {spec.name: spec.position for spec in settings.specs}
        self._colours = activity_colours(self._card.labels)
        self._log = BoutLog(self._card.window_s, heeds_wear=False)
        self._latest: Prediction | None = None
        self._posted_at_s = self._sampled_s = 0.0
        self._lock = threading.Lock()
        live.on_samples(self._note_time)

    def post(self, prediction: Prediction) -> None:
        with self._lock:
            if self._latest is None:  # A profile adds labels to the card's.
                self._colours = activity_colours(prediction.probabilities)
            self._latest, self._posted_at_s = prediction, time.monotonic()
            self._positions.update(prediction.positions)
            self._log.add(prediction)
            while self._log.bouts[0].end_s < prediction.time - HISTORY_S:
                del self._log.bouts[0]

    def snapshot(self) -> Snapshot:
        statuses = {status.name: status for status in self._live.devices}
        states = {status.state for status in statuses.values()}
        with self._lock:
            prediction = self._latest if self._is_current(states) else None
            slots = self._slots_of(prediction)
            return Snapshot(
                source=self._source,
                time=prediction.time if prediction else self._sampled_s,
                prediction=prediction,
                notice="" if prediction else self._notice(states),
                colours=self._colours,
                slots=self._shown_slots(slots.values()),
                episodes=[replace(episode) for episode in self._log.bouts],
                devices=[
                    _row(name, position, slots.get(name), statuses.get(name))
                    for name, position in self._positions.items()
                ],
            )

    def _note_time(self, _device: str, samples: Samples) -> None:
        self._sampled_s = max(self._sampled_s, samples.time.item(-1))

    def _is_current(self, states: set[LinkState]) -> bool:
        if self._latest is None or not states & {"streaming", "stopped"}:
            return False
        # In a fast simulation the samples run far ahead of predictions that are still coming.
        is_flowing = time.monotonic() - self._posted_at_s < _JUST_POSTED_S
        return is_flowing or self._sampled_s - self._latest.time < _LOST_S + self._card.hop_s

    def _slots_of(self, prediction: Prediction | None) -> dict[str, str]:
        worn = prediction.positions if prediction else {}
        taken = zip(worn, assign_slots(self._card.slots, list(worn.values())), strict=True)
        return {device: self._card.slots[slot] for device, slot in taken if slot is not None}

    def _shown_slots(self, filled: Collection[str]) -> tuple[str, ...]:
        """Beside slots that name a position, an empty one for any position tells nothing."""
        named = self._card.positions
        spare = [slot for slot in self._card.slots if slot in filled and slot not in named]
        return (*named, *spare) if named else self._card.slots

    def _notice(self, states: set[LinkState]) -> str:
        if "streaming" in states:
            return f"Gathering {self._card.window_s:g} s of motion"
        if states == {"stopped"}:
            return "Stopped"
        return "Every sensor is gone" if self._sampled_s else "Waiting for the sensors"


def _row(
    name: str, position: str | None, slot: str | None, status: DeviceStatus | None
) -> DeviceRow:
    if status is None:
        return DeviceRow(name, "", position, slot, None, "connecting", "")
    # What a waiting phone is told holds its secret URL, which is for stderr alone.
    trouble = status.detail if status.state in ("silent", "reconnecting") else ""
    product = status.product or status.driver
    return DeviceRow(name, product, position, slot, status.measured_hz, status.state, trouble)
