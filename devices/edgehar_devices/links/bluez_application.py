"""A `GattService` and its advert as the D-Bus objects that BlueZ asks for."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

from dbus_fast import BusType, Message, PropertyAccess, Variant
from dbus_fast.aio import MessageBus
from dbus_fast.annotations import DBusBytes, DBusDict, DBusSignature
from dbus_fast.service import ServiceInterface, dbus_method, dbus_property

from edgehar_devices.failures import DeviceError
from edgehar_devices.links.bleak_errors import bluetooth_call
from edgehar_devices.links.bluez import ADVERTISING, BLUEZ, DAEMON, call
from edgehar_devices.links.gatt_service import GattService

_SERVICE, _ADVERT = "/org/edgehar/service", "/org/edgehar/advert"
_NOTIFIED = f"{_SERVICE}/notified"
_LEAVING_S = 2.0


class Application:
    """One registration, on a connection of its own."""

    def __init__(self, service: GattService, adapter: str) -> None:
        self.lost = asyncio.Event()
        self._adapter = f"/org/bluez/{adapter}"
        self._objects = _objects_of(service, self.lost.set)
        self._bus: MessageBus | None = None
        self._is_advertised = False

    async def register(self) -> None:
        bus = self._bus = MessageBus(bus_type=BusType.SYSTEM)
        await bus.connect()
        for path, interface in self._objects.items():
            bus.export(path, interface)
        bus.add_message_handler(self._notice)
        self._watching = asyncio.create_task(self._watch(bus))
        for rule in (
            f"sender='{DAEMON}',member='NameOwnerChanged',arg0='{BLUEZ}'",
            f"sender='{BLUEZ}',member='InterfacesRemoved',arg0path='{self._adapter}'",
        ):
            await call(bus, "/", f"{DAEMON}.AddMatch", "s", rule)
        for method, path in (
            ("org.bluez.GattManager1.RegisterApplication", "/"),
            (f"{ADVERTISING}.RegisterAdvertisement", _ADVERT),
        ):
            await call(bus, self._adapter, method, "oa{sv}", path, {})
        self._is_advertised = True

    def notify(self, data: bytes) -> None:
        if not self.lost.is_set():
            self._objects[_NOTIFIED].emit_properties_changed({"Value": data})

    async def close(self) -> None:
        """BlueZ drops the rest when the connection ends."""
        if not (bus := self._bus):
            return
        try:
            if self._is_advertised and not self.lost.is_set():
                with suppress(DeviceError):
                    async with bluetooth_call(_LEAVING_S):
                        method = f"{ADVERTISING}.UnregisterAdvertisement"
                        await call(bus, self._adapter, method, "o", _ADVERT)
        finally:
            bus.disconnect()
            self._bus = None
            self.lost.set()

    async def _watch(self, bus: MessageBus) -> None:
        with suppress(Exception):  # Whatever broke the connection.
            await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]
        self.lost.set()

    def _notice(self, message: Message) -> None:
        if message.member in ("NameOwnerChanged", "InterfacesRemoved"):
            self.lost.set()


def _objects_of(service: GattService, release: Callable[[], None]) -> dict[str, ServiceInterface]:
    """By path. `release` is called when BlueZ drops the advert."""

    def WriteValue(_: object, value: DBusBytes, options: DBusDict) -> None:
        service.on_write(bytes(value))

    def StartNotify(_: object) -> None:
        service.on_subscribe()

    def StopNotify(_: object) -> None:
        pass

    def Release(_: object) -> None:
        release()

    def characteristic(uuid: str, *flags: str) -> ServiceInterface:
        return _interface(
            "GattCharacteristic1",
            [WriteValue, StartNotify, StopNotify],
            UUID=Variant("s", uuid),
            Service=Variant("o", _SERVICE),
            Flags=Variant("as", list(flags)),
            Value=Variant("ay", b""),
        )

    uuid, true = Variant("s", service.uuid), Variant("b", True)
    return {
        _SERVICE: _interface("GattService1", [], UUID=uuid, Primary=true),
        _NOTIFIED: characteristic(service.notified, "notify"),
        f"{_SERVICE}/written": characteristic(service.written, *service.write_flags),
        _ADVERT: _interface(
            "LEAdvertisement1",
            [Release],
            Type=Variant("s", "peripheral"),
            LocalName=Variant("s", service.name),
            ServiceUUIDs=Variant("as", [service.uuid]),
            Discoverable=true,  # Else the advert has no flags, and Android may try Classic.
        ),
    }


def _interface(
    name: str, methods: list[Callable[..., None]], **values: Variant
) -> ServiceInterface:
    """dbus-fast finds an interface's methods and properties in its class."""
    members: dict[str, object] = {method.__name__: dbus_method()(method) for method in methods}
    members |= {key: _constant(key, value) for key, value in values.items()}
    interface: ServiceInterface = type(name, (ServiceInterface,), members)(f"org.bluez.{name}")
    return interface


def _constant(name: str, value: Variant) -> property:
    def get(_: object) -> object:
        return value.value

    get.__name__ = name
    get.__annotations__ = {"return": Annotated[object, DBusSignature(value.signature)]}
    return dbus_property(PropertyAccess.READ)(get)
