"""Finds a working device for each SPEC, and gives it a link.

An advert does not say whether a device can stream: any Espruino has the Nordic UART service, and a
Polar H9 has no accelerometer. So a SPEC without an address tries its matches in turn.
"""

import asyncio
import logging
from collections.abc import Callable, Collection, Sequence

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
_LINGER_S = 1.0  # For a better match to be heard after the first.
_RETRY_S = 10.0
_NOT_FOUND = "it has not been found yet"


class ConnectionManager:
    def __init__(self, wanted_hz: float, on_link: Callable[[Link[Driver]], None]) -> None:
        """`on_link` is called with each new link, before that is opened."""
        self.drivers: dict[Spec, Drivers] = {}
        self.links: dict[Spec, Link[Driver]] = {}
        self.outfit = Outfit()
        self._wanted_hz = wanted_hz
        self._on_link = on_link
        self._identities: dict[Spec, str] = {}
        self._troubles: dict[Spec, str] = {}
        """Why each device that has no link has none."""

    def add(self, spec: Spec) -> None:
        self.drivers[spec] = drivers_for(spec.kind)

    async def remove(self, spec: Spec) -> None:
        await self._let_go(spec)
        del self.drivers[spec]
        self._troubles.pop(spec, None)

    def status(self, spec: Spec) -> DeviceStatus:
        if link := self.links.get(spec):
            return link.status()
        detail = self._troubles.get(spec, _NOT_FOUND)
        return DeviceStatus(
            spec.name, spec.kind, "", spec.position, "connecting", detail, None, None, 0, 0
        )

    def identity(self, spec: Spec) -> str | None:
        return self._identities.get(spec)

    async def find_all(self, adapter: str | None, radio: Radio) -> list[Advert]:
        """One scan for an adapter's devices. A role that has listeners too may stay unmatched."""
        wanted = self._wanted_on(adapter)
        if not wanted:
            return []
        log.info("Looking for %s ...", ", ".join(spec.name for spec in wanted))
        needed = [spec for spec, them in wanted.items() if peripheral_drivers(them) == them]
        heard = await radio.scan(
            _SCAN_S,
            lambda heard: assign(wanted, heard).keys() >= set(needed),
            0.0 if all(spec.address for spec in wanted) else _LINGER_S,
        )
        for spec in needed:
            if spec not in assign(wanted, heard):
                raise not_found(spec, wanted[spec])
        return heard

    async def start(self, spec: Spec, radio: Radio, heard: Sequence[Advert]) -> None:
        if not await self._start_best(spec, radio, heard, set()):
            raise not_found(spec, self.drivers[spec])

    async def follow(self, spec: Spec, radio: Radio) -> None:
        """Run the SPEC's link. Whenever it has none, look for a device."""
        passed_over: set[str] = set()
        if spec in self._wanted_on(spec.adapter):
            log.info("Looking for %s ...", spec.name)
        while True:
            if link := self.links.get(spec):
                await link.run()
                self._note_trouble(spec, link.status().detail)
                passed_over.add(self._identities[spec])
                await self._let_go(spec)
            try:
                heard = await self._look(spec, radio, passed_over, _SCAN_S)
                if not await self._start_best(spec, radio, heard, passed_over):
                    passed_over.clear()
            except DeviceError as error:
                await self._let_go(spec)
                self._note_trouble(spec, str(error))
                passed_over.clear()
                await asyncio.sleep(_RETRY_S)

    async def open(self, spec: Spec, link: Link[Driver]) -> None:
        self.links[spec] = link
        self._on_link(link)
        await link.open()

    async def _start_best(
        self, spec: Spec, radio: Radio, heard: Sequence[Advert], passed_over: set[str]
    ) -> bool:
        """Whether anything was found. If nothing that was found works, it raises their reasons."""
        failures: list[DeviceError] = []
        while match := self._match(spec, heard, passed_over):
            passed_over.add(match.identity)
            has_rival = not spec.address and bool(self._match(spec, heard, passed_over))
            try:
                link = await self._connect(spec, radio, match)
                if has_rival:
                    await link.await_first_sample()
                return True
            except (RefusedError, LinkError) as error:
                if spec.address:
                    raise
                failures.append(error)
                await self._let_go(spec)
            if not has_rival:
                heard = await self._look(spec, radio, passed_over, _SECOND_LOOK_S)
            if self._match(spec, heard, passed_over):
                log.info("%s: passing over %s. %s", spec.name, match.advert.title, failures[-1])
        if listeners := self._listeners(spec):
            await self.open(spec, ListenerLink(listeners, radio, self.outfit))
        elif failures:
            raise type(failures[0])("\n".join(map(str, failures)))
        return bool(listeners)

    async def _connect(self, spec: Spec, radio: Radio, match: Match) -> PeripheralLink:
        log.info(
            "%s: chose %s, as %s:%s", spec.name, match.advert.title, match.kind, match.identity
        )
        self._identities[spec] = match.identity
        link = PeripheralLink(match.kind, match.driver(spec, self._wanted_hz), radio, match.advert)
        await self.open(spec, link)
        return link

    async def _look(
        self, spec: Spec, radio: Radio, passed_over: Collection[str], seconds: float
    ) -> list[Advert]:
        """One scan, shared with whoever else is looking."""
        if not peripheral_drivers(self.drivers[spec]):
            return []
        return await radio.scan(
            seconds,
            lambda heard: bool(self._match(spec, heard, passed_over)),
            0.0 if spec.address else _LINGER_S,
        )

    def _match(
        self, spec: Spec, heard: Sequence[Advert], passed_over: Collection[str]
    ) -> Match | None:
        """It takes no device that is in use, and none that suits another SPEC better."""
        without = {*self._identities.values(), *passed_over}
        return assign(self._wanted_on(spec.adapter), heard, without).get(spec)

    def _wanted_on(self, adapter: str | None) -> dict[Spec, Drivers]:
        return {
            spec: drivers
            for spec, drivers in self.drivers.items()
            if spec.adapter == adapter and spec not in self.links and peripheral_drivers(drivers)
        }

    def _listeners(self, spec: Spec) -> dict[str, ListenerDriver]:
        return {
            kind: driver(spec, self._wanted_hz)
            for kind, driver in self.drivers[spec].items()
            if issubclass(driver, ListenerDriver)
        }

    def _note_trouble(self, spec: Spec, trouble: str) -> None:
        if self._troubles.get(spec) != trouble:
            log.warning("%s: %s It will be tried again.", spec.name, trouble)
        self._troubles[spec] = trouble

    async def _let_go(self, spec: Spec) -> None:
        if link := self.links.get(spec):
            await link.close()
            del self.links[spec]
        self._identities.pop(spec, None)
