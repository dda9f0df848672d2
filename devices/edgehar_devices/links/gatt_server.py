"""The host as a Bluetooth peripheral, for phones, which act only as centrals."""

import asyncio
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec

from edgehar_devices.failures import BluetoothError, DeviceError, LinkError
from edgehar_devices.links.adapters import best_adapter, list_adapters
from edgehar_devices.links.bleak_errors import bluetooth_call

NO_BLESS = (
    "A phone over Bluetooth needs Linux and the bless package (pip install bless). "
    "Without them, use --device sensorlogger."
)
CANNOT_ADVERTISE = "The adapter cannot advertise. For a phone, use --device sensorlogger."
_PATIENCE_S = 15.0

Notify = Callable[[bytes], None]


@dataclass(frozen=True)
class GattService:
    """One characteristic that a central subscribes to, and one that it writes."""

    name: str
    uuid: str
    notified: str
    written: str
    on_subscribe: Callable[[], None]
    on_write: Callable[[bytes], None]


def has_bless() -> bool:
    """Only its BlueZ back end tells of subscriptions."""
    return sys.platform == "linux" and find_spec("bless") is not None


@asynccontextmanager
async def serve_with_bless(service: GattService) -> AsyncIterator[Notify]:
    if not has_bless():
        raise BluetoothError(NO_BLESS)
    adapter = best_adapter(await list_adapters())
    if not adapter.can_advertise:
        raise BluetoothError(CANNOT_ADVERTISE)
    from bless import BlessServer
    from bless import GATTAttributePermissions as Permission
    from bless import GATTCharacteristicProperties as Property

    server = BlessServer(service.name, adapter=adapter.name)
    server.read_request_func = lambda characteristic, **_: characteristic.value
    server.write_request_func = lambda _, value, **__: service.on_write(bytes(value))
    characteristics = {
        service.notified: (Property.notify, Permission.readable),
        service.written: (Property.write | Property.write_without_response, Permission.writeable),
    }

    def notify(data: bytes) -> None:
        server.get_characteristic(service.notified).value = bytearray(data)
        server.update_value(service.uuid, service.notified)

    try:
        try:
            async with bluetooth_call(_PATIENCE_S):
                await server.add_new_service(service.uuid)
                for uuid, (properties, permissions) in characteristics.items():
                    await server.add_new_characteristic(
                        service.uuid, uuid, properties, None, permissions
                    )
                server.app.StartNotify = lambda _: service.on_subscribe()
                # bless would rename the adapter, which outlasts us. The advert has its own name.
                server.app.set_name = lambda *_: asyncio.sleep(0)
                await server.start()
        except LinkError as error:
            raise BluetoothError(
                f"The Bluetooth adapter cannot advertise: {error}. Run `edgehar doctor`, "
                "or use --device sensorlogger."
            ) from error
        yield notify
    finally:
        with suppress(DeviceError):
            async with bluetooth_call(_PATIENCE_S):
                try:
                    await server.stop()
                finally:
                    server.bus.disconnect()
