"""PineTime with InfiniTime: acceleration at about 10 Hz, with no clock and no commands."""

import asyncio
import math

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import PacketError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.samples import NO_SAMPLES, Array, Samples, joined
from edgehar_devices.spec import Spec
from edgehar_devices.timing.counting_clock import CountingClock
from edgehar_devices.units import GRAVITY_M_S2

SERVICE, MOTION = (f"0003000{n}-78fc-48fe-8e23-433b3a1942d0" for n in (0, 2))
RATE_HZ = 10.0
COUNTS_PER_G = 1024

_POLLED = "polled"
_LONGEST_HOLD = 10  # Readings. A longer gap means that not even a poll got through.


def decode_motion(data: bytes) -> Array:
    if len(data) != 6:
        raise PacketError("A reading is not six bytes long.")
    acc: Array = np.frombuffer(data, "<i2").reshape(1, 3) * (GRAVITY_M_S2 / COUNTS_PER_G)
    return acc


class PineTime(PeripheralDriver):
    role = "watch"
    name_prefixes = ("InfiniTime",)
    advice = "Turn Bluetooth on in its settings. Up to InfiniTime 1.14, turn on raise-wrist wake."
    emulator = "edgehar_devices.emulators.pinetime:PineTimeEmulator"
    poll_after_s = 0.45

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._clock = CountingClock(self.losses, self.choose_rate([RATE_HZ]))
        self._last = NO_SAMPLES
        self._previous = Packet(MOTION, b"", -math.inf)
        self._connected_s = -math.inf

    async def start(self, connection: Connection) -> None:
        self._connected_s = asyncio.get_running_loop().time()
        await connection.subscribe(MOTION)

    async def poll(self, connection: Connection) -> None:
        """It skips a reading that equals the last, so only asking tells rest from a dead link."""
        connection.inbox.put(_POLLED, await connection.read(MOTION))

    def decode(self, packet: Packet) -> Samples:
        acc = decode_motion(packet.data)
        if packet.channel == _POLLED:
            if packet.arrival_s - self._previous.arrival_s < 1 / RATE_HZ:
                return NO_SAMPLES  # The notifications came after all.
        elif packet.data == self._previous.data:
            return NO_SAMPLES  # No news: BlueZ echoes the answer to a poll as a notification.
        self._previous = packet
        samples = self._clock.to_host(acc, packet.arrival_s)
        chunks = []
        for row in range(len(samples)):
            chunks += [self._held_until(samples.time[row]), samples[row : row + 1]]
            self._last = chunks[-1]
        return joined(chunks)

    def _held_until(self, time_s: float) -> Samples:
        """The repeats of the last reading that the watch left out."""
        skipped = round((time_s - self._last.time[0]) * RATE_HZ) - 1 if len(self._last) else 0
        if not 0 < skipped <= _LONGEST_HOLD or self._last.time[0] < self._connected_s < time_s:
            return NO_SAMPLES
        time = np.linspace(self._last.time[0], time_s, skipped + 2)[1:-1]
        return Samples(time, self._last.values.repeat(skipped, axis=0))
