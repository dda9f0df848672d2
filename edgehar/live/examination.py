"""Streams from one device for a while, and keeps all that `edgehar doctor` wants to see."""

import asyncio
import logging
from collections import defaultdict
from dataclasses import replace

from edgehar.live.source import LEAST_RATE_HZ, Source, SourceSettings
from edgehar_devices.capture import Capture, Traffic
from edgehar_devices.checkup import Observations, check_stream
from edgehar_devices.links.diagnosis import Finding
from edgehar_devices.links.inbox import TrafficEvent
from edgehar_devices.links.radio import Radio
from edgehar_devices.registry import role_of
from edgehar_devices.samples import Samples
from edgehar_devices.status import DeviceStatus
from edgehar_devices.timing.device_clock import stamp_log

log = logging.getLogger("edgehar")

_FIRST_SAMPLE_S = 20.0
_FIRST_SAMPLE_OF_A_PHONE_S = 300.0


class Examination(Source):
    """Its length counts from the first sample."""

    def __init__(self, settings: SourceSettings, length_s: float) -> None:
        super().__init__(settings, LEAST_RATE_HZ)
        self.on_traffic = self._note_traffic
        self._length_s = length_s
        self._statuses: list[DeviceStatus] = []
        """As they were before the device was stopped."""
        self._seen = Observations()
        self._traffic: dict[str, list[Traffic]] = defaultdict(list)

    async def open(self, radio: Radio | None = None) -> None:
        stamp_log.set(self._seen.stamps)
        await super().open(radio)

    async def run(self) -> None:
        is_a_phone = role_of(self.settings.specs[0].kind) == "phone"
        wait_s = _FIRST_SAMPLE_OF_A_PHONE_S if is_a_phone else _FIRST_SAMPLE_S
        self._giving_up = asyncio.get_running_loop().call_later(wait_s, self.end)
        await super().run()

    async def close(self) -> None:
        self._statuses = self.statuses()
        await super().close()

    def on_samples(self, device: str, samples: Samples) -> None:
        if not self._seen.chunks:
            self._giving_up.cancel()
            asyncio.get_running_loop().call_later(self._length_s, self.end)
            if not self.settings.is_emulated:
                log.info("Listening for %g s. Lay it still for some of them.", self._length_s)
        self._seen.chunks.append(samples)
        self._seen.delays_s.append(self.time_s - float(samples.time[0]))

    def findings(self) -> list[Finding]:
        (status,) = self._statuses
        if status.state == "waiting":  # What a phone is told holds its secret URL.
            status = replace(status, detail="Do as the lines above say, and check again.")
        return check_stream(status, self._seen)

    def capture(self) -> Capture | None:
        """Of the driver that streamed, or else of the last that was tried."""
        if not self._traffic:
            return None
        kind = self._statuses[0].driver
        kind = kind if kind in self._traffic else list(self._traffic)[-1]
        traffic = self._traffic[kind]
        from_zero = [each._replace(time_s=each.time_s - traffic[0].time_s) for each in traffic]
        return Capture(kind, LEAST_RATE_HZ, from_zero)

    def _note_traffic(self, kind: str, event: TrafficEvent, channel: str, data: bytes) -> None:
        self._traffic[kind].append(Traffic(asyncio.get_running_loop().time(), event, channel, data))
