"""A bounded queue from the devices' thread, of which each reader gets every item."""

import threading
from collections import deque
from concurrent.futures import Future
from typing import Generic, TypeVar
from weakref import WeakSet

T = TypeVar("T")

_BLOCKING_SLACK = 100


class Cursor:
    """One reader's place, counted in items since the first."""

    def __init__(self, at: int) -> None:
        self.at = at


class BroadcastQueue(Generic[T]):
    """Every reader gets every item, unless it falls `size` behind: then it loses its oldest.

    A `blocking` queue holds its producer to the pace of the fastest reader, and lets the others
    fall much further behind. One that is never read must not stop them all.
    """

    def __init__(self, size: int, blocking: bool) -> None:
        self.size = size
        self.dropped = 0
        self.shared = Cursor(0)
        """Where the readers that have ended left off, and so where a new one starts."""
        self._is_blocking = blocking
        self._items: deque[T] = deque()
        self._end = 0
        self._cursors: WeakSet[Cursor] = WeakSet()
        self._room = threading.Condition()
        self._waiters: list[Future[None]] = []
        self._has_ended = False

    def join(self) -> Cursor:
        with self._room:
            cursor = Cursor(max(self.shared.at, self._end - len(self._items)))
            if not self._cursors:
                self.dropped += cursor.at - self.shared.at
            self._cursors.add(cursor)
            return cursor

    def furthest(self) -> Cursor:
        """The shared place, moved on past all that anyone has read."""
        with self._room:
            self.shared.at = self._end - self._lags()[0]
            return self.shared

    def leave(self, cursor: Cursor) -> None:
        self.shared.at = max(self.shared.at, cursor.at)

    def put(self, item: T) -> None:
        with self._room:
            self._room.wait_for(lambda: not self._is_blocking or self._lags()[0] < self.size)
            self._items.append(item)
            self._end += 1
            slack = self.size * _BLOCKING_SLACK if self._is_blocking else 0
            kept = max(self.size, min(self._lags()[-1], slack) if self._cursors else 0)
            while len(self._items) > kept:
                self._items.popleft()
            self._wake()

    def end(self) -> None:
        with self._room:
            self._has_ended = True
            self._wake()

    def stop_blocking(self) -> None:
        with self._room:
            self._is_blocking = False
            self._room.notify_all()

    def ready(self, cursor: Cursor) -> Future[None]:
        """Done once `take` has an item, or the last one has been taken."""
        future: Future[None] = Future()
        with self._room:
            if cursor.at < self._end or self._has_ended:
                future.set_result(None)
            else:
                self._waiters = [*(each for each in self._waiters if not each.done()), future]
        return future

    def take(self, cursor: Cursor) -> T | None:
        with self._room:
            self._room.notify()
            lag = min(self._end - cursor.at, len(self._items))
            self.dropped += self._end - cursor.at - lag
            cursor.at = self._end - max(lag - 1, 0)
            return self._items[-lag] if lag else None

    def is_over(self, cursor: Cursor) -> bool:
        return self._has_ended and cursor.at == self._end

    def _lags(self) -> list[int]:
        """Of the fastest reader, and of the slowest."""
        places = [cursor.at for cursor in self._cursors]
        return [self._end - max([self.shared.at, *places]), self._end - min(places, default=0)]

    def _wake(self) -> None:
        while self._waiters:
            waiter = self._waiters.pop()
            if waiter.set_running_or_notify_cancel():
                waiter.set_result(None)
