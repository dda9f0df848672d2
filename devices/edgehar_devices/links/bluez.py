"""Calls to BlueZ that bleak does not make, and the adapters that it knows. Only for Linux."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bleak.exc import BleakDBusError
from dbus_fast import BusType, Message
from dbus_fast.aio import MessageBus
from dbus_fast.errors import AuthError

from edgehar_devices.failures import BluetoothError
from edgehar_devices.links.bleak_errors import DENIED, NO_ADAPTER, POWERED_OFF, bluetooth_call

BLUEZ, DAEMON = "org.bluez", "org.freedesktop.DBus"
ADVERTISING = "org.bluez.LEAdvertisingManager1"

_ADAPTER = "org.bluez.Adapter1"
_PATIENCE_S = 5.0


@dataclass(frozen=True)
class Adapter:
    name: str
    is_on: bool
    can_advertise: bool


async def call(bus: MessageBus, path: str, method: str, signature: str = "", *body: object) -> Any:
    """`method` is `INTERFACE.MEMBER`, of BlueZ's object at `path` or of the bus itself."""
    interface, _, member = method.rpartition(".")
    owner = DAEMON if interface == DAEMON else BLUEZ
    reply = await bus.call(
        Message(owner, path, interface, member, signature=signature, body=[*body])
    )
    if reply.error_name:
        raise BleakDBusError(reply.error_name, reply.body)
    return reply.body


async def list_adapters() -> list[Adapter]:
    async with bluetooth_call(_PATIENCE_S):
        bus = MessageBus(bus_type=BusType.SYSTEM)
        try:
            await bus.connect()
            (objects,) = await call(bus, "/", f"{DAEMON}.ObjectManager.GetManagedObjects")
        except AuthError as error:
            raise BluetoothError(DENIED) from error
        finally:
            bus.disconnect()
    return [
        Adapter(path.rpartition("/")[2], parts[_ADAPTER]["Powered"].value, ADVERTISING in parts)
        for path, parts in objects.items()
        if _ADAPTER in parts
    ]


def best_adapter(adapters: Sequence[Adapter]) -> Adapter:
    """One that is on, and that can advertise if any can."""
    powered = [adapter for adapter in adapters if adapter.is_on]
    if not powered:
        raise BluetoothError(POWERED_OFF if adapters else NO_ADAPTER)
    return max(powered, key=lambda adapter: adapter.can_advertise)
