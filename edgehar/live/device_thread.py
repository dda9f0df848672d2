"""Serves a source on a thread of its own.

Arrival times set the devices' clocks, so the links must not wait on the user's code, whether that
is a blocking loop or a busy event loop.
"""

import asyncio
import atexit
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Generic, Protocol, TypeVar

from edgehar.errors import InputError
from edgehar.live.broadcast_queue import BroadcastQueue
from edgehar.live.source import SourceSettings

T = TypeVar("T")


class Job(Protocol):
    async def open(self) -> None: ...
    async def run(self) -> None: ...
    async def close(self) -> None: ...


class DeviceThread(Generic[T]):
    """Opens a job, runs it, and always closes it. The job puts its results in `queue`."""

    def __init__(self, job: Job, settings: SourceSettings, queue_size: int) -> None:
        # A simulation can wait for a slow reader, since its clock waits too.
        self.queue = BroadcastQueue[T](queue_size, blocking=settings.is_emulated)
        self.has_warned_of_drops = False
        self.around: AbstractContextManager[None] = nullcontext()
        """Entered on the thread before the job opens, and left after it has closed."""
        self.opened: Future[None] = Future()
        """Done when every device has started. It holds the error of one that did not."""
        self.closed: Future[None] = Future()
        """Done when every device has been stopped. It holds the error that ended the stream."""
        self._job, self._settings = job, settings
        self._loop: asyncio.AbstractEventLoop | None = None
        self._stopping = asyncio.Event()
        for future in self.opened, self.closed:
            future.set_running_or_notify_cancel()  # So that no waiter can cancel it.

    @property
    def has_started(self) -> bool:
        return self._loop is not None

    def check_started(self) -> None:
        if not self.has_started:
            raise InputError("Open the stream first: `with edgehar.stream(...) as live:`.")

    def start(self) -> None:
        self._loop = self._settings.new_loop()
        atexit.register(self.stop_and_wait)
        threading.Thread(target=self._run, args=[self._loop], name="edgehar", daemon=True).start()

    def call(self, function: Callable[[], object]) -> None:
        """Run `function` on the thread, unless that has ended."""
        if self._loop:
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(function)

    def stop(self) -> None:
        self.call(self._stopping.set)
        self.queue.stop_blocking()

    def stop_and_wait(self) -> None:
        if self.has_started:
            self.stop()
            self.closed.exception()

    def _run(self, loop: asyncio.AbstractEventLoop) -> None:
        failure = None
        try:
            with self.around:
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
        self.queue.end()

    async def _serve(self) -> None:
        works = (self._stream(), self._stopping.wait())
        tasks = [asyncio.ensure_future(work) for work in works]
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in tasks:
            task.cancel()
        outcomes = await asyncio.gather(*tasks, return_exceptions=True)
        await self._job.close()
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome

    async def _stream(self) -> None:
        await self._job.open()
        self.opened.set_result(None)
        await self._job.run()


async def _cancel_other_tasks() -> None:
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)
