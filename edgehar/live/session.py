"""One wearer's samples and links become events. All of this runs on the devices' thread."""

import asyncio
import inspect
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from edgehar.history.changes import BREAK_S, ChangeDetector
from edgehar.live.events import DeviceChange, Event, PositionChange
from edgehar.live.source import LEAST_RATE_HZ, Source, SourceSettings
from edgehar.prediction import Prediction
from edgehar.recognizer import Recognizer
from edgehar_devices.links.radio import Radio
from edgehar_devices.samples import Samples
from edgehar_devices.spec import Spec
from edgehar_devices.status import DeviceStatus

if TYPE_CHECKING:
    from edgehar.history.writer import HistoryWriter


class Session(Source):
    def __init__(
        self,
        name: str,
        settings: SourceSettings,
        recognizer: Recognizer,
        emit: Callable[[Event], None],
    ) -> None:
        for spec in settings.specs:
            recognizer.attach(spec.name, spec.position)
        super().__init__(settings, max(recognizer.model.card.rate_hz, LEAST_RATE_HZ))
        self.name, self.recognizer, self._emit = name, recognizer, emit
        self.hooks: list[Callable[[str, Samples], None]] = []
        self.history: HistoryWriter | None = None
        self._seconds: dict[str, float] = {}
        """In each activity so far, for a device with a screen."""
        self._steps, self._last_s = 0, -math.inf
        self._changes = ChangeDetector()
        self._present: set[str] = set()
        self._positions: dict[str, str | None] = {}
        self._last_call: asyncio.Task[None] | None = None
        self._silence: asyncio.TimerHandle | None = None

    async def open(self, radio: Radio | None = None) -> None:
        if self.history and self.settings.is_emulated:
            self._earliest_s = self.history.ends_s[self.name]
        elif self.history and self.history.path:
            self._kept_devices = self.history.devices[self.name]
        await super().open(radio)

    async def close(self) -> None:
        await super().close()
        self._report(self.recognizer.flush())
        self._end_activity()

    def schedule(self, function: Callable[[], object]) -> None:
        """Call it after the earlier ones. If it fails, so does this wearer's run."""

        async def call_after(earlier: asyncio.Task[None] | None) -> None:
            if earlier:
                await earlier
            try:
                if inspect.isawaitable(result := function()):
                    await result
            except Exception as error:
                self.end(error)

        self._last_call = asyncio.create_task(call_after(self._last_call))

    def add(self, spec: Spec) -> None:
        self.recognizer.attach(spec.name, spec.position)
        super().add(spec)

    async def remove(self, device: str) -> None:
        await super().remove(device)
        self.recognizer.detach(device)
        self._positions.pop(device, None)

    def note_all_lost(self, detail: str) -> None:
        while self._present:
            self._emit(DeviceChange(self._present.pop(), False, detail, self.time_s))

    def on_samples(self, device: str, samples: Samples) -> None:
        for hook in self.hooks:
            hook(device, samples)
        if predictions := self.recognizer.push(device, samples.time, samples.acc, samples.gyro):
            self._report(predictions)

    def on_status(self, status: DeviceStatus) -> None:
        super().on_status(status)
        is_present = status.state == "streaming"
        if is_present != (status.name in self._present):
            self._present ^= {status.name}
            # What waits for more samples must not be answered when they come, minutes later.
            if not self._present and (predictions := self.recognizer.flush()):
                self._report(predictions)
            detail = "it was removed" if status.state == "stopped" else status.detail
            self._emit(DeviceChange(status.name, is_present, detail, self.time_s))

    def _report(self, predictions: Iterable[Prediction]) -> None:
        for prediction in predictions:
            prediction.clock = self.clock().text(prediction.time)
            if self.history:
                self.history.add(self.name, prediction)
            self._emit(prediction)
            self._show(prediction)
            for device, position in prediction.positions.items():
                if self._positions.get(device) != position:
                    self._positions[device] = position
                    self._emit(PositionChange(device, position, prediction.time))
            for change in self._changes.push(prediction):
                self._emit(change)
        if self._silence:
            self._silence.cancel()
        self._silence = asyncio.get_running_loop().call_later(BREAK_S, self._end_activity)

    def _end_activity(self) -> None:
        self._show(None)
        for change in self._changes.flush():
            self._emit(change)

    def _show(self, now: Prediction | None) -> None:
        news: dict[str, object] = {}
        if now:
            covered_s = min(abs(now.time - self._last_s), self.recognizer.model.card.window_s)
            self._seconds[now.activity] = self._seconds.get(now.activity, 0) + covered_s
            self._steps, self._last_s = now.steps, now.time
            news = {"activity": now.activity, "confidence": now.confidence, "reps": now.reps}
        if self._hub and self._seconds:
            totals = {"steps": self._steps, "totals": list(self._seconds.items())}
            self._hub.outfit.news = news | totals
