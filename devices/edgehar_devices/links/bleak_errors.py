"""Turns whatever bleak and the system under it raise into our errors, with their cures."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from edgehar_devices.failures import BluetoothError, DeviceError, LinkError, RefusedError
from edgehar_devices.timing.timeouts import timeout

NO_ADAPTER = "No Bluetooth adapter was found. Plug in a Bluetooth LE adapter, or enable this one."
POWERED_OFF = (
    "The Bluetooth adapter is off. Switch it on; on Linux: "
    "rfkill unblock bluetooth && bluetoothctl power on"
)
DENIED = (
    "This program may not use Bluetooth. On Linux run `sudo usermod -aG bluetooth $USER` and log "
    "in again; on macOS allow your terminal under Privacy & Security > Bluetooth."
)
NO_BLUEZ = (
    "No Bluetooth adapter can be reached, because BlueZ is not running. Run "
    "`sudo apt install bluez && sudo systemctl enable --now bluetooth`. "
    "In a container, mount the host's /run/dbus."
)
_NEEDS_PAIRING = (
    "it wants to be paired. Pair it in the system's Bluetooth settings, "
    "or with `bluetoothctl pair ADDRESS`."
)
_ATT_NEEDS_PAIRING = (0x05, 0x08, 0x0F)


@asynccontextmanager
async def bluetooth_call(patience_s: float = 10.0) -> AsyncIterator[None]:
    try:
        async with timeout(patience_s):
            yield
    except DeviceError:
        raise
    except Exception as error:  # Besides its own, bleak lets through those of D-Bus and the OS.
        raise _translated(error) from error


def _translated(error: Exception) -> DeviceError:
    from bleak import exc

    if isinstance(error, exc.BleakBluetoothNotAvailableError):
        reason = error.reason.name
        if reason.startswith("DENIED"):
            return BluetoothError(DENIED)
        return BluetoothError(POWERED_OFF if reason == "POWERED_OFF" else NO_ADAPTER)
    if isinstance(error, exc.BleakCharacteristicNotFoundError):
        return RefusedError(
            f"it has no characteristic {error.char_specifier}. Update its firmware, "
            "or run `edgehar scan` to see which driver fits it."
        )
    if isinstance(error, exc.BleakGATTProtocolError) and error.code in _ATT_NEEDS_PAIRING:
        return RefusedError(_NEEDS_PAIRING)

    name = error.dbus_error.rpartition(".")[2] if isinstance(error, exc.BleakDBusError) else ""
    if name == "AccessDenied" or isinstance(error, PermissionError):
        return BluetoothError(DENIED)
    if name in ("ServiceUnknown", "NameHasNoOwner", "NoSuchUnit") or isinstance(
        error, (FileNotFoundError, ConnectionRefusedError)
    ):
        return BluetoothError(NO_BLUEZ)
    if name == "NotReady":
        return BluetoothError(POWERED_OFF)
    if name == "NotAuthorized" or "Not paired" in str(error):
        return RefusedError(_NEEDS_PAIRING)
    if isinstance(error, (asyncio.TimeoutError, TimeoutError)):
        return LinkError("it did not answer in time")
    return LinkError(str(error).rstrip(".") or type(error).__name__)
