"""Real drivers against emulators, on a clock that never waits."""

import asyncio
import functools
import math
import signal
from collections import defaultdict
from contextlib import asynccontextmanager
from pkgutil import resolve_name

from benchmarks.soak import dial
from edgehar_devices.emulators.emulator import PeripheralEmulator
from edgehar_devices.hub import Hub
from edgehar_devices.registry import drivers_for
from edgehar_devices.samples import joined
from edgehar_devices.simulation.simulated_radio import SimulatedRadio
from edgehar_devices.spec import parse_specs
from edgehar_devices.timing.paced_loop import PacedLoop


def on_fast_clock(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        loop = PacedLoop(math.inf)
        try:
            loop.run_until_complete(test(*args, **kwargs))
            assert not asyncio.all_tasks(loop)
        finally:
            loop.close()

    return run


def heed_signals():
    """A test run that was started in the background would pass on its deafness to them."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


def emulator_of(kind):
    return resolve_name(drivers_for(kind)[kind].emulator)


class Rig:
    """Emulators feel `motion`, which starts when the devices have."""

    def __init__(self, motion=dial):
        self.emulators = []
        self.chunks = defaultdict(list)
        self.origin_s = 0.0
        self._motion = motion

    def add(self, emulator_class, **options):
        address = f"AA:00:00:00:00:{len(self.emulators):02X}"
        emulator = emulator_class(lambda t: self._motion(t - self.origin_s), address, **options)
        self.emulators.append(emulator)
        return emulator

    @asynccontextmanager
    async def streaming(self, *specs, wanted_hz=25, wait=False):
        peripherals = [e for e in self.emulators if isinstance(e, PeripheralEmulator)]
        visitors = (e for e in self.emulators if e not in peripherals)

        def visitor_for(_, kinds):
            phone = next(visitors)
            return next(k for k in kinds if isinstance(phone, emulator_of(k))), phone

        self.hub = Hub(parse_specs(specs), wanted_hz, lambda name, s: self.chunks[name].append(s))
        running = None
        try:
            await self.hub.open(SimulatedRadio(peripherals, visitor_for), wait=wait)
            self.origin_s = asyncio.get_running_loop().time()
            running = asyncio.create_task(self.hub.run())
            yield self
            assert not running.done(), running.exception()
        finally:
            if running:
                running.cancel()
            await self.hub.close()
            await asyncio.sleep(0.01)

    def samples(self, name=None, since_s=0.2):
        samples = joined(self.chunks[name or self.status().name])
        return samples[samples.time >= since_s]

    def status(self, number=0):
        return self.hub.statuses()[number]
