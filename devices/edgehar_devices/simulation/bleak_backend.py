"""A bleak back end that scans for and connects to emulators."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakDeviceNotFoundError, BleakError

from edgehar_devices.emulators.emulator import PeripheralEmulator

_ADVERT_INTERVAL_S = 0.5
_ROUND_TRIP_S = 0.005
_FORGETTING_S = 30.0  # BlueZ's TemporaryTimeout.


class Air:
    def __init__(self, peripherals: Sequence[PeripheralEmulator]) -> None:
        self.peripherals = list(peripherals)
        self.known: dict[str, tuple[PeripheralEmulator, float]] = {}
        """Who had each address, and when it was last heard."""
        self.is_connecting = False


class EmulatedScanner(BaseBleakScanner):
    def __init__(self, callback: Any, service_uuids: Any, *_: Any, air: Air, **__: Any) -> None:
        super().__init__(callback, service_uuids)
        self._air = air

    async def start(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(_ROUND_TRIP_S, self._listen)

    async def stop(self) -> None:
        self._timer.cancel()

    def _listen(self) -> None:
        loop = asyncio.get_running_loop()
        self._timer = loop.call_later(_ADVERT_INTERVAL_S, self._listen)
        for peripheral in self._air.peripherals:
            if peripheral.is_advertising:
                advert, address = peripheral.advert, peripheral.address
                self._air.known[address] = peripheral, loop.time()
                companies = dict.fromkeys(advert.companies, b"") | dict(advert.company_data)
                data = AdvertisementData(
                    advert.name, companies, {}, list(advert.services), None, advert.rssi_dbm, ()
                )
                device = self.create_or_update_device(address, address, advert.name, None, data)
                self.call_detection_callbacks(device, data)


class EmulatedClient(BaseBleakClient):
    def __init__(self, device: Any, *, air: Air, **options: Any) -> None:
        super().__init__(device, **options)
        self._air = air
        self._peripheral, self._heard_s = air.known[self.address]
        self._callbacks: dict[str, Callable[[bytearray], None]] = {}
        self._is_connected = False

    @property
    def is_connected(self) -> bool:
        return self._is_connected

    @property
    def mtu_size(self) -> int:
        return 247

    async def connect(self, pair: bool, **_: Any) -> None:
        if self._air.is_connecting:  # As on a Raspberry Pi.
            raise BleakError("Operation already in progress")
        if asyncio.get_running_loop().time() - self._heard_s > _FORGETTING_S:
            raise BleakDeviceNotFoundError(self.address, "It may have been removed from BlueZ.")
        self._air.is_connecting = True
        try:
            for _abort in range(self._peripheral.aborts):
                self._dropped()  # bleak tells of it, and then tries again by itself.
            await asyncio.sleep(self._peripheral.connecting_s)
            while not self._is_in_reach():  # noqa: ASYNC110 - adverts are periodic
                await asyncio.sleep(_ADVERT_INTERVAL_S)
        finally:
            self._air.is_connecting = False
        self.services = self._discover()
        self._is_connected = True
        self._peripheral.connect(
            lambda channel, data: self._callbacks[channel](bytearray(data)), self._dropped
        )

    async def disconnect(self) -> None:
        if self._is_connected:
            self._peripheral.drop()

    async def read_gatt_char(self, characteristic: BleakGATTCharacteristic, **_: Any) -> bytearray:
        await self._round_trip()
        return bytearray(await self._peripheral.read(characteristic.uuid))

    async def write_gatt_char(
        self, characteristic: BleakGATTCharacteristic, data: Any, response: bool
    ) -> None:
        await self._round_trip()
        self._peripheral.write(characteristic.uuid, bytes(data))

    async def start_notify(
        self, characteristic: BleakGATTCharacteristic, callback: Any, **_: Any
    ) -> None:
        await self._round_trip()
        self._callbacks[characteristic.uuid] = callback
        self._peripheral.subscribe(characteristic.uuid)

    async def _unused(self, *_: Any, **__: Any) -> Any:
        raise BleakError("No driver does this, so no emulator does")

    pair = unpair = stop_notify = read_gatt_descriptor = write_gatt_descriptor = _unused

    async def _round_trip(self) -> None:
        await asyncio.sleep(_ROUND_TRIP_S)
        if not self._is_connected:
            raise BleakError("Not connected")

    def _is_in_reach(self) -> bool:
        return self._peripheral.is_advertising and self._peripheral.address == self.address

    def _dropped(self) -> None:
        self._is_connected = False
        self._air.known[self.address] = self._peripheral, asyncio.get_running_loop().time()
        if self._disconnected_callback:
            self._disconnected_callback()

    def _discover(self) -> BleakGATTServiceCollection:
        services = BleakGATTServiceCollection()
        for service_uuid, characteristics in self._peripheral.gatt.items():
            service = BleakGATTService(None, len(services.services), service_uuid)
            services.add_service(service)
            for uuid, names in characteristics.items():
                properties: list[Any] = list(names)
                handle = len(services.characteristics)
                services.add_characteristic(
                    BleakGATTCharacteristic(None, handle, uuid, properties, lambda: 244, service)
                )
        return services
