"""Finds a working device for a SPEC, and gives it a link.

An advert does not say whether a device can stream: any Espruino has the Nordic UART service, and a
Polar H9 has no accelerometer. So a SPEC without an address tries its matches in turn.
"""

import asyncio
import logging
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from edgehar_devices.driver import Driver, ListenerDriver, Outfit
from edgehar_devices.failures import DeviceError, LinkError, RefusedError
from edgehar_devices.links.link import Link
from edgehar_devices.links.listener_link import ListenerLink
from edgehar_devices.links.peripheral_link import PeripheralLink
from edgehar_devices.links.radio import Advert, Radio
from edgehar_devices.links.spec_matches import Drivers, Match, assign, not_found, peripheral_drivers
from edgehar_devices.registry import drivers_for
from edgehar_devices.spec import Spec
from edgehar_devices.status import DeviceStatus

log = logging.getLogger("edgehar")

_SCAN_S = 10.0
_SECOND_LOOK_S = 3.0
_LINGER_S = 1.0  # For a better match to advertise after the first.
_RETRY_S = 10.0


@dataclass(eq=False)
class ConnectionManager:
    spec: Spec
    wanted_hz: float
    outfit: Outfit
    peers: Collection["ConnectionManager"]
    """Those of all the wearer's SPECs, this one among them."""
    on_link: Callable[[Link[Driver]], None]
    """Is called with each new link, before that is opened."""

    def __post_init__(self) -> None:
        self.drivers = drivers_for(self.spec.kind)
        self.listeners = {k: d for k, d in self.drivers.items() if issubclass(d, ListenerDriver)}
        self.link: Link[Driver] | None = None
        self.identity = ""
        self._trouble = "it has not been found yet"
        self._passed_over: set[str] = set()

    @property
    def is_looking(self) -> bool:
        return not self.link and bool(peripheral_drivers(self.drivers))

    def status(self) -> DeviceStatus:
        if link := self.link:
            return link.status()
        spec, detail = self.spec, self._trouble
        return DeviceStatus(
            spec.name, spec.kind, "", spec.position, "connecting", detail, None, None, 0, 0
        )

    async def start(self, radio: Radio, adverts: Sequence[Advert]) -> None:
        if not await self._start_best(radio, adverts):
            raise not_found(self.spec, self.drivers)
        self._passed_over.clear()

    async def follow(self, radio: Radio) -> None:
        """Run the link. Whenever there is none, look for a device."""
        if self.is_looking:
            log.info("Looking for %s ...", self.spec.name)
        while True:
            if self.link:
                await self.link.run()
                self._note_trouble(self.status().detail)
                self._passed_over.add(self.identity)
                await self.let_go()
            try:
                if not await self._start_best(radio, await self._look(radio, _SCAN_S)):
                    self._passed_over.clear()
            except DeviceError as error:
                await self.let_go()
                self._note_trouble(str(error))
                self._passed_over.clear()
                await asyncio.sleep(_RETRY_S)

    async def open(self, link: Link[Driver]) -> None:
        self.link = link
        self.on_link(link)
        await link.open()

    async def let_go(self) -> None:
        if self.link:
            await self.link.close()
        self.link, self.identity = None, ""

    async def _start_best(self, radio: Radio, adverts: Sequence[Advert]) -> bool:
        """Whether anything was found. If nothing that was found works, it raises their reasons."""
        spec = self.spec
        failures: list[DeviceError] = []
        while match := self._match(adverts):
            kind, advert, self.identity = match.kind, match.advert, match.identity
            self._passed_over.add(match.identity)
            has_rival = not spec.address and bool(self._match(adverts))
            log.info("%s: chose %s, as %s:%s", spec.name, advert.title, kind, match.identity)
            try:
                link = PeripheralLink(kind, match.driver(spec, self.wanted_hz), radio, advert)
                await self.open(link)
                if has_rival:
                    await link.await_first_sample()
                return True
            except (RefusedError, LinkError) as error:
                if spec.address:
                    raise
                failures.append(error)
                await self.let_go()
            if not has_rival:
                adverts = await self._look(radio, _SECOND_LOOK_S)
            if self._match(adverts):
                log.info("%s: passing over %s. %s", spec.name, advert.title, failures[-1])
        if self.listeners:
            drivers = {kind: each(spec, self.wanted_hz) for kind, each in self.listeners.items()}
            await self.open(ListenerLink(drivers, radio, self.outfit))
        elif failures:
            raise type(failures[0])("\n".join(map(str, failures)))
        return bool(self.listeners)

    async def _look(self, radio: Radio, seconds: float) -> list[Advert]:
        """One scan, shared with whoever else is looking."""
        if not self.is_looking:
            return []
        linger_s = 0.0 if self.spec.address else _LINGER_S
        return await radio.scan(seconds, lambda adverts: bool(self._match(adverts)), linger_s)

    def _match(self, adverts: Sequence[Advert]) -> Match | None:
        """It takes no device that is in use, and none that suits another SPEC better."""
        without = self._passed_over | {peer.identity for peer in self.peers}
        return assign(_wanted(self.peers, self.spec.adapter), adverts, without).get(self.spec)

    def _note_trouble(self, trouble: str) -> None:
        if self._trouble != trouble:
            log.warning("%s: %s It will be tried again.", self.spec.name, trouble)
        self._trouble = trouble


async def find_all(
    managers: Collection[ConnectionManager], adapter: str | None, radio: Radio
) -> list[Advert]:
    """One scan for an adapter's devices. A role that has listeners too may stay unmatched."""
    if not (wanted := _wanted(managers, adapter)):
        return []
    log.info("Looking for %s ...", ", ".join(spec.name for spec in wanted))

    def missing(adverts: Sequence[Advert]) -> list[Spec]:
        matched = assign(wanted, adverts)
        needed = (each.spec for each in managers if not each.listeners)
        return [spec for spec in needed if spec in wanted and spec not in matched]

    linger_s = 0.0 if all(spec.address for spec in wanted) else _LINGER_S
    adverts = await radio.on(adapter).scan(_SCAN_S, lambda found: not missing(found), linger_s)
    if specs := missing(adverts):
        raise not_found(specs[0], wanted[specs[0]])
    return adverts


def _wanted(managers: Collection[ConnectionManager], adapter: str | None) -> dict[Spec, Drivers]:
    return {m.spec: m.drivers for m in managers if m.spec.adapter == adapter and m.is_looking}
