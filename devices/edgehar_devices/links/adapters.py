"""The adapters that BlueZ knows."""

from collections.abc import Sequence
from dataclasses import dataclass

from edgehar_devices.failures import BluetoothError
from edgehar_devices.links.bleak_errors import DENIED, NO_ADAPTER, POWERED_OFF, bluetooth_call

_PATIENCE_S = 5.0


@dataclass(frozen=True)
class Adapter:
    name: str
    is_on: bool
    can_advertise: bool


async def list_adapters() -> list[Adapter]:
    from bleak.exc import BleakDBusError
    from dbus_fast import BusType, Message
    from dbus_fast.aio import MessageBus
    from dbus_fast.errors import AuthError

    request = Message("org.bluez", "/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")
    async with bluetooth_call(_PATIENCE_S):
        bus = MessageBus(bus_type=BusType.SYSTEM)
        try:
            reply = await (await bus.connect()).call(request)
        except AuthError as error:
            raise BluetoothError(DENIED) from error
        finally:
            bus.disconnect()
        if reply.error_name:
            raise BleakDBusError(reply.error_name, reply.body)
    return [
        Adapter(
            path.rpartition("/")[2],
            interfaces["org.bluez.Adapter1"]["Powered"].value,
            "org.bluez.LEAdvertisingManager1" in interfaces,
        )
        for path, interfaces in reply.body[0].items()
        if "org.bluez.Adapter1" in interfaces
    ]


def best_adapter(adapters: Sequence[Adapter]) -> Adapter:
    """One that is on, and that can advertise if any can."""
    powered = [adapter for adapter in adapters if adapter.is_on]
    if not powered:
        raise BluetoothError(POWERED_OFF if adapters else NO_ADAPTER)
    return max(powered, key=lambda adapter: adapter.can_advertise)
