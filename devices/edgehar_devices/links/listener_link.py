"""The link to a device that connects to the host, such as a phone.

A phone cannot be seen before it comes, so its role opens every listener that it can. The one that
gets samples first is the device, until it falls silent.
"""

import asyncio
import logging
from collections.abc import Mapping
from contextlib import AsyncExitStack

from edgehar_devices.driver import ListenerDriver, Outfit
from edgehar_devices.errors import EdgeharError
from edgehar_devices.links.inbox import Inbox
from edgehar_devices.links.link import SILENT_AFTER_S, Link
from edgehar_devices.links.radio import Invitation, Radio
from edgehar_devices.text import qr_code

log = logging.getLogger("edgehar")


class ListenerLink(Link[ListenerDriver]):
    def __init__(self, drivers: Mapping[str, ListenerDriver], radio: Radio, outfit: Outfit) -> None:
        super().__init__(*next(iter(drivers.items())), product="")
        self._radio = radio
        self._drivers = drivers
        self._inboxes: dict[str, Inbox] = {}
        self._serving = AsyncExitStack()
        for driver in drivers.values():
            driver.outfit = outfit

    async def open(self) -> None:
        invitations: dict[str, Invitation] = {}
        failures: dict[str, EdgeharError] = {}
        enter = self._serving.enter_async_context
        for kind, driver in self._drivers.items():
            inbox = self._new_inbox(kind, driver)
            try:
                invitations[kind] = await enter(driver.serve(self._radio, inbox))
                self._inboxes[kind] = inbox
            except EdgeharError as error:
                failures[kind] = error
        if not invitations:
            raise next(iter(failures.values()))
        self._choose(next(iter(invitations)))
        self._announce(invitations, failures)
        await enter(self._radio.awaiting_visitor(self.name, invitations))
        self._enter("waiting", " Or: ".join(each.instructions for each in invitations.values()))

    async def run(self) -> None:
        tasks = [asyncio.create_task(self._listen(kind)) for kind in self._inboxes]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    async def close(self) -> None:
        await super().close()
        await self._serving.aclose()

    def _announce(
        self, invitations: Mapping[str, Invitation], failures: Mapping[str, EdgeharError]
    ) -> None:
        # Nothing arrives until someone has read this, so it is shown even where INFO is not.
        level = logging.INFO if log.isEnabledFor(logging.INFO) else logging.WARNING
        for kind, error in failures.items():
            log.info("%s: passing over %s. %s", self.name, kind, error)
        (first_kind, first), *others = invitations.items()
        log.log(level, "%s: chose %s. %s", self.name, first_kind, first.instructions)
        for kind, other in others:
            log.log(level, "%s: %s will do too. %s", self.name, kind, other.instructions)
        if first.url:  # Last, so that it stays in view.
            log.log(level, "%s: the code for %s:\n%s", self.name, first_kind, qr_code(first.url))

    async def _listen(self, kind: str) -> None:
        has_warned = False
        while True:
            is_streaming = kind == self._kind and self.state == "streaming"
            packets = await self._inboxes[kind].take_all(SILENT_AFTER_S if is_streaming else None)
            samples = self._decode(self._drivers[kind], packets)
            is_free = self.state == "waiting" or not self.driver.outfit.is_exclusive
            if samples and kind != self._kind and self.state != "streaming" and is_free:
                log.info("%s: it came by %s", self.name, kind)
                self._choose(kind)
            if kind == self._kind:
                self._hand_on(samples)
            elif samples and not has_warned:
                has_warned = True
                log.warning(
                    "%s: a second phone came by %s, and is ignored. Give --device once for each.",
                    *(self.name, kind),
                )

    def _choose(self, kind: str) -> None:
        self._kind, self.driver = kind, self._drivers[kind]
