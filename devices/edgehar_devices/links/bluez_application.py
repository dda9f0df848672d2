"""A `GattService` and its advert as the D-Bus objects that BlueZ asks for."""

import asyncio
from contextlib import suppress
from typing import Annotated

from bleak.exc import BleakDBusError
from dbus_fast import BusType, Message, MessageType, PropertyAccess
from dbus_fast.aio import MessageBus
from dbus_fast.annotations import (
    DBusBool,
    DBusBytes,
    DBusDict,
    DBusObjectPath,
    DBusSignature,
    DBusStr,
)
from dbus_fast.service import ServiceInterface, dbus_method, dbus_property

from edgehar_devices.failures import DeviceError
from edgehar_devices.links.bleak_errors import bluetooth_call
from edgehar_devices.links.gatt_service import GattService

_BLUEZ, _DAEMON = "org.bluez", "org.freedesktop.DBus"
_ADVERTISING, _GATT = "org.bluez.LEAdvertisingManager1", "org.bluez.GattManager1"
_ROOT, _SERVICE, _ADVERT = "/", "/org/edgehar/service", "/org/edgehar/advert"
_LEAVING_S = 2.0

_Strings = Annotated[list[str], DBusSignature("as")]


class Application:
    """One registration, on a connection of its own."""

    def __init__(self, service: GattService, adapter: str) -> None:
        self.lost = asyncio.Event()
        self._service, self._adapter = service, f"/org/bluez/{adapter}"
        self._notified = _Characteristic(service, service.notified, ["notify"])
        self._bus: MessageBus | None = None
        self._is_advertised = False

    async def register(self) -> None:
        service = self._service
        bus = self._bus = MessageBus(bus_type=BusType.SYSTEM)
        await bus.connect()
        written = _Characteristic(service, service.written, list(service.write_flags))
        bus.export(_SERVICE, _Service(service))
        bus.export(f"{_SERVICE}/notified", self._notified)
        bus.export(f"{_SERVICE}/written", written)
        bus.export(_ADVERT, _Advert(service, self.lost))
        bus.add_message_handler(self._notice)
        self._watching = asyncio.create_task(self._watch(bus))
        for rule in (
            f"sender='{_DAEMON}',member='NameOwnerChanged',arg0='{_BLUEZ}'",
            f"sender='{_BLUEZ}',member='InterfacesRemoved',arg0path='{self._adapter}'",
        ):
            await self._call(Message(_DAEMON, "/", _DAEMON, "AddMatch", signature="s", body=[rule]))
        await self._ask(_GATT, "RegisterApplication", "oa{sv}", _ROOT, {})
        await self._ask(_ADVERTISING, "RegisterAdvertisement", "oa{sv}", _ADVERT, {})
        self._is_advertised = True

    def notify(self, data: bytes) -> None:
        if not self.lost.is_set():
            self._notified.emit_properties_changed({"Value": data})

    async def close(self) -> None:
        """BlueZ drops the rest when the connection ends."""
        try:
            if self._is_advertised and not self.lost.is_set():
                with suppress(DeviceError):
                    async with bluetooth_call(_LEAVING_S):
                        await self._ask(_ADVERTISING, "UnregisterAdvertisement", "o", _ADVERT)
        finally:
            if self._bus:
                self._bus.disconnect()
            self._bus = None
            self.lost.set()

    async def _watch(self, bus: MessageBus) -> None:
        with suppress(Exception):  # Whatever broke the connection.
            await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]
        self.lost.set()

    def _notice(self, message: Message) -> None:
        if message.member in ("NameOwnerChanged", "InterfacesRemoved"):
            self.lost.set()

    async def _ask(self, interface: str, member: str, signature: str, *body: object) -> None:
        await self._call(
            Message(_BLUEZ, self._adapter, interface, member, signature=signature, body=list(body))
        )

    async def _call(self, message: Message) -> None:
        assert self._bus
        reply = await self._bus.call(message)
        if reply.message_type == MessageType.ERROR:
            raise BleakDBusError(str(reply.error_name), reply.body)


class _Service(ServiceInterface):
    def __init__(self, service: GattService) -> None:
        super().__init__("org.bluez.GattService1")
        self._service = service

    @dbus_property(PropertyAccess.READ)
    def UUID(self) -> DBusStr:
        return self._service.uuid

    @dbus_property(PropertyAccess.READ)
    def Primary(self) -> DBusBool:
        return True


class _Characteristic(ServiceInterface):
    def __init__(self, service: GattService, uuid: str, flags: list[str]) -> None:
        super().__init__("org.bluez.GattCharacteristic1")
        self._service, self._uuid, self._flags = service, uuid, flags

    @dbus_property(PropertyAccess.READ)
    def UUID(self) -> DBusStr:
        return self._uuid

    @dbus_property(PropertyAccess.READ)
    def Service(self) -> DBusObjectPath:
        return _SERVICE

    @dbus_property(PropertyAccess.READ)
    def Flags(self) -> _Strings:
        return self._flags

    @dbus_property(PropertyAccess.READ)
    def Value(self) -> DBusBytes:
        return b""

    @dbus_method()
    def WriteValue(self, value: DBusBytes, options: DBusDict) -> None:
        self._service.on_write(bytes(value))

    @dbus_method()
    def StartNotify(self) -> None:
        self._service.on_subscribe()

    @dbus_method()
    def StopNotify(self) -> None:
        pass


class _Advert(ServiceInterface):
    def __init__(self, service: GattService, lost: asyncio.Event) -> None:
        super().__init__("org.bluez.LEAdvertisement1")
        self._service, self._lost = service, lost

    @dbus_property(PropertyAccess.READ)
    def Type(self) -> DBusStr:
        return "peripheral"

    @dbus_property(PropertyAccess.READ)
    def LocalName(self) -> DBusStr:
        return self._service.name

    @dbus_property(PropertyAccess.READ)
    def ServiceUUIDs(self) -> _Strings:
        return [self._service.uuid]

    @dbus_property(PropertyAccess.READ)
    def Discoverable(self) -> DBusBool:
        """Without it the advert has no flags, and Android may then try Bluetooth Classic."""
        return True

    @dbus_method()
    def Release(self) -> None:
        self._lost.set()
