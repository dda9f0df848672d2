"""What a driver may do with a connected device."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from edgehar_devices.failures import DeviceError, LinkError
from edgehar_devices.links.bleak_errors import bluetooth_call
from edgehar_devices.links.inbox import Inbox

if TYPE_CHECKING:
    from bleak import BleakClient

_REPLY_S = 10.0


class Connection:
    """Every call ends in bounded time, and raises only `DeviceError`."""

    def __init__(self, client: "BleakClient", inbox: Inbox) -> None:
        self._client = client
        self.inbox = inbox

    async def subscribe(self, channel: str) -> None:
        """Send the characteristic's notifications to the driver's `decode`."""
        self.inbox.tap("subscribe", channel, b"")
        async with bluetooth_call():
            await self._client.start_notify(channel, lambda _, data: self.inbox.put(channel, data))

    async def read(self, channel: str) -> bytes:
        async with bluetooth_call():
            data = bytes(await self._client.read_gatt_char(channel))
        self.inbox.tap("read", channel, data)
        return data

    async def write(self, channel: str, data: bytes) -> None:
        """Write with a response if the characteristic allows that."""
        self.inbox.tap("write", channel, data)
        async with bluetooth_call():
            await self._client.write_gatt_char(channel, data)

    async def reply(self, channel: str, wanted: Callable[[bytes], bool]) -> bytes:
        """During `start`, wait for the notification that answers a command."""
        packet = await self.inbox.take_one(
            lambda packet: packet.channel == channel and wanted(packet.data), _REPLY_S
        )
        if packet is None:
            raise LinkError("it did not answer a command")
        return packet.data

    async def close(self) -> None:
        with suppress(DeviceError):
            async with bluetooth_call():
                await self._client.disconnect()
