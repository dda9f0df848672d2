"""Opening, reading and closing a stream, for one wearer or many, with asyncio or without."""

import asyncio
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from edgehar.errors import InputError
from edgehar.live.broadcast_queue import Cursor
from edgehar.live.device_thread import DeviceThread, Job
from edgehar.live.session import Session

log = logging.getLogger("edgehar")

T = TypeVar("T")
_Self = TypeVar("_Self", bound="Lifecycle")

_MOST_WAITING = 150
"""Events for each wearer: about a minute's."""


class Lifecycle:
    """Leaving its `with` block stops the devices."""

    def __init__(
        self, job: Job, sessions: Sequence[Session], history: str | os.PathLike[str] | bool | None
    ) -> None:
        self._thread = DeviceThread[Any](job, sessions[0].settings, _MOST_WAITING * len(sessions))
        if history is not None:
            from edgehar.live.history_feed import attach_history, writing

            self._thread.around = writing(attach_history(sessions, history))

    def close(self) -> None:
        """Stop the devices, and end the iteration. Any thread may call it."""
        self._thread.stop()

    def __enter__(self: _Self) -> _Self:
        self._start()
        try:
            self._thread.opened.result()
        except BaseException:
            self._thread.stop_and_wait()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.stop_and_wait()

    async def __aenter__(self: _Self) -> _Self:
        self._start()
        try:
            await asyncio.wrap_future(self._thread.opened)
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._thread.stop()
        await asyncio.gather(asyncio.wrap_future(self._thread.closed), return_exceptions=True)

    def _start(self) -> None:
        if self._thread.has_started:
            raise InputError("A stream runs once. Call edgehar.stream again for another run.")
        self._thread.start()


class Reader(Generic[T]):
    """An iterator for `for` and for `async for`, with a place of its own unless it is given one."""

    def __init__(
        self,
        thread: DeviceThread[Any],
        is_wanted: Callable[[object], bool] = lambda _: True,
        cursor: Cursor | None = None,
    ) -> None:
        self._thread, self._queue, self._is_wanted = thread, thread.queue, is_wanted
        self._cursor = cursor or self._queue.join()

    def __del__(self) -> None:
        self._queue.leave(self._cursor)

    def __iter__(self) -> "Reader[T]":
        return self

    def __aiter__(self) -> "Reader[T]":
        return self

    def __next__(self) -> T:
        self._thread.check_started()
        while True:
            with self._leaving_if_interrupted():
                self._queue.ready(self._cursor).result()
            if (item := self._take(StopIteration)) is not None:
                return item

    async def __anext__(self) -> T:
        self._thread.check_started()
        while True:
            with self._leaving_if_interrupted():
                await asyncio.wrap_future(self._queue.ready(self._cursor))
            if (item := self._take(StopAsyncIteration)) is not None:
                return item

    @contextmanager
    def _leaving_if_interrupted(self) -> Iterator[None]:
        """A cancelled task keeps its reader alive, in its traceback."""
        try:
            yield
        except BaseException:
            self._queue.leave(self._cursor)
            raise

    def _take(self, end: Callable[[], Exception]) -> T | None:
        if self._queue.is_over(self._cursor):
            self._queue.leave(self._cursor)
            self._thread.closed.result()
            raise end()
        item: T | None = self._queue.take(self._cursor)
        if self._queue.dropped and not self._thread.has_warned_of_drops:
            self._thread.has_warned_of_drops = True
            log.warning(
                "%d predictions were dropped, as only the newest %d events wait to be read.",
                *(self._queue.dropped, self._queue.size),
            )
        return item if self._is_wanted(item) else None
