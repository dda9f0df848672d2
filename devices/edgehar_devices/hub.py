"""Several devices as one source of samples on one clock."""

import asyncio
import logging
import math
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

from edgehar_devices.capture import Capture
from edgehar_devices.driver import Driver, ListenerDriver
from edgehar_devices.links.connection_manager import ConnectionManager
from edgehar_devices.links.link import Link, OnTraffic
from edgehar_devices.links.playback_link import PlaybackLink
from edgehar_devices.links.radio import Radio
from edgehar_devices.registry import ROLES
from edgehar_devices.samples import Samples
from edgehar_devices.spec import Spec
from edgehar_devices.status import DeviceStatus

log = logging.getLogger("edgehar")

_LAST_PACKETS_S = 3.0
_GLANCE_S = 0.05


class Hub:
    """`open`, `run`, and always `close`. The host's clock is that of the running event loop."""

    def __init__(
        self, specs: Sequence[Spec], wanted_hz: float, on_samples: Callable[[str, Samples], None]
    ) -> None:
        self.on_status: Callable[[DeviceStatus], None] = lambda status: None
        self.on_traffic: OnTraffic | None = None
        self._connections = ConnectionManager(wanted_hz, self._adopt)
        self.outfit = self._connections.outfit
        for spec in specs:
            self._connections.add(spec)
        self._on_samples = on_samples
        self._tasks: dict[Spec, asyncio.Task[None]] = {}
        self._origin_s = math.inf
        self._duration_s = math.inf
        self._unfinished = {spec.name for spec in specs}
        self._finished = asyncio.Event()
        self._failure: BaseException | None = None
        self._any_streaming = False

    def statuses(self) -> list[DeviceStatus]:
        return list(map(self._connections.status, list(self._connections.drivers)))

    async def open(self, radio: Radio, *, wait: bool = False) -> None:
        """Scan once, then start the devices one at a time. With `wait`, each starts when it can."""
        self._radio, connection_manager = radio, self._connections
        specs = sorted(connection_manager.drivers, key=lambda spec: spec.kind in ROLES)
        if wait:
            for spec in specs:
                self._follow(spec)
            return
        adapters = dict.fromkeys(spec.adapter for spec in specs)
        heard = {
            adapter: await connection_manager.find_all(adapter, radio.on(adapter))
            for adapter in adapters
        }
        for spec in specs:
            await connection_manager.start(spec, radio.on(spec.adapter), heard[spec.adapter])
            self._follow(spec)

    async def open_capture(self, capture: Capture) -> None:
        """In place of `open`, for one device whose packets were saved."""
        (spec,) = self._connections.drivers
        link = PlaybackLink(spec, capture)
        await self._connections.open(spec, link)
        self._keep(spec, link.run())

    def add(self, spec: Spec) -> None:
        """Look for one more device, for as long as it takes."""
        self._connections.add(spec)
        self._follow(spec)

    async def remove(self, name: str) -> None:
        spec = next(spec for spec in self._tasks if spec.name == name)
        self._tasks[spec].cancel()
        await asyncio.wait([self._tasks[spec]])
        await self._connections.remove(spec)
        self._unfinished.discard(name)
        del self._tasks[spec]

    def exact_spec(self, name: str) -> str:
        """The SPEC that names this device and no other."""
        spec = next(spec for spec in self._connections.drivers if spec.name == name)
        parts = self._connections.status(spec).driver, self._connections.identity(spec)
        return ":".join(filter(None, parts))

    async def await_phones(self, *, all_of_them: bool) -> bool:
        """Wait for any device's first sample, or for each phone's. False if there is no phone."""
        phones = [
            spec
            for spec, drivers in self._connections.drivers.items()
            if any(issubclass(driver, ListenerDriver) for driver in drivers.values())
        ]
        while any(
            self._connections.status(spec).state in ("connecting", "waiting") for spec in phones
        ):
            if self._finished.is_set() or (self._any_streaming and not all_of_them):
                break
            await asyncio.sleep(_GLANCE_S)
        return bool(phones)

    async def run(self, duration_s: float = math.inf, origin_s: float | None = None) -> None:
        """Deliver the samples from time 0, which is `origin_s` or now, until `duration_s`."""
        loop = asyncio.get_running_loop()
        self._origin_s = loop.time() if origin_s is None else origin_s
        self._duration_s = duration_s
        if math.isfinite(duration_s):
            loop.call_at(self._origin_s + duration_s + _LAST_PACKETS_S, self._finish_unless_held)
        await self._finished.wait()
        if self._failure:
            raise self._failure

    def fail(self, error: BaseException | None) -> None:
        """End `run`, which raises the first such error."""
        self._failure = self._failure or error
        self._finished.set()

    async def close(self) -> None:
        for link in self._connections.links.values():
            link.on_state = lambda: None
        for task in self._tasks.values():
            task.cancel()
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)
        await asyncio.gather(*(link.close() for link in self._connections.links.values()))

    def _finish_unless_held(self, is_first: bool = True) -> None:
        loop = asyncio.get_running_loop()
        late_s = loop.time() - self._origin_s - self._duration_s
        links = (link for link in self._connections.links.values() if link.name in self._unfinished)
        if not (held := [link for link in links if link.holds_s > late_s]):
            self._finished.set()
            return
        for link in held if is_first else ():
            log.warning(
                "%s: waiting up to %.0f s for the motion that it holds. Bring it back onto the "
                "network, or press Ctrl-C.",
                *(link.name, link.holds_s - late_s),
            )
        loop.call_later(_GLANCE_S, self._finish_unless_held, False)

    def _follow(self, spec: Spec) -> None:
        self._keep(spec, self._connections.follow(spec, self._radio.on(spec.adapter)))

    def _keep(self, spec: Spec, work: Coroutine[Any, Any, None]) -> None:
        def ended(task: asyncio.Task[None]) -> None:
            if not task.cancelled():
                self.fail(task.exception())

        self._tasks[spec] = asyncio.create_task(work)
        self._tasks[spec].add_done_callback(ended)

    def _adopt(self, link: Link[Driver]) -> None:
        link.on_samples, link.on_state = self._deliver, lambda: self._notice(link)
        link.on_traffic = self.on_traffic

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

    def _notice(self, link: Link[Driver]) -> None:
        self.on_status(link.status())
        streaming = any(each.state == "streaming" for each in self._connections.links.values())
        if self._any_streaming and not streaming and link.state != "stopped":
            log.warning(
                "Every sensor is gone (%s). The stream resumes when one returns.",
                "; ".join(f"{status.name}: {status.detail}" for status in self.statuses()),
            )
        self._any_streaming = streaming
