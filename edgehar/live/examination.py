"""Streams from one device for a while, and keeps all that `edgehar doctor` wants to see."""

import asyncio
import logging
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from edgehar.live.source import LEAST_RATE_HZ, Source, SourceSettings
from edgehar_devices.capture import Capture, Traffic
from edgehar_devices.checkup import Observations, check_stream
from edgehar_devices.links.diagnosis import Finding
from edgehar_devices.links.inbox import TrafficEvent
from edgehar_devices.registry import role_of
from edgehar_devices.samples import Samples
from edgehar_devices.status import DeviceStatus
from edgehar_devices.timing.device_clock import stamp_log
from edgehar_devices.timing.timeouts import timeout

log = logging.getLogger("edgehar")

_FIRST_SAMPLE_S = 20.0
_FIRST_SAMPLE_OF_A_PHONE_S = 300.0


class Examination:
    """A job for a `DeviceThread`. Its duration counts from the first sample."""

    def __init__(self, settings: SourceSettings, duration_s: float) -> None:
        self._source = Source(settings, LEAST_RATE_HZ)
        self._source.on_traffic = self._note_traffic
        self._duration_s = duration_s
        self._statuses: list[DeviceStatus] = []
        """As they were before the device was stopped."""
        self._seen = Observations()
        self._traffic: dict[str, list[Traffic]] = defaultdict(list)
        self._has_sampled = asyncio.Event()

    async def open(self) -> None:
        stamp_log.set(self._seen.stamps)
        await self._source.open(self._note_samples)

    async def run(self) -> None:
        tasks = [asyncio.create_task(self._source.run()), asyncio.create_task(self._wait())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()

    async def close(self) -> None:
        self._statuses = self._source.statuses()
        await self._source.close()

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

    async def _wait(self) -> None:
        is_a_phone = role_of(self._source.settings.specs[0].kind) == "phone"
        with suppress(asyncio.TimeoutError):
            async with timeout(_FIRST_SAMPLE_OF_A_PHONE_S if is_a_phone else _FIRST_SAMPLE_S):
                await self._has_sampled.wait()
            if not self._source.settings.is_emulated:
                log.info("Listening for %g s. Lay it still for some of them.", self._duration_s)
            await asyncio.sleep(self._duration_s)

    def _note_samples(self, _: str, samples: Samples) -> None:
        self._seen.chunks.append(samples)
        self._seen.delays_s.append(self._source.time_s - float(samples.time[0]))
        self._has_sampled.set()

    def _note_traffic(self, kind: str, event: TrafficEvent, channel: str, data: bytes) -> None:
        self._traffic[kind].append(Traffic(asyncio.get_running_loop().time(), event, channel, data))
