"""Many people on one scan, one model and one loop."""

import asyncio
import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from itertools import count

from edgehar.errors import EdgeharError, InputError
from edgehar.inference.model import Model
from edgehar.live.events import Event
from edgehar.live.lifecycle import Lifecycle, Reader
from edgehar.live.session import Session
from edgehar.live.source import SourceSettings
from edgehar.live.wearer import Wearer, check_wearer_name
from edgehar.recognizer import Recognizer
from edgehar_devices.links.radio import Radio
from edgehar_devices.links.spec_matches import peripheral_drivers
from edgehar_devices.registry import drivers_for
from edgehar_devices.spec import Spec, parse_specs
from edgehar_devices.text import printable

log = logging.getLogger("edgehar")

_RESTART_S = 10.0
_current_wearer: ContextVar[str] = ContextVar("wearer", default="")


class SettingError(InputError):
    """A setting cannot be used. `keys` lead to it in a TOML file of wearers."""

    def __init__(self, problem: str, *keys: str) -> None:
        super().__init__(f"The wearer {keys[1]!r}: {problem}" if keys[1:] else problem)
        self.keys, self.problem = keys, problem


class Wearers(Lifecycle):
    """Several people's live events, as `edgehar.wearers` returns them.

    Use it in a `with` or `async with` block. `people[name]` is that person's `Wearer`. If a driver
    or a hook fails, only that wearer stops, and is started again 10 s later.
    """

    def __init__(
        self,
        devices: Mapping[str, Sequence[str]],
        profiles: Mapping[str, str | os.PathLike[str]],
        like: SourceSettings,
        model: Model,
        history: str | os.PathLike[str] | bool | None,
    ) -> None:
        if not (isinstance(devices, Mapping) and devices):
            raise InputError('Name at least one wearer with devices, as in {"ann": ["watch"]}.')
        if strangers := profiles.keys() - devices.keys():
            raise InputError(f"There is a profile for {min(strangers)!r}, who has no devices.")
        self.model = model
        self._may_mix_up = len(devices) > 1 and not like.is_emulated
        sessions: list[Session] = []
        earlier: list[Spec] = []
        for name, texts in devices.items():
            with blaming("wearers", name):
                check_wearer_name(name)
            with blaming("wearers", name, "profile"):
                recognizer = Recognizer(model, profile=profiles.get(name))
            with blaming("wearers", name, "devices"):
                specs = parse_specs([texts] if isinstance(texts, str) else texts)
                for spec in specs:
                    self._check_own(spec, earlier)
                earlier += specs
                settings = replace(like, specs=specs)
                sessions.append(Session(name, settings, recognizer, partial(self._emit, name)))
        self._supervisor = _Supervisor(sessions)
        super().__init__(self._supervisor, sessions, history)
        self._wearers = {s.name: Wearer(s, self._thread, self._check_added) for s in sessions}

    @property
    def names(self) -> list[str]:
        """The wearers' names, in the order in which they were given."""
        return list(self._wearers)

    def __getitem__(self, name: str) -> Wearer:
        if name not in self._wearers:
            raise InputError(f"No wearer is called {name!r}. Use {', '.join(self._wearers)}.")
        return self._wearers[name]

    def events(self) -> Reader[tuple[str, Event]]:
        """Each event with its wearer's name, for `for` or `async for`."""
        return Reader(self._thread)

    @property
    def stalled_s(self) -> float:
        """Seconds since the devices' thread last showed that it runs: for a watchdog."""
        return time.monotonic() - self._supervisor.beat_s

    def _check_added(self, spec: Spec) -> None:
        self._check_own(spec, [s for each in self._wearers.values() for s in each._specs.values()])

    def _check_own(self, spec: Spec, others: Sequence[Spec]) -> None:
        if not self._may_mix_up or spec.has_any_port:
            return
        if not spec.address and peripheral_drivers(drivers_for(spec.kind)):
            raise InputError(
                f"{spec.kind} could be anyone's. With several wearers, give its address, as in "
                f"{spec.kind}:A0:9E:1A:12:34:56. `edgehar scan` shows them."
            )
        if spec.address and any(spec.address.lower() == (s.address or "").lower() for s in others):
            raise InputError(f"{spec.address} is another wearer's too. Name each device once.")

    def _emit(self, name: str, event: Event) -> None:
        self._thread.queue.put((name, event))


class _Supervisor:
    """All wearers' sessions, as one job for the devices' thread."""

    def __init__(self, sessions: Sequence[Session]) -> None:
        self._sessions = sessions
        self.beat_s = time.monotonic()

    async def open(self) -> None:
        self._radio = Radio()
        await asyncio.gather(*map(self._open, self._sessions))

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        end_s = loop.time() + max(each.duration_s for each in self._sessions) + _RESTART_S
        tasks = {loop.create_task(self._keep_running(each)) for each in self._sessions}
        try:
            while tasks and loop.time() < end_s:
                self.beat_s = time.monotonic()
                _, tasks = await asyncio.wait(tasks, timeout=1)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def close(self) -> None:
        await asyncio.gather(*(each.close() for each in self._sessions), return_exceptions=True)

    def _log_as(self, session: Session) -> None:
        """Among several wearers, what this task and its children log then bears the name."""
        if len(self._sessions) > 1:
            _current_wearer.set(session.name)

    async def _open(self, session: Session) -> None:
        self._log_as(session)
        await session.open(self._radio)

    async def _keep_running(self, session: Session) -> None:
        self._log_as(session)
        for restarts in count():
            try:
                if restarts:
                    await session.open(self._radio)
                await session.run()
                return
            except Exception as error:  # A driver's bug, or a hook's.
                log.error("Stopped by %r, and starting again in %g s.", error, _RESTART_S)
                await asyncio.gather(session.close(), return_exceptions=True)
                session.note_all_lost(f"it was stopped by an error: {error!r}")
                await asyncio.sleep(_RESTART_S)


@contextmanager
def blaming(*keys: str) -> Iterator[None]:
    try:
        yield
    except EdgeharError as error:
        raise SettingError(str(error), *keys) from error


def _name_the_wearer(record: logging.LogRecord) -> bool:
    if name := _current_wearer.get():
        record.msg, record.args = f"{printable(name)}: {record.getMessage()}", ()
    return True


log.addFilter(_name_the_wearer)
