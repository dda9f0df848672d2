"""The link to a device that the host connects to. It reconnects alone, with back-off."""

import asyncio
from contextlib import suppress

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import DeviceError, LinkError, PacketError, RefusedError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Inbox
from edgehar_devices.links.link import SILENT_AFTER_S, Link
from edgehar_devices.links.radio import Advert, Radio
from edgehar_devices.timing.timeouts import timeout

_FIRST_TRIES = 3
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 15.0
_CONNECT_S = 20.0
_CONNECT_UNSEEN_S = 5.0  # Brief, because the other devices cannot connect meanwhile.
_SCAN_S = 30.0
_STOP_S = 5.0
_RESTART_AFTER_S = 12.0


class PeripheralLink(Link[PeripheralDriver]):
    def __init__(self, kind: str, driver: PeripheralDriver, radio: Radio, advert: Advert) -> None:
        super().__init__(kind, driver, radio, advert.name)
        self._advert = advert
        self._connection: Connection | None = None

    async def open(self) -> None:
        device = f"{self.name} ({self._advert.title})"
        for tries_left in reversed(range(_FIRST_TRIES)):
            try:
                await self._connect(_CONNECT_S)
                return
            except RefusedError as error:
                raise RefusedError(f"{device} will not start: {error}") from error
            except (LinkError, PacketError) as error:
                if not tries_left:
                    raise LinkError(
                        f"Cannot start {device}: {str(error).rstrip('.')}. {self._driver.advice}"
                    ) from error
                await self._disconnect()
                await asyncio.sleep(_FIRST_PAUSE_S)

    async def run(self) -> None:
        pause_s = _FIRST_PAUSE_S
        while True:
            try:
                if self._connection:
                    await self._stream(self._connection)
                elif pause_s == _FIRST_PAUSE_S:  # Most drops are momentary, and need no scan.
                    await self._connect(_CONNECT_UNSEEN_S)
                else:
                    await self._await_advert()
                    await self._connect(_CONNECT_S)
            except DeviceError as error:
                worked = self.state in ("streaming", "silent")
                pause_s = _FIRST_PAUSE_S if worked else min(2 * pause_s, _LONGEST_PAUSE_S)
                self._enter("reconnecting", str(error))
                await self._disconnect()
                await asyncio.sleep(pause_s)

    async def close(self) -> None:
        self._enter("stopped")
        await self._disconnect()

    async def _connect(self, patience_s: float) -> None:
        inbox = Inbox(self._driver.losses)
        self._connection = await self._radio.connect(self._advert, inbox, patience_s)
        await self._driver.start(self._connection)
        self._heard_s = self._loop.time()
        self._enter("waiting", "no sample has come yet")

    async def _stream(self, connection: Connection) -> None:
        poll_after_s = self._driver.poll_after_s
        while self._quiet_s < _RESTART_AFTER_S - 1e-3:
            packets = await connection.inbox.take_all(poll_after_s or SILENT_AFTER_S)
            self._deliver(packets)
            if poll_after_s and not packets:
                with suppress(asyncio.TimeoutError):
                    async with timeout(SILENT_AFTER_S):
                        await self._driver.poll(connection)
        raise LinkError(f"it sent no samples for {_RESTART_AFTER_S:g} s. {self._driver.advice}")

    async def _await_advert(self) -> None:
        def ours(adverts: list[Advert]) -> list[Advert]:
            return [advert for advert in adverts if advert.address == self._advert.address]

        self._enter("reconnecting", "it is off, out of range, or connected to something else")
        while not (found := ours(await self._radio.scan(_SCAN_S, lambda seen: bool(ours(seen))))):
            pass
        self._advert = found[0]

    async def _disconnect(self) -> None:
        # Kept until the end, so that `close` finishes a disconnection that was cancelled.
        if self._connection:
            with suppress(DeviceError, asyncio.TimeoutError):
                async with timeout(_STOP_S):
                    await self._driver.stop(self._connection)
            await self._connection.close()
            self._connection = None
