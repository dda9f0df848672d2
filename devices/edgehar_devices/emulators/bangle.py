"""A Bangle.js 2 console. It runs no JavaScript, but reads the settings out of our script."""

import re

import numpy as np

from edgehar_devices.drivers.bangle import CLEAR_LINE, NO_ECHO, RATE_CODES
from edgehar_devices.drivers.uart import FROM_DEVICE, SERVICE, SI_PER_UNIT
from edgehar_devices.emulators.uart import UartEmulator
from edgehar_devices.links.radio import Advert
from edgehar_devices.samples import Samples

_RANGE_MG = 4000
_JITTER_S = 0.002  # The poll and the chip are not in step.


class BangleEmulator(UartEmulator):
    _typed = b""

    @property
    def advert(self) -> Advert:
        return Advert(self.address, f"Bangle.js {self._serial[-4:].lower()}", (SERVICE,))

    def write(self, channel: str, data: bytes) -> None:
        *lines, self._typed = (self._typed + data).rpartition(CLEAR_LINE)[2].split(b"\n")
        for line in lines:
            if not line.startswith(NO_ECHO):
                self._arrive(FROM_DEVICE, line + b"\r\n")
            if settings := re.search(rb"setChip\(0x6C, (\d+), (\d+)\);Bangle\.on\(", line):
                chip_hz = list(RATE_CODES)[int(settings[1]) & 0x0F]
                self._start_sampling(min(chip_hz, 1000 / int(settings[2])), batch=2)
            elif line.endswith(b"edgeharStop();"):
                self._stop_sampling()
            else:
                self._arrive(FROM_DEVICE, b"Uncaught SyntaxError\r\n")
            self._arrive(FROM_DEVICE, b">")

    def _greet(self) -> None:
        self._arrive(FROM_DEVICE, b"<- Serial1\r\n>")

    def _encode(self, samples: Samples) -> None:
        time = samples.time + self._random.uniform(-_JITTER_S, _JITTER_S)
        milli_g = np.clip(samples.acc / SI_PER_UNIT[:3], -_RANGE_MG, _RANGE_MG)
        self._print(time, milli_g, b"%d,%.0f,%.0f,%.0f")
