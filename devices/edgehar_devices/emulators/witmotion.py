"""A WT9011DCL: 10 Hz until it is unlocked and told otherwise, and always 1% slow."""

from typing import ClassVar

import numpy as np

from edgehar_devices.drivers import witmotion as wit
from edgehar_devices.emulators.emulator import PeripheralEmulator, counts
from edgehar_devices.samples import SI_PER_G_AND_DEG, Samples

_PER_COUNT = wit.FULL_SCALE[:6] * SI_PER_G_AND_DEG / 32768
_BUSY_S = 0.05


class WitMotionEmulator(PeripheralEmulator):
    name, services = "WT901BLE68", (wit.SERVICE,)
    gatt: ClassVar = {
        wit.SERVICE: {wit.DATA: ("notify",), wit.COMMANDS: ("write-without-response",)}
    }
    _rate_hz, _unlocked_s = 10.0, np.inf

    def subscribe(self, channel: str) -> None:
        super().subscribe(channel)
        self._start_sampling(self._rate_hz * 0.99, batch=4 if self._rate_hz >= 50 else 1)

    def write(self, channel: str, data: bytes) -> None:
        if data == wit.UNLOCK:
            self._unlocked_s = self._loop.time()
        elif data.startswith(wit.SET_RATE) and self._loop.time() > self._unlocked_s + _BUSY_S:
            self._rate_hz = {code: rate for rate, code in wit.RATE_CODES.items()}[data[3]]

    def _encode(self, samples: Samples) -> None:
        rows = counts(samples.values, _PER_COUNT)
        self._send(wit.DATA, b"".join(wit.MOTION + row.tobytes() + bytes(6) for row in rows))
