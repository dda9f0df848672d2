"""The link to a device that the host connects to. It reconnects alone, with back-off."""

import asyncio
from contextlib import suppress

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import DeviceError, LinkError, PacketError, RefusedError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.link import SILENT_AFTER_S, Link
from edgehar_devices.links.radio import Advert, Radio
from edgehar_devices.timing.timeouts import at_most

_FIRST_TRIES = 3
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 15.0
_CONNECT_S = 20.0
_CONNECT_UNSEEN_S = 5.0  # Brief, because the other devices cannot connect meanwhile.
_SCAN_S, _FIRST_SCAN_S = 30.0, 5.0
_STOP_S = 5.0
_RESTART_AFTER_S, _FIRST_SAMPLE_S = 12.0, 6.0


class PeripheralLink(Link[PeripheralDriver]):
    def __init__(self, kind: str, driver: PeripheralDriver, radio: Radio, advert: Advert) -> None:
        super().__init__(kind, driver, advert.name)
        self._radio = radio
        self._advert = advert
        self._connection: Connection | None = None
        self._has_streamed = False

    async def open(self) -> None:
        for tries_left in reversed(range(_FIRST_TRIES)):
            try:
                await self._connect(_CONNECT_S)
                return
            except RefusedError as error:
                raise RefusedError(f"{self._title} will not start: {error}") from error
            except (LinkError, PacketError) as error:
                if not tries_left:
                    raise self._cannot_start(error) from error
                await self._disconnect()
                await asyncio.sleep(_FIRST_PAUSE_S)
                await self._scan(_FIRST_SCAN_S)  # BlueZ forgets a device 30 s after its advert.

    async def await_first_sample(self) -> None:
        """After `open`, for a device that may be of no use."""
        assert self._connection
        try:
            while not self._has_streamed and self._silent_s < _FIRST_SAMPLE_S - 1e-3:
                await self._receive(self._connection, _FIRST_SAMPLE_S - self._silent_s)
        except DeviceError as error:
            raise self._cannot_start(error) from error
        if not self._has_streamed:
            raise LinkError(self._sends_nothing)

    async def run(self) -> None:
        pause_s = _FIRST_PAUSE_S
        while True:
            try:
                if self._connection:
                    while self._silent_s < _RESTART_AFTER_S - 1e-3:
                        await self._receive(self._connection, SILENT_AFTER_S)
                    if not (self._has_streamed or self.driver.spec.address):
                        self._enter("reconnecting", self._sends_nothing)
                        return
                    advice = self.driver.advice
                    raise LinkError(f"it sent no samples for {_RESTART_AFTER_S:g} s. {advice}")
                if pause_s == _FIRST_PAUSE_S:  # Most drops are momentary, and need no scan.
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
        await super().close()
        await self._disconnect()

    @property
    def _title(self) -> str:
        return f"{self.name} ({self._advert.title})"

    @property
    def _sends_nothing(self) -> str:
        return f"{self._title} sends no samples. {self.driver.advice}"

    def _cannot_start(self, error: DeviceError) -> LinkError:
        reason = str(error).rstrip(".")
        return LinkError(f"Cannot start {self._title}: {reason}. {self.driver.advice}")

    async def _connect(self, patience_s: float) -> None:
        inbox = self._new_inbox(self._kind, self.driver)
        self._connection = await self._radio.connect(self._advert, inbox, patience_s)
        inbox.tap("connect", "", b"")
        await self.driver.start(self._connection)
        self._sampled_s = self._loop.time()
        self._enter("waiting", "no sample has come yet")

    async def _receive(self, connection: Connection, patience_s: float) -> None:
        poll_after_s = self.driver.poll_after_s
        packets = await connection.inbox.take_all(poll_after_s or patience_s)
        self._hand_on(self._decode(self.driver, packets))
        self._has_streamed |= self.state == "streaming"
        if poll_after_s and not packets:
            await at_most(SILENT_AFTER_S, self.driver.poll(connection))

    async def _await_advert(self) -> None:
        self._enter("reconnecting", "it is off, out of range, or connected to something else")
        while not await self._scan(_SCAN_S):
            pass

    async def _scan(self, seconds: float) -> bool:
        """Whether it advertised again, which may be at a new address."""
        identity = self.driver.identity

        def ours(adverts: list[Advert]) -> list[Advert]:
            return [advert for advert in adverts if identity(advert) == identity(self._advert)]

        if found := ours(await self._radio.scan(seconds, lambda adverts: bool(ours(adverts)))):
            self._advert = found[-1]
        return bool(found)

    async def _disconnect(self) -> None:
        # Kept until the end, so that `close` finishes a disconnection that was cancelled.
        if self._connection:
            with suppress(DeviceError):
                await at_most(_STOP_S, self.driver.stop(self._connection))
            await self._connection.close()
            self._connection = None
