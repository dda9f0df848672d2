"""A link to no device: it plays a capture to the real driver, each packet at its time."""

import asyncio
import logging
from collections.abc import Sequence

from edgehar_devices.capture import Capture, Traffic
from edgehar_devices.driver import Driver, PeripheralDriver
from edgehar_devices.failures import DeviceError, LinkError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Inbox
from edgehar_devices.links.link import SILENT_AFTER_S, Link
from edgehar_devices.registry import all_drivers
from edgehar_devices.spec import Spec

log = logging.getLogger("edgehar")


class PlaybackLink(Link[Driver]):
    def __init__(self, spec: Spec, capture: Capture) -> None:
        super().__init__(capture.kind, all_drivers()[capture.kind](spec, capture.wanted_hz), "")
        self._connections: list[list[Traffic]] = []
        for each in capture.traffic:
            if each.event == "connect" or not self._connections:
                self._connections.append([])
            self._connections[-1].append(each)

    async def open(self) -> None:
        log.info("%s: playing the saved packets of %s", self.name, self._kind)
        self._enter("waiting", "no sample has come yet")

    async def run(self) -> None:
        self._origin_s = self._loop.time()
        for traffic in self._connections:
            await self._until(traffic[0])
            inbox = Inbox(self.driver.losses)
            feeding = asyncio.create_task(self._feed(traffic, inbox))
            try:
                if isinstance(self.driver, PeripheralDriver):
                    await self.driver.start(_Played(traffic, inbox))
                while True:
                    self._hand_on(self._decode(self.driver, await inbox.take_all(SILENT_AFTER_S)))
            except DeviceError as error:
                self._enter("reconnecting", str(error))
            finally:
                feeding.cancel()
        await asyncio.Future()

    async def _feed(self, traffic: Sequence[Traffic], inbox: Inbox) -> None:
        for each in traffic:
            if each.event == "packet":
                await self._until(each)
                inbox.put(each.channel, each.data)
        if traffic is not self._connections[-1]:
            inbox.close()

    async def _until(self, traffic: Traffic) -> None:
        await asyncio.sleep(self._origin_s + traffic.time_s - self._loop.time())


class _Played(Connection):
    """Commands go nowhere, since the device's answers to them are among the packets."""

    def __init__(self, traffic: Sequence[Traffic], inbox: Inbox) -> None:
        self.inbox = inbox
        self._reads = [each for each in traffic if each.event == "read"]

    async def subscribe(self, channel: str) -> None:
        pass

    async def write(self, channel: str, data: bytes) -> None:
        pass

    async def read(self, channel: str) -> bytes:
        for each in self._reads:
            if each.channel == channel:
                self._reads.remove(each)
                return each.data
        raise LinkError("the capture holds no answer to a read")
