"""The link to a device that comes to the host. Coming back is up to the device."""

from contextlib import AsyncExitStack

from edgehar_devices.driver import ListenerDriver
from edgehar_devices.links.inbox import Inbox
from edgehar_devices.links.link import SILENT_AFTER_S, Link
from edgehar_devices.links.radio import Radio


class ListenerLink(Link[ListenerDriver]):
    def __init__(self, kind: str, driver: ListenerDriver, radio: Radio) -> None:
        super().__init__(kind, driver, radio, product="")
        self._inbox = Inbox(driver.losses)
        self._serving = AsyncExitStack()

    async def open(self) -> None:
        enter = self._serving.enter_async_context
        invitation = await enter(self._driver.serve(self._radio, self._inbox))
        await enter(self._radio.inviting(self.name, self._kind, invitation))
        self._enter("waiting", invitation.instructions)

    async def run(self) -> None:
        while True:
            patience_s = SILENT_AFTER_S if self.state == "streaming" else None
            self._deliver(await self._inbox.take_all(patience_s))

    async def close(self) -> None:
        self._enter("stopped")
        await self._serving.aclose()
