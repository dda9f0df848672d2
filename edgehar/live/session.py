"""One wearer's samples and links become events. All of this runs on the devices' thread."""

import asyncio
import inspect
import math
from collections.abc import Callable, Iterable

from edgehar.history.changes import BREAK_S, ChangeDetector
from edgehar.live.events import DeviceChange, Event, PositionChange
from edgehar.live.source import LEAST_RATE_HZ, OnSamples, Source, SourceSettings
from edgehar.prediction import Prediction
from edgehar.recognizer import Recognizer
from edgehar_devices.links.radio import Radio
from edgehar_devices.samples import Samples
from edgehar_devices.spec import Spec
from edgehar_devices.status import DeviceStatus


class Session:
    def __init__(
        self,
        settings: SourceSettings,
        recognizer: Recognizer,
        tell: Callable[[Event], None],
    ) -> None:
        for spec in settings.specs:
            recognizer.attach(spec.name, spec.position)
        self.recognizer = recognizer
        self.source = Source(settings, max(recognizer.model.card.rate_hz, LEAST_RATE_HZ))
        self.hooks: list[OnSamples] = []
        self.on_prediction: Callable[[Prediction], None] = lambda prediction: None
        self._seconds: dict[str, float] = {}
        """In each activity so far, for a device with a screen."""
        self._steps, self._last_s = 0, -math.inf
        self._tell = tell
        self._changes = ChangeDetector()
        self._present: set[str] = set()
        self._positions: dict[str, str | None] = {}
        self._last_order: asyncio.Task[None] | None = None
        self._silence: asyncio.TimerHandle | None = None

    async def open(self, radio: Radio | None = None) -> None:
        await self.source.open(self._push, self._note_link, radio)

    async def run(self) -> None:
        await self.source.run()

    async def close(self) -> None:
        await self.source.close()
        self._report(self.recognizer.flush())
        self._end_activity()

    def order(self, function: Callable[[], object]) -> None:
        """Carry it out after the earlier ones. If it fails, so does this wearer's run."""
        self._last_order = asyncio.create_task(self._obey(function, self._last_order))

    async def _obey(
        self, function: Callable[[], object], earlier: asyncio.Task[None] | None
    ) -> None:
        if earlier:
            await earlier
        try:
            if inspect.isawaitable(result := function()):
                await result
        except Exception as error:
            self.source.fail(error)

    def add(self, spec: Spec) -> None:
        self.recognizer.attach(spec.name, spec.position)
        self.source.add(spec)

    async def remove(self, device: str) -> None:
        await self.source.remove(device)
        self.recognizer.detach(device)
        self._positions.pop(device, None)

    def note_all_lost(self, detail: str) -> None:
        while self._present:
            self._tell(DeviceChange(self._present.pop(), False, detail, self.source.time_s))

    def _push(self, device: str, samples: Samples) -> None:
        for hook in self.hooks:
            hook(device, samples)
        if predictions := self.recognizer.push(device, samples.time, samples.acc, samples.gyro):
            self._report(predictions)

    def _report(self, predictions: Iterable[Prediction]) -> None:
        for prediction in predictions:
            prediction.clock = self.source.clock().text(prediction.time)
            self.on_prediction(prediction)
            self._tell(prediction)
            self._show(prediction)
            for device, position in prediction.positions.items():
                if self._positions.get(device) != position:
                    self._positions[device] = position
                    self._tell(PositionChange(device, position, prediction.time))
            for change in self._changes.push(prediction):
                self._tell(change)
        if self._silence:
            self._silence.cancel()
        self._silence = asyncio.get_running_loop().call_later(BREAK_S, self._end_activity)

    def _end_activity(self) -> None:
        self._show(None)
        for change in self._changes.flush():
            self._tell(change)

    def _show(self, now: Prediction | None) -> None:
        news: dict[str, object] = {}
        if now:
            covered_s = min(abs(now.time - self._last_s), self.recognizer.model.card.window_s)
            self._seconds[now.activity] = self._seconds.get(now.activity, 0) + covered_s
            self._steps, self._last_s = now.steps, now.time
            news = {"activity": now.activity, "confidence": now.confidence, "reps": now.reps}
        if self._seconds:
            self.source.show(news | {"steps": self._steps, "totals": list(self._seconds.items())})

    def _note_link(self, status: DeviceStatus) -> None:
        is_present = status.state == "streaming"
        if is_present != (status.name in self._present):
            self._present ^= {status.name}
            # What waits for more samples must not be answered when they come, minutes later.
            if not self._present and (predictions := self.recognizer.flush()):
                self._report(predictions)
            detail = "it was removed" if status.state == "stopped" else status.detail
            self._tell(DeviceChange(status.name, is_present, detail, self.source.time_s))
