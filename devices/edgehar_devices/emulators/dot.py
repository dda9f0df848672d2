"""A Movella DOT, whose microsecond clock wraps every 71.6 minutes."""

from typing import ClassVar

from edgehar_devices.drivers import dot
from edgehar_devices.emulators.emulator import PeripheralEmulator
from edgehar_devices.samples import SI_PER_M_S2_AND_DEG, Samples

_MEDIUM_BYTES = 40


class DotEmulator(PeripheralEmulator):
    name, companies = "Movella DOT", (dot.COMPANY,)
    gatt: ClassVar = {
        dot.CONFIGURATION: {dot.DEVICE_CONTROL: ("read", "write")},
        dot.MEASUREMENT: {dot.CONTROL: ("read", "write"), dot.MEDIUM_PAYLOAD: ("notify",)},
    }
    clock_start_s = 2**32 / 1e6 - 15
    _rate_hz = 60

    def write(self, channel: str, data: bytes) -> None:
        if channel == dot.DEVICE_CONTROL:
            field, rate_hz = dot.SET_RATE.unpack(data)
            if field == dot.RATE_FIELD and rate_hz in dot.RATES_HZ and not self.is_sampling:
                self._rate_hz = rate_hz
        elif data == dot.START and dot.MEDIUM_PAYLOAD in self._subscribed:
            self._start_sampling(self._rate_hz, batch=2)
        elif data == dot.STOP:
            self._stop_sampling()

    def _encode(self, samples: Samples) -> None:
        rows = (samples.values / SI_PER_M_S2_AND_DEG).tolist()
        for time_s, row in zip(samples.time.tolist(), rows, strict=True):
            payload = dot.PAYLOAD.pack(round(time_s * 1e6) % 2**32, *row)
            self._send(dot.MEDIUM_PAYLOAD, payload.ljust(_MEDIUM_BYTES, b"\0"))
