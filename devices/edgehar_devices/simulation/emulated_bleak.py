"""Stand-ins for bleak's scanner and client, with emulators in range and the faults of BlueZ."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from bleak.exc import BleakCharacteristicNotFoundError, BleakDeviceNotFoundError, BleakError
from bleak.uuids import normalize_uuid_str

from edgehar_devices.emulators.emulator import PeripheralEmulator
from edgehar_devices.links.radio import Advert

_ADVERT_INTERVAL_S = 0.5
_ROUND_TRIP_S = 0.005
_FORGETTING_S = 30.0  # BlueZ's TemporaryTimeout.


@dataclass
class Air:
    peripherals: list[PeripheralEmulator]
    known: dict[str, tuple[PeripheralEmulator, float]] = field(default_factory=dict)
    """Who had each address, and when it was last seen."""
    is_connecting: bool = False


class EmulatedScanner:
    def __init__(self, air: Air, on_advert: Callable[[Advert], None]) -> None:
        self._air, self._on_advert = air, on_advert

    async def start(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(_ROUND_TRIP_S, self._listen)

    async def stop(self) -> None:
        self._timer.cancel()

    def _listen(self) -> None:
        loop = asyncio.get_running_loop()
        self._timer = loop.call_later(_ADVERT_INTERVAL_S, self._listen)
        for peripheral in self._air.peripherals:
            if peripheral.is_advertising:
                self._air.known[peripheral.address] = peripheral, loop.time()
                self._on_advert(peripheral.advert)


class EmulatedClient:
    def __init__(self, air: Air, address: str, on_drop: Callable[[], None]) -> None:
        self.is_connected = False
        self._air, self._address, self._on_drop = air, address, on_drop
        self._peripheral, self._seen_s = air.known[address]
        self._callbacks: dict[str, Callable[[str, bytes], None]] = {}

    async def connect(self) -> None:
        peripheral = self._peripheral
        if self._air.is_connecting:  # As on a Raspberry Pi.
            raise BleakError("Operation already in progress")
        if asyncio.get_running_loop().time() - self._seen_s > _FORGETTING_S:
            raise BleakDeviceNotFoundError(self._address, "It may have been removed from BlueZ.")
        self._air.is_connecting = True
        try:
            for _ in range(peripheral.aborts):
                self._dropped()  # bleak tells of it, and then tries again by itself.
            await asyncio.sleep(peripheral.connecting_s)
            while not peripheral.is_advertising or peripheral.address != self._address:  # noqa: ASYNC110
                await asyncio.sleep(_ADVERT_INTERVAL_S)
        finally:
            self._air.is_connecting = False
        self.is_connected = True
        peripheral.connect(lambda uuid, data: self._callbacks[uuid](uuid, data), self._dropped)

    async def disconnect(self) -> None:
        if self.is_connected:
            self._peripheral.drop()

    async def read_gatt_char(self, channel: str) -> bytes:
        return await self._peripheral.read(await self._request(channel))

    async def write_gatt_char(self, channel: str, data: bytes) -> None:
        self._peripheral.write(await self._request(channel), bytes(data))

    async def start_notify(self, channel: str, callback: Callable[[str, bytes], None]) -> None:
        uuid = await self._request(channel)
        self._callbacks[uuid] = callback
        self._peripheral.subscribe(uuid)

    async def _request(self, channel: str) -> str:
        """Wait for a round trip to the characteristic, and return its full UUID."""
        uuid = normalize_uuid_str(channel)
        if not any(uuid in service for service in self._peripheral.gatt.values()):
            raise BleakCharacteristicNotFoundError(channel)
        await asyncio.sleep(_ROUND_TRIP_S)
        if not self.is_connected:
            raise BleakError("Not connected")
        return uuid

    def _dropped(self) -> None:
        self.is_connected = False
        self._air.known[self._address] = self._peripheral, asyncio.get_running_loop().time()
        self._on_drop()
