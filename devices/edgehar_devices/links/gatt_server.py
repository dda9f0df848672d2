"""The host as a Bluetooth peripheral, for phones, which act only as centrals."""

import asyncio
import logging
import platform
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING

from edgehar_devices.failures import BluetoothError, DeviceError, LinkError
from edgehar_devices.links.bleak_errors import bluetooth_call
from edgehar_devices.links.gatt_service import GattService, Notify

if TYPE_CHECKING:
    from edgehar_devices.links.bluez_application import Application

log = logging.getLogger("edgehar")

_INSTEAD = "For a phone, use --device browser."
_PATIENCE_S = 15.0
_RETRY_S = 1.0
_KERNELS_THAT_REFUSE = ("6.12.93", "6.18.34")


@asynccontextmanager
async def serve_on_bluez(service: GattService, adapter: str | None) -> AsyncIterator[Notify]:
    """BlueZ forgets the service when it restarts or loses the adapter, so it is offered anew."""
    application = await _offer(service, adapter)

    async def keep_offering() -> None:
        nonlocal application
        while True:
            await application.lost.wait()
            await application.close()
            await asyncio.sleep(_RETRY_S)
            with suppress(DeviceError):
                application = await _offer(service, adapter)
                log.info("BlueZ had dropped the advert, and has it again.")

    offering = asyncio.create_task(keep_offering())
    try:
        yield lambda data: application.notify(data)
    finally:
        offering.cancel()
        await asyncio.wait([offering])
        await application.close()


async def _offer(service: GattService, adapter_name: str | None) -> "Application":
    if sys.platform != "linux":
        raise BluetoothError(f"A phone over Bluetooth needs Linux. {_INSTEAD}")
    from edgehar_devices.links.bluez import best_adapter, list_adapters
    from edgehar_devices.links.bluez_application import Application

    adapter = best_adapter([a for a in await list_adapters() if adapter_name in (None, a.name)])
    if not adapter.can_advertise:
        raise BluetoothError(f"The adapter cannot advertise. {_INSTEAD}")
    application = Application(service, adapter.name)
    try:
        async with bluetooth_call(_PATIENCE_S):
            await application.register()
    except BaseException as error:
        await application.close()
        if isinstance(error, LinkError):
            raise BluetoothError(
                f"The adapter refuses to advertise ({error}). {_why_refused()} {_INSTEAD}"
            ) from error
        raise
    return application


def _why_refused() -> str:
    if platform.release().startswith(_KERNELS_THAT_REFUSE):
        return (
            f"The kernel {platform.release()} refuses every advert: run "
            "`sudo apt update && sudo apt full-upgrade`, and reboot."
        )
    return "Another program may hold its adverts: try `sudo systemctl restart bluetooth`."
