"""A micro:bit at ±8 g. Its chip has only some periods, and its link delivers in bursts."""

from typing import ClassVar

from edgehar_devices.drivers.microbit import DATA, PERIOD, SERVICE, SI_PER_COUNT
from edgehar_devices.emulators.emulator import Motion, PeripheralEmulator, counts
from edgehar_devices.samples import Samples

_RANGE_COUNTS = 8192


class MicroBitEmulator(PeripheralEmulator):
    name = "BBC micro:bit [zuvep]"
    gatt: ClassVar = {SERVICE: {DATA: ("read", "notify"), PERIOD: ("read", "write")}}

    def __init__(
        self, motion: Motion, address: str, periods_ms: tuple[int, ...] = (5, 10, 20, 40, 100)
    ) -> None:
        super().__init__(motion, address)
        self._periods_ms, self._period_ms = periods_ms, periods_ms[-1]

    def write(self, channel: str, data: bytes) -> None:
        wanted_ms = int.from_bytes(data, "little")
        self._period_ms = min(self._periods_ms, key=lambda period_ms: abs(period_ms - wanted_ms))

    async def read(self, channel: str) -> bytes:
        return self._period_ms.to_bytes(2, "little")

    def subscribe(self, channel: str) -> None:
        super().subscribe(channel)
        self._start_sampling(0.99 * 1000 / self._period_ms, batch=3)

    def _encode(self, samples: Samples) -> None:
        for row in counts(samples.acc, SI_PER_COUNT).clip(-_RANGE_COUNTS, _RANGE_COUNTS):
            self._send(DATA, row.tobytes())
