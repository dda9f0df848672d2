"""Serves a source on a thread of its own.

Arrival times set the devices' clocks, so the links must not wait on the user's code, whether that
is a blocking loop or a busy event loop.
"""

import asyncio
import atexit
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from typing import Generic, TypeVar

from edgehar.live.outbox import Outbox
from edgehar.live.source import Source
from edgehar_devices.samples import Samples

T = TypeVar("T")


class DeviceThread(Generic[T]):
    """Passes samples through `process`, and at the end calls `finish`. Results go to `outbox`."""

    def __init__(
        self,
        source: Source,
        process: Callable[[str, Samples], Iterable[T]],
        finish: Callable[[], Iterable[T]],
        outbox_size: int,
    ) -> None:
        # A simulation can wait for a slow reader, since its clock waits too.
        self.outbox: Outbox[T] = Outbox(outbox_size, patient=source.settings.is_emulated)
        self.opened: Future[None] = Future()
        """Done when every device has started. It holds the error of one that did not."""
        self.closed: Future[None] = Future()
        """Done when every device has been stopped. It holds the error that ended the stream."""
        self._source = source
        self._process = process
        self._finish = finish
        self._loop: asyncio.AbstractEventLoop | None = None
        self._stopping = asyncio.Event()
        for future in self.opened, self.closed:
            future.set_running_or_notify_cancel()  # So that no waiter can cancel it.

    @property
    def has_started(self) -> bool:
        return self._loop is not None

    def start(self) -> None:
        self._loop = self._source.new_loop()
        atexit.register(self.stop_and_wait)
        threading.Thread(target=self._run, args=[self._loop], name="edgehar", daemon=True).start()

    def call(self, function: Callable[[], object]) -> None:
        """Run `function` on the thread, unless that has ended."""
        if self._loop:
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(function)

    def stop(self) -> None:
        self.call(self._stopping.set)
        self.outbox.stop_blocking()

    def stop_and_wait(self) -> None:
        if self.has_started:
            self.stop()
            self.closed.exception()

    def _run(self, loop: asyncio.AbstractEventLoop) -> None:
        failure = None
        try:
            loop.run_until_complete(self._serve())
        except BaseException as error:  # It is raised again on the user's thread.
            failure = error
        loop.run_until_complete(_cancel_other_tasks())
        loop.run_until_complete(loop.shutdown_asyncgens())
        loop.close()
        atexit.unregister(self.stop_and_wait)
        for future in self.closed, self.opened:
            if failure and not future.done():
                future.set_exception(failure)
            elif not future.done():
                future.set_result(None)
        self.outbox.end()

    async def _serve(self) -> None:
        streaming = asyncio.ensure_future(self._stream())
        stopping = asyncio.ensure_future(self._stopping.wait())
        await asyncio.wait([streaming, stopping], return_when=asyncio.FIRST_COMPLETED)
        streaming.cancel()
        try:
            with suppress(asyncio.CancelledError):
                await streaming
        finally:
            await self._source.close()
        self._put(self._finish())

    async def _stream(self) -> None:
        await self._source.open(lambda name, samples: self._put(self._process(name, samples)))
        self.opened.set_result(None)
        await self._source.run()

    def _put(self, results: Iterable[T]) -> None:
        for result in results:
            self.outbox.put(result)


async def _cancel_other_tasks() -> None:
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)
