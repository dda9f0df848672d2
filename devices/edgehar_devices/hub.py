"""Several devices as one source of samples on one clock."""

import asyncio
import logging
import math
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

from edgehar_devices.capture import Capture
from edgehar_devices.driver import Driver, Outfit
from edgehar_devices.links.connection_manager import ConnectionManager, find_all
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
        self.outfit = Outfit()
        self._wanted_hz = wanted_hz
        self._on_samples = on_samples
        self._managers: dict[str, ConnectionManager] = {}
        for spec in specs:
            self._manage(spec)
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._origin_s = math.inf
        self._duration_s = math.inf
        self._unfinished = {spec.name for spec in specs}
        self._finished = asyncio.Event()
        self._failure: BaseException | None = None
        self._any_streaming = False

    def statuses(self) -> list[DeviceStatus]:
        return [manager.status() for manager in list(self._managers.values())]

    async def open(self, radio: Radio, *, wait: bool = False) -> None:
        """Scan once, then start the devices one at a time. With `wait`, each starts when it can."""
        self._radio = radio
        managers = sorted(self._managers.values(), key=lambda each: each.spec.kind in ROLES)
        adapters = {} if wait else dict.fromkeys(each.spec.adapter for each in managers)
        adverts = {adapter: await find_all(managers, adapter, radio) for adapter in adapters}
        for manager in managers:
            if not wait:
                await manager.start(radio.on(manager.spec.adapter), adverts[manager.spec.adapter])
            self._follow(manager)

    async def open_capture(self, capture: Capture) -> None:
        """In place of `open`, for one device whose packets were saved."""
        (manager,) = self._managers.values()
        link = PlaybackLink(manager.spec, capture)
        await manager.open(link)
        self._keep(link.name, link.run())

    def add(self, spec: Spec) -> None:
        """Look for one more device, for as long as it takes."""
        self._follow(self._manage(spec))

    async def remove(self, name: str) -> None:
        self._tasks[name].cancel()
        await asyncio.wait([self._tasks[name]])
        await self._managers[name].let_go()
        self._unfinished.discard(name)
        del self._managers[name], self._tasks[name]

    def exact_spec(self, name: str) -> str:
        """The SPEC that names this device and no other."""
        manager = self._managers[name]
        return ":".join(filter(None, [manager.status().driver, manager.identity]))

    async def await_phones(self, *, all_of_them: bool) -> bool:
        """Wait for any device's first sample, or for each phone's. False if there is no phone."""
        phones = [manager for manager in self._managers.values() if manager.listeners]
        while any(phone.status().state in ("connecting", "waiting") for phone in phones):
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
        for link in self._links:
            link.on_state = lambda: None
        for task in self._tasks.values():
            task.cancel()
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)
        await asyncio.gather(*(link.close() for link in self._links))

    @property
    def _links(self) -> list[Link[Driver]]:
        return [manager.link for manager in self._managers.values() if manager.link]

    def _finish_unless_held(self, is_first: bool = True) -> None:
        loop = asyncio.get_running_loop()
        late_s = loop.time() - self._origin_s - self._duration_s
        links = (link for link in self._links if link.name in self._unfinished)
        if not (held := [link for link in links if link.driver.holds_s > late_s]):
            self._finished.set()
            return
        for link in held if is_first else ():
            log.warning(
                "%s: waiting up to %.0f s for the motion that it holds. Bring it back onto the "
                "network, or press Ctrl-C.",
                *(link.name, link.driver.holds_s - late_s),
            )
        loop.call_later(_GLANCE_S, self._finish_unless_held, False)

    def _manage(self, spec: Spec) -> ConnectionManager:
        peers = self._managers.values()
        manager = ConnectionManager(spec, self._wanted_hz, self.outfit, peers, self._adopt)
        return self._managers.setdefault(spec.name, manager)

    def _follow(self, manager: ConnectionManager) -> None:
        self._keep(manager.spec.name, manager.follow(self._radio.on(manager.spec.adapter)))

    def _keep(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        def ended(task: asyncio.Task[None]) -> None:
            if not task.cancelled():
                self.fail(task.exception())

        self._tasks[name] = asyncio.create_task(work)
        self._tasks[name].add_done_callback(ended)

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
        streaming = any(each.state == "streaming" for each in self._links)
        if self._any_streaming and not streaming and link.state != "stopped":
            log.warning(
                "Every sensor is gone (%s). The stream resumes when one returns.",
                "; ".join(f"{status.name}: {status.detail}" for status in self.statuses()),
            )
        self._any_streaming = streaming
