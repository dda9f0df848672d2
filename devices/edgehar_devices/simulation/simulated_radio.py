"""A radio that reaches emulators and nothing else."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from edgehar_devices.emulators.emulator import PeripheralEmulator, ServedGatt, VisitorEmulator
from edgehar_devices.links.gatt_service import GattService, Notify
from edgehar_devices.links.radio import Advert, Invitation, Radio
from edgehar_devices.simulation.emulated_bleak import Air, EmulatedClient, EmulatedScanner
from edgehar_devices.timing.timeouts import at_most

_ARRIVING_S = 2.5


class SimulatedRadio(Radio):
    loopback_only = True

    def __init__(
        self,
        peripherals: Sequence[PeripheralEmulator],
        visitor_for: Callable[[str, list[str]], tuple[str, VisitorEmulator]],
    ) -> None:
        """`visitor_for` takes a device's name and its listeners, and gives one and its phone."""
        super().__init__()
        self._air = Air(list(peripherals))
        self._visitor_for = visitor_for
        self._served: ServedGatt | None = None

    def on(self, adapter: str | None) -> Radio:
        return self

    def add(self, peripheral: PeripheralEmulator) -> None:
        others = [each for each in self._air.peripherals if each.address != peripheral.address]
        self._air.peripherals = [*others, peripheral]

    @asynccontextmanager
    async def awaiting_visitor(
        self, name: str, invitations: Mapping[str, Invitation]
    ) -> AsyncIterator[None]:
        kind, visitor = self._visitor_for(name, list(invitations))
        visit = asyncio.create_task(visitor.visit(invitations[kind].url, self._served))
        try:
            # Time 0 waits for the phone, so that it misses nothing of a replay.
            await at_most(_ARRIVING_S, visitor.has_sampled.wait())
            yield
        finally:
            visit.cancel()
            with suppress(asyncio.CancelledError):
                await visit

    @asynccontextmanager
    async def _gatt_server(self, service: GattService) -> AsyncIterator[Notify]:
        self._served = ServedGatt(service)
        yield self._served.notifications.put_nowait

    def _new_scanner(self) -> Any:
        return EmulatedScanner(self._air, self._tell_watchers)

    def _new_client(self, advert: Advert, on_drop: Callable[[], None]) -> Any:
        return EmulatedClient(self._air, advert.address, on_drop)
