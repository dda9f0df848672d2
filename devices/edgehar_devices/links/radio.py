"""The host's Bluetooth radio: scanning, connecting and serving. A simulation replaces it."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from edgehar_devices.failures import BluetoothError, DeviceError, LinkError
from edgehar_devices.links.bleak_errors import bluetooth_call
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.gatt_server import serve_on_bluez
from edgehar_devices.links.gatt_service import GattService, Notify
from edgehar_devices.links.inbox import Inbox
from edgehar_devices.text import printable
from edgehar_devices.timing.timeouts import timeout

if TYPE_CHECKING:
    from bleak import BleakClient, BleakScanner
    from bleak.backends.device import BLEDevice
    from bleak.backends.scanner import AdvertisementData

    from edgehar_devices.links.credentials import Credentials

_FRESH_S = 10.0


@dataclass(frozen=True)
class Advert:
    address: str
    name: str = ""
    services: tuple[str, ...] = ()
    """Full UUIDs, in lower case."""
    companies: tuple[int, ...] = ()
    rssi_dbm: int = -60
    device: "BLEDevice | None" = field(default=None, compare=False, repr=False)
    company_data: Mapping[int, bytes] = field(default_factory=dict, hash=False)

    @property
    def title(self) -> str:
        """The name as a message may show it: anyone in range can advertise any text."""
        return printable(self.name) or self.address


@dataclass(frozen=True)
class Invitation:
    """How the wearer makes a phone come to a listener."""

    instructions: str
    url: str | None = None


class Radio:
    loopback_only = False

    def __init__(self, adapter: str | None = None) -> None:
        self._adapter = adapter
        self._options: dict[str, Any] = {"bluez": {"adapter": adapter}} if adapter else {}
        self._others: dict[str, Radio] = {}
        self._renewed_s = -math.inf
        self._connecting = asyncio.Lock()
        self._changing_scanner = asyncio.Lock()
        self._scanner: BleakScanner | None = None
        self._watchers: list[Callable[[Advert], None]] = []
        self._serving_gatt = False

    @cached_property
    def credentials(self) -> "Credentials":
        from edgehar_devices.links.credentials import Credentials

        return Credentials(are_kept=not self.loopback_only)

    def on(self, adapter: str | None) -> "Radio":
        """The radio of one Bluetooth adapter, such as `hci1`."""
        if adapter is None:
            return self
        return self._others.setdefault(adapter, Radio(adapter))

    async def scan(
        self,
        seconds: float,
        enough: Callable[[list[Advert]], bool] = lambda _: False,
        linger_s: float = 0.0,
    ) -> list[Advert]:
        """The adverts that come in `seconds`, or by `linger_s` after there are `enough`."""
        found: dict[str, Advert] = {}
        satisfied = asyncio.Event()

        def watch(advert: Advert) -> None:
            before, found[advert.address] = found.get(advert.address), advert
            is_news = before is None or replace(before, rssi_dbm=advert.rssi_dbm) != advert
            if is_news and not satisfied.is_set() and enough(list(found.values())):
                satisfied.set()

        self._watchers.append(watch)
        try:
            await self._renew_scanner()
            with suppress(asyncio.TimeoutError):
                async with timeout(seconds):
                    await satisfied.wait()
                    await asyncio.sleep(linger_s)
        finally:
            self._watchers.remove(watch)
            if not self._watchers:
                await self._renew_scanner()
        return list(found.values())

    async def connect(self, advert: Advert, inbox: Inbox, patience_s: float) -> Connection:
        """Devices take turns, since a Raspberry Pi fails when two connect at once."""

        def dropped() -> None:
            if is_made:  # Until then, bleak also tells of aborted attempts that it will repeat.
                inbox.close()

        is_made = False
        async with self._connecting, bluetooth_call(patience_s):
            client = self._new_client(advert, dropped)
            await client.connect()
        is_made = True
        if not client.is_connected:
            inbox.close()
        return Connection(client, inbox)

    @asynccontextmanager
    async def serve_gatt(self, service: GattService) -> AsyncIterator[Notify]:
        if self._serving_gatt:
            raise DeviceError(
                "Only one phone at a time can connect over Bluetooth. "
                "Use --device sensorlogger or browser for the others."
            )
        self._serving_gatt = True
        try:
            async with self._gatt_server(service) as notify:
                yield notify
        finally:
            self._serving_gatt = False

    @asynccontextmanager
    async def awaiting_visitor(
        self, name: str, invitations: Mapping[str, Invitation]
    ) -> AsyncIterator[None]:
        """A real phone comes by itself. A simulation sends one."""
        yield

    def _gatt_server(self, service: GattService) -> AbstractAsyncContextManager[Notify]:
        return serve_on_bluez(service, self._adapter)

    def _new_scanner(self) -> "BleakScanner":
        from bleak import BleakScanner

        return BleakScanner(self._detected, **self._options)

    def _new_client(self, advert: Advert, on_drop: Callable[[], None]) -> "BleakClient":
        from bleak import BleakClient

        return BleakClient(advert.device or advert.address, lambda _: on_drop(), **self._options)

    async def _renew_scanner(self) -> None:
        """All watchers share one scan. Starting it anew revives it after an adapter's restart."""
        async with self._changing_scanner:
            now_s = asyncio.get_running_loop().time()
            if self._scanner and self._watchers and now_s - self._renewed_s < _FRESH_S:
                return
            self._renewed_s = now_s
            if self._scanner:
                scanner, self._scanner = self._scanner, None
                with suppress(DeviceError):
                    async with bluetooth_call():
                        await scanner.stop()
            if self._watchers:
                try:
                    async with bluetooth_call():
                        scanner = self._new_scanner()
                        await scanner.start()
                except LinkError as error:
                    raise BluetoothError(
                        f"Bluetooth cannot scan: {error}. Run `edgehar doctor` to find out why."
                    ) from error
                self._scanner = scanner

    def _tell_watchers(self, advert: Advert) -> None:
        for watch in self._watchers:
            watch(advert)

    def _detected(self, device: "BLEDevice", data: "AdvertisementData") -> None:
        name, by_company = data.local_name or device.name or "", data.manufacturer_data
        services = tuple(uuid.lower() for uuid in data.service_uuids)
        self._tell_watchers(
            Advert(device.address, name, services, tuple(by_company), data.rssi, device, by_company)
        )
