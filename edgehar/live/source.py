"""Where the samples of a stream come from: real devices, a simulated wearer or a recording."""

import asyncio
import logging
import math
import os
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING

from edgehar.clock import LOCAL, WallClock, zone_offset_s
from edgehar.errors import InputError
from edgehar.live.coverage import Coverage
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

LEAST_RATE_HZ = 25.0  # Devices filter little, so slower sampling folds impacts into the signal.
_SETTLING_S, _SETTLING_TRIES = 5.0, 100
_COUNTDOWN_S = 5.0  # Time to pocket the phone, since all that follows gets the label.


@dataclass(frozen=True)
class SourceSettings:
    specs: Sequence[Spec]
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

    def new_loop(self) -> asyncio.AbstractEventLoop:
        return PacedLoop(self.speed) if self.is_emulated else asyncio.new_event_loop()


class Source:
    """Made on the caller's thread, where a bad file fails at once, and run on a loop of its own.

    A subclass says what becomes of the samples, in `on_samples`.
    """

    on_traffic: OnTraffic | None = None

    def __init__(self, settings: SourceSettings, wanted_hz: float) -> None:
        self.settings = settings
        self.wearer: SimulatedWearer | None = None
        self.scene: Scene | None = None
        self.duration_s = settings.duration_s or math.inf
        self._wanted_hz = wanted_hz
        self._capture: Capture | None = None
        self._specs = list(settings.specs)
        self._hub: Hub | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._origin_s: float | None = None
        """Time 0 on the loop's clock. It holds if the source is closed and opened again."""
        self._closed_s = math.inf
        self._began_at_s = time.time()
        self._earliest_s = 0.0
        """A simulation's clock begins no earlier, since an earlier run's may have run ahead."""
        self._kept_devices: dict[str, str] | None = None
        """If given, each name stays with its SPEC here, or with the device that it finds."""
        self._run_id, self._coverage = secrets.token_hex(4), Coverage()
        self._motions: dict[str, Motion] = {}
        self._without_gyro: set[str] = set()
        if settings.simulate:
            from edgehar_devices.simulation import wearer

            self.wearer = wearer.SimulatedWearer()
            wearer.check_activity(settings.activity)
            if (activity := settings.activity or settings.label) in wearer.ACTIVITIES:
                self.wearer.choose(activity, -1.0)
        self.prepare(*settings.specs)

    def on_samples(self, device: str, samples: Samples) -> None:
        raise NotImplementedError

    def on_status(self, status: DeviceStatus) -> None:
        if self._kept_devices is not None and self._hub and status.state == "streaming":
            self._kept_devices[status.name] = self._hub.exact_spec(status.name)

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

    async def open(self, radio: Radio | None = None) -> None:
        self._loop, self._closed_s = asyncio.get_running_loop(), math.inf
        if self.settings.is_emulated and not self._capture:
            from edgehar_devices.simulation.scene import Scene

            self.scene = Scene(self._specs, self._motions)
        specs = self.scene.specs if self.scene else list(map(self._as_kept, self._specs))
        hub = self._hub = Hub(specs, self._wanted_hz, self._deliver)
        hub.on_status, hub.on_traffic, hub.outfit.task = self.on_status, self.on_traffic, self._task
        hub.outfit.is_exclusive = self.settings.label is not None or self._kept_devices is not None
        radio = self.scene.radio if self.scene else radio or Radio()
        if self._capture:
            await hub.open_capture(self._capture)
        else:
            await hub.open(radio, wait=self.settings.wait)
        # Time 0 waits a moment for emulators, so that they miss nothing of a replay.
        for _ in range(_SETTLING_TRIES if self.scene else 0):
            if any(device.state == "connecting" for device in self.statuses()):
                await asyncio.sleep(_SETTLING_S / _SETTLING_TRIES)

    async def run(self) -> None:
        assert self._hub and self._loop
        if self._origin_s is None:
            countdown_s = await self._await_phones(self._hub)
            self._origin_s = self._loop.time() + countdown_s
            self._began_at_s = max(time.time(), self._earliest_s)
            if label := self.settings.label:
                length = f", for {self.duration_s:g} s" if math.isfinite(self.duration_s) else ""
                self._loop.call_at(self._origin_s, log.info, "Do %s now%s.", label, length)
        if self.scene:
            self.scene.begin(self._origin_s)
        await self._hub.run(self.duration_s, self._origin_s)

    def add(self, spec: Spec) -> None:
        if self._hub and self._closed_s == math.inf:
            self._hub.add(self.scene.add(spec) if self.scene else self._as_kept(spec))
        self._specs.append(spec)

    async def remove(self, device: str) -> None:
        self._specs = [spec for spec in self._specs if spec.name != device]
        if self._hub and self._closed_s == math.inf:
            await self._hub.remove(device)

    def end(self, error: Exception | None = None) -> None:
        """Make `run` return, or raise the error."""
        if self._hub:
            self._hub.fail(error)

    async def close(self) -> None:
        self._closed_s = min(self._closed_s, asyncio.get_running_loop().time())
        if self._hub:
            await self._hub.close()

    def log_coverage(self) -> None:
        """At the end of a recording or a lesson."""
        for spec in self.settings.specs:
            missing_s, text = self._coverage.outcome(spec.name, self.time_s, self.duration_s)
            log.log(logging.WARNING if missing_s >= 1 else logging.INFO, "%s: %s.", spec.name, text)

    def _deliver(self, device: str, samples: Samples) -> None:
        if self.settings.label is not None:
            self._coverage.add(device, samples)
        if device in self._without_gyro:
            samples = Samples(samples.time, samples.acc)
        self.on_samples(device, samples)

    def _task(self) -> dict[str, object]:
        """What a phone's page shows of the run."""
        label, time_s = self.settings.label, self._signed_time_s
        task: dict[str, object] = {"run": self._run_id, "label": label or ""}
        if self._closed_s < math.inf:
            _, text = self._coverage.outcome(self._coverage.worst, self.time_s, self.duration_s)
            return task | {"phase": "finished", "result": "" if label is None else text}
        if time_s is None:
            return task | {"phase": "waiting"}
        if time_s < 0:
            return task | {"phase": "countdown", "left_s": -time_s}
        left_s = self.duration_s - self.time_s if math.isfinite(self.duration_s) else None
        return task | {"phase": "running" if label is None else "recording", "left_s": left_s}

    async def _await_phones(self, hub: Hub) -> float:
        """A duration must not run out before its phone has come. Returns the countdown's length."""
        is_labelled = bool(self.settings.label)
        if self.settings.is_emulated or not (is_labelled or math.isfinite(self.duration_s)):
            return 0
        if not (await hub.await_phones(all_of_them=is_labelled) and is_labelled):
            return 0
        log.info("Put the phone where you wear it. It begins in %g s.", _COUNTDOWN_S)
        return _COUNTDOWN_S

    def _as_kept(self, spec: Spec) -> Spec:
        kind, _, address = (self._kept_devices or {}).get(spec.name, "").partition(":")
        if kind not in drivers_for(spec.kind) or (spec.address and not spec.has_port):
            return spec
        kept = replace(spec, kind=kind, address=address or spec.address)
        if kept != spec:
            log.info(
                "%s stays with %s. To choose anew, run `edgehar history --forget-device %s`.",
                *(spec.name, ":".join(filter(None, (kind, address))), spec.name),
            )
        return kept


def _place(spec: Spec) -> str:
    from edgehar_devices.simulation.scene import usual_site

    position = spec.position or ""
    return position if site_of(position) in SITES else usual_site(spec)
