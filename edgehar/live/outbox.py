"""The bounded queue from the devices' thread to its user, who may be a coroutine or not."""

import threading
from collections import deque
from concurrent.futures import Future
from typing import Generic, TypeVar

T = TypeVar("T")


class Outbox(Generic[T]):
    """When it is full, a `patient` outbox blocks its producer and any other drops its oldest."""

    def __init__(self, size: int, patient: bool) -> None:
        self.dropped = 0
        self._size = size
        self._patient = patient
        self._items: deque[T] = deque()
        self._room = threading.Condition()
        self._waiters: list[Future[None]] = []
        self._has_ended = False

    def put(self, item: T) -> None:
        with self._room:
            self._room.wait_for(lambda: len(self._items) < self._size or not self._patient)
            if len(self._items) >= self._size:
                self._items.popleft()
                self.dropped += 1
            self._items.append(item)
            self._wake()

    def end(self) -> None:
        with self._room:
            self._has_ended = True
            self._wake()

    def stop_blocking(self) -> None:
        with self._room:
            self._patient = False
            self._room.notify_all()

    def ready(self) -> Future[None]:
        """Done once `take` has an item, or the last one has been taken."""
        future: Future[None] = Future()
        with self._room:
            self._waiters = [*(waiter for waiter in self._waiters if not waiter.done()), future]
            if self._items or self._has_ended:
                self._wake()
        return future

    def take(self) -> T | None:
        with self._room:
            self._room.notify()
            return self._items.popleft() if self._items else None

    def _wake(self) -> None:
        while self._waiters:
            waiter = self._waiters.pop()
            if waiter.set_running_or_notify_cancel():
                waiter.set_result(None)
