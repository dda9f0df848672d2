"""A BBC micro:bit with its accelerometer service: one sample a notification, with no clock."""

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import PacketError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.samples import Array, Samples
from edgehar_devices.spec import Spec
from edgehar_devices.timing.counting_clock import CountingClock
from edgehar_devices.units import GRAVITY_M_S2

SERVICE, DATA, PERIOD = (f"e95d{n}-251d-470a-a062-fa1922dfa9a8" for n in ("0753", "ca4b", "fb24"))
# Its manual says milli-g, but its firmware scales to 1024 counts a g. Face up, z reads -1024.
SI_PER_COUNT = -GRAVITY_M_S2 / 1024

_RATE_HZ = 50.0  # It sends one notification for each sample, and its link carries little more.


def decode_reading(data: bytes) -> Array:
    if len(data) != 6:
        raise PacketError("A reading is not six bytes long.")
    acc: Array = np.frombuffer(data, "<i2").reshape(1, 3) * SI_PER_COUNT
    return acc


class MicroBit(PeripheralDriver):
    role = "shoe"
    name_prefixes = ("BBC micro:bit",)
    advice = (
        "Flash a MakeCode program that starts the Bluetooth accelerometer service, "
        "with No Pairing Required in its settings."
    )
    emulator = "edgehar_devices.emulators.microbit:MicroBitEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._clock = CountingClock(self.losses, self.choose_rate([_RATE_HZ]))

    async def start(self, connection: Connection) -> None:
        await connection.write(PERIOD, round(1000 / _RATE_HZ).to_bytes(2, "little"))
        # The chip takes the nearest period that it has, and counting depends on the true one.
        period_ms = int.from_bytes((await connection.read(PERIOD))[:2], "little")
        if not period_ms:
            raise PacketError("It reports a period of 0.")
        if self.nominal_hz != 1000 / period_ms:
            self._clock = CountingClock(self.losses, self.choose_rate([1000 / period_ms]))
        await connection.subscribe(DATA)

    def decode(self, packet: Packet) -> Samples:
        return self._clock.to_host(decode_reading(packet.data), packet.arrival_s)
