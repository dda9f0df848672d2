"""Several devices as one source of samples on one clock."""

import asyncio
import logging
import math
from collections.abc import Callable, Sequence

from edgehar_devices.driver import Driver, ListenerDriver
from edgehar_devices.failures import DeviceError
from edgehar_devices.links.link import Link
from edgehar_devices.links.listener_link import ListenerLink
from edgehar_devices.links.matching import Drivers, Match, find, peripheral_drivers
from edgehar_devices.links.peripheral_link import PeripheralLink
from edgehar_devices.links.radio import Radio
from edgehar_devices.registry import ROLES, drivers_for
from edgehar_devices.samples import Samples
from edgehar_devices.spec import Spec
from edgehar_devices.status import DeviceStatus

log = logging.getLogger("edgehar")

_LAST_PACKETS_S = 3.0


class Hub:
    """`open`, `run`, and always `close`. The host's clock is that of the running event loop."""

    def __init__(
        self, specs: Sequence[Spec], wanted_hz: float, on_samples: Callable[[str, Samples], None]
    ) -> None:
        self._drivers = {spec: drivers_for(spec.kind) for spec in specs}
        self._wanted_hz = wanted_hz
        self._on_samples = on_samples
        self._links: list[Link[Driver]] = []
        self._tasks: list[asyncio.Task[object]] = []
        self._origin_s = math.inf
        self._duration_s = math.inf
        self._unfinished = {spec.name for spec in specs}
        self._finished = asyncio.Event()
        self._any_streaming = False

    def statuses(self) -> list[DeviceStatus]:
        names = [spec.name for spec in self._drivers]
        return sorted((link.status() for link in self._links), key=lambda s: names.index(s.name))

    async def open(self, radio: Radio) -> None:
        """Scan once, then start the devices one at a time."""
        wanted = {spec: them for spec, them in self._drivers.items() if peripheral_drivers(them)}
        if wanted:
            log.info("Looking for %s ...", ", ".join(spec.name for spec in wanted))
        matches = await find(wanted, radio) if wanted else {}
        for spec, drivers in sorted(self._drivers.items(), key=lambda pair: pair[0].kind in ROLES):
            if spec in matches:
                await self._connect(spec, matches[spec], radio)
            else:
                await self._listen(spec, drivers, radio)

    async def run(self, duration_s: float = math.inf) -> None:
        """Deliver the samples taken from now, which is their time 0, until `duration_s`."""
        loop = asyncio.get_running_loop()
        self._origin_s, self._duration_s = loop.time(), duration_s
        self._tasks.append(loop.create_task(self._finished.wait()))
        patience_s = duration_s + _LAST_PACKETS_S if math.isfinite(duration_s) else None
        done, _ = await asyncio.wait(
            self._tasks, timeout=patience_s, return_when=asyncio.FIRST_COMPLETED
        )
        for task in done:
            task.result()

    async def close(self) -> None:
        for link in self._links:
            link.on_state = lambda: None
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await asyncio.gather(*(link.close() for link in self._links))

    async def _connect(self, spec: Spec, match: Match, radio: Radio) -> None:
        advert = match.advert
        log.info("%s: chose %s, as %s:%s", spec.name, advert.title, match.kind, advert.address)
        driver = match.driver(spec, self._wanted_hz)
        await self._start(PeripheralLink(match.kind, driver, radio, advert))

    async def _listen(self, spec: Spec, drivers: Drivers, radio: Radio) -> None:
        """A phone cannot be seen before it comes, so its role takes the first listener that can."""
        listeners = [
            (kind, one) for kind, one in drivers.items() if issubclass(one, ListenerDriver)
        ]
        for kind, driver in listeners:
            try:
                await self._start(ListenerLink(kind, driver(spec, self._wanted_hz), radio))
            except DeviceError as error:
                if kind == listeners[-1][0]:
                    raise
                log.info("%s: passing over %s. %s", spec.name, kind, error)
                await self._links.pop().close()
            else:
                return

    async def _start(self, link: Link[Driver]) -> None:
        link.on_samples, link.on_state = self._deliver, self._notice_silence
        self._links.append(link)
        await link.open()
        self._tasks.append(asyncio.create_task(link.run()))

    def _deliver(self, name: str, samples: Samples) -> None:
        samples = Samples(samples.time - self._origin_s, samples.values)
        if samples.time[-1] > self._duration_s:
            self._unfinished.discard(name)
            if not self._unfinished:
                self._finished.set()
        if samples.time[0] < 0 or samples.time[-1] > self._duration_s:
            samples = samples[(samples.time >= 0) & (samples.time <= self._duration_s)]
        if len(samples):
            self._on_samples(name, samples)

    def _notice_silence(self) -> None:
        streaming = any(link.state == "streaming" for link in self._links)
        if self._any_streaming and not streaming:
            log.warning(
                "Every sensor is gone (%s). The stream resumes when one returns.",
                "; ".join(f"{status.name}: {status.detail}" for status in self.statuses()),
            )
        self._any_streaming = streaming
