"""Where the samples of a stream come from: real devices, a simulated wearer or a recording."""

import asyncio
import logging
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING

from edgehar.clock import LOCAL, WallClock, zone_offset_s
from edgehar.errors import InputError
from edgehar.live.progress import COUNTDOWN_S, Progress
from edgehar_devices.capture import Capture, is_capture, read_capture
from edgehar_devices.hub import Hub
from edgehar_devices.links.link import OnTraffic
from edgehar_devices.links.radio import Radio
from edgehar_devices.positions import SITES, site_of
from edgehar_devices.registry import drivers_for
from edgehar_devices.samples import Samples
from edgehar_devices.spec import Spec
from edgehar_devices.status import DeviceStatus
from edgehar_devices.timing.paced_loop import PacedLoop

if TYPE_CHECKING:
    from edgehar.recordings.options import ReadingOptions
    from edgehar_devices.emulators.emulator import Motion
    from edgehar_devices.simulation.scene import Scene
    from edgehar_devices.simulation.wearer import SimulatedWearer

log = logging.getLogger("edgehar")

OnSamples = Callable[[str, Samples], None]

LEAST_RATE_HZ = 25.0  # Devices filter little, so slower sampling folds impacts into the signal.
_SETTLING_S, _SETTLING_TRIES = 5.0, 100


@dataclass(frozen=True)
class SourceSettings:
    specs: tuple[Spec, ...]
    simulate: bool = False
    replay: str | os.PathLike[str] | None = None
    speed: float = 1.0
    duration_s: float | None = None
    reading: "ReadingOptions | None" = None
    wait: bool = False
    label: str | None = None
    """For samples that are stored: their activity, or empty."""
    activity: str | None = None
    """What a simulated wearer keeps to. Without it, they do `label` if they can."""

    def __post_init__(self) -> None:
        for spec in self.specs:
            drivers_for(spec.kind)
        if self.simulate and self.replay is not None:
            raise InputError("Either simulate or replay a file, not both.")
        if self.activity and not self.simulate:
            raise InputError("--activity tells the simulated wearer what to do. Add --simulate.")
        duration_s = math.inf if self.duration_s is None else self.duration_s
        for name, value in ("speed", self.speed), ("duration", duration_s):
            if not (isinstance(value, Real) and value > 0):
                raise InputError(f"The {name} must be a number above 0, not {value!r}.")
        if self.speed != 1 and not self.is_emulated:
            raise InputError("Real devices set their own pace: a speed needs simulate or replay.")

    @property
    def is_emulated(self) -> bool:
        return self.simulate or self.replay is not None

    def with_specs(self, specs: Sequence[Spec]) -> "SourceSettings":
        return replace(self, specs=tuple(specs))

    def new_loop(self) -> asyncio.AbstractEventLoop:
        return PacedLoop(self.speed) if self.is_emulated else asyncio.new_event_loop()


class Source:
    """Made on the caller's thread, where a bad file fails at once, and run on a loop of its own."""

    def __init__(self, settings: SourceSettings, wanted_hz: float) -> None:
        self.settings = settings
        self.wearer: SimulatedWearer | None = None
        self.scene: Scene | None = None
        self.duration_s = settings.duration_s or math.inf
        self.on_traffic: OnTraffic | None = None
        self._wanted_hz = wanted_hz
        self._capture: Capture | None = None
        self._specs = list(settings.specs)
        self._hub: Hub | None = None
        self._is_open = False
        self._origin_s: float | None = None
        """Time 0 on the loop's clock. It holds if the source is closed and opened again."""
        self._began_at_s = time.time()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._closed_s = math.inf
        self.progress = Progress(settings.label or "", is_stored=settings.label is not None)
        self.kept_devices: dict[str, str] | None = None
        """If given, each name stays with its SPEC here, or with the device that it finds."""
        self.earliest_s = 0.0
        """A simulation's clock begins no earlier, since an earlier run's may have run ahead."""
        self._motions: dict[str, Motion] = {}
        self._without_gyro: set[str] = set()
        if settings.simulate:
            from edgehar_devices.simulation import wearer

            self.wearer = wearer.SimulatedWearer()
            wearer.check_activity(settings.activity)
            if (activity := settings.activity or settings.label) in wearer.ACTIVITIES:
                self.wearer.choose(activity, -1.0)
        self.prepare(*settings.specs)

    def prepare(self, *specs: Spec) -> None:
        """Check some devices, and give those that are emulated their motion."""
        settings = self.settings
        for spec in specs:
            if driver := drivers_for(spec.kind).get(spec.kind):
                driver(spec, self._wanted_hz)  # It refuses an address that it cannot use.
        if settings.replay is not None and is_capture(settings.replay):
            self._take_capture(settings.replay, specs)
        elif settings.replay is not None:
            from edgehar.live.replay import Replay

            replay = Replay(settings.replay, settings.reading, specs)
            self._motions |= replay.motions
            self._without_gyro |= replay.without_gyro
            self.duration_s = min(self.duration_s, replay.duration_s)
        elif self.wearer:
            self._motions |= {s.name: self.wearer.motion(_place(s), s.name) for s in specs}

    def _take_capture(self, path: str | os.PathLike[str], specs: Sequence[Spec]) -> None:
        capture = read_capture(path)
        if self._capture or len(specs) != 1 or capture.kind not in drivers_for(specs[0].kind):
            raise InputError(
                f"{path} holds the packets of one device. Use --device {capture.kind} alone."
            )
        self._capture, self.duration_s = capture, min(self.duration_s, capture.duration_s)

    def statuses(self) -> list[DeviceStatus]:
        return self._hub.statuses() if self._hub else []

    @property
    def time_s(self) -> float:
        """Any thread may ask."""
        return min(max(self._signed_time_s or 0, 0), self.duration_s)

    @property
    def _signed_time_s(self) -> float | None:
        if self._loop is None or self._origin_s is None:
            return None
        return min(self._loop.time(), self._closed_s) - self._origin_s

    def clock(self) -> WallClock:
        """Read anew each time, since a board with no clock of its own sets it while it runs."""
        time_s = self._signed_time_s or 0
        origin_s = self._began_at_s if self.settings.is_emulated else time.time() - time_s
        return WallClock(origin_s, zone_offset_s(LOCAL, origin_s + time_s))

    async def open(
        self,
        on_samples: OnSamples,
        on_status: Callable[[DeviceStatus], None] = lambda status: None,
        radio: Radio | None = None,
    ) -> None:
        def deliver(name: str, samples: Samples) -> None:
            lacks_gyro = name in self._without_gyro
            if self.settings.label is not None:
                self.progress.add(name, samples)
            on_samples(name, Samples(samples.time, samples.acc) if lacks_gyro else samples)

        def note(status: DeviceStatus) -> None:
            if self.kept_devices is not None and self._hub and status.state == "streaming":
                self.kept_devices[status.name] = self._hub.exact_spec(status.name)
            on_status(status)

        self._loop, self._closed_s = asyncio.get_running_loop(), math.inf
        self.progress.is_over = False
        if self.settings.is_emulated and not self._capture:
            from edgehar_devices.simulation.scene import Scene

            self.scene = Scene(self._specs, self._motions)
        specs = self.scene.specs if self.scene else list(map(self._as_kept, self._specs))
        self._hub = Hub(specs, self._wanted_hz, deliver)
        self._hub.on_status, self._hub.on_traffic = note, self.on_traffic
        self._hub.outfit.task = lambda: self.progress.task(self._signed_time_s, self.duration_s)
        is_stored = self.settings.label is not None or self.kept_devices is not None
        self._hub.outfit.is_exclusive = is_stored
        radio = self.scene.radio if self.scene else radio or Radio()
        self._is_open = True
        if self._capture:
            await self._hub.open_capture(self._capture)
        else:
            await self._hub.open(radio, wait=self.settings.wait)
        # Time 0 waits a moment for emulators, so that they miss nothing of a replay.
        for _ in range(_SETTLING_TRIES if self.scene else 0):
            if any(device.state == "connecting" for device in self.statuses()):
                await asyncio.sleep(_SETTLING_S / _SETTLING_TRIES)

    async def run(self) -> None:
        assert self._hub
        if self._origin_s is None:
            countdown_s = await self._await_phones(self._hub)
            self._origin_s = asyncio.get_running_loop().time() + countdown_s
            self._began_at_s = max(time.time(), self.earliest_s)
            if label := self.settings.label:
                length = f", for {self.duration_s:g} s" if math.isfinite(self.duration_s) else ""
                asyncio.get_running_loop().call_at(
                    self._origin_s, log.info, "Do %s now%s.", label, length
                )
        if self.scene:
            self.scene.begin(self._origin_s)
        await self._hub.run(self.duration_s, self._origin_s)

    def add(self, spec: Spec) -> None:
        if self._hub and self._is_open:
            self._hub.add(self.scene.add(spec) if self.scene else self._as_kept(spec))
        self._specs.append(spec)

    async def remove(self, name: str) -> None:
        self._specs = [spec for spec in self._specs if spec.name != name]
        if self._hub and self._is_open:
            await self._hub.remove(name)

    def show(self, news: Mapping[str, object]) -> None:
        if self._hub:
            self._hub.outfit.news = news

    def fail(self, error: Exception) -> None:
        if self._hub:
            self._hub.fail(error)

    async def close(self) -> None:
        self._is_open, self.progress.is_over = False, True
        self._closed_s = min(self._closed_s, asyncio.get_running_loop().time())
        if self._hub:
            await self._hub.close()

    async def _await_phones(self, hub: Hub) -> float:
        """A duration must not run out before its phone has come. Returns the countdown's length."""
        is_labelled = bool(self.settings.label)
        if self.settings.is_emulated or not (is_labelled or math.isfinite(self.duration_s)):
            return 0
        if not (await hub.await_phones(all_of_them=is_labelled) and is_labelled):
            return 0
        log.info("Put the phone where you wear it. It begins in %g s.", COUNTDOWN_S)
        return COUNTDOWN_S

    def _as_kept(self, spec: Spec) -> Spec:
        kind, _, address = (self.kept_devices or {}).get(spec.name, "").partition(":")
        if kind not in drivers_for(spec.kind) or (spec.address and not spec.has_port):
            return spec
        kept = replace(spec, kind=kind, address=address or spec.address)
        if kept != spec:
            log.info(
                "%s stays with %s. To choose anew, run `edgehar history --forget-device %s`.",
                *(spec.name, ":".join(filter(None, (kind, address))), spec.name),
            )
        return kept


def report_progress(source: Source) -> None:
    """At the end of a recording or a lesson."""
    for spec in source.settings.specs:
        given = spec.name, source.time_s, source.duration_s
        level = logging.WARNING if source.progress.missing_s(*given) >= 1 else logging.INFO
        log.log(level, "%s: %s.", spec.name, source.progress.outcome(*given))


def _place(spec: Spec) -> str:
    from edgehar_devices.simulation.scene import usual_site

    position = spec.position or ""
    return position if site_of(position) in SITES else usual_site(spec)
