"""A Movesense, with stock firmware or with the sample firmware that never replies."""

from typing import ClassVar

import numpy as np

from edgehar_devices.drivers import movesense as gsp
from edgehar_devices.emulators.emulator import Motion, PeripheralEmulator
from edgehar_devices.links.radio import Advert
from edgehar_devices.samples import SI_PER_M_S2_AND_DEG, Samples

_RATE_FACTOR = 1.025  # The chip's own oscillator sets the rate.


class MovesenseEmulator(PeripheralEmulator):
    gatt: ClassVar = {gsp.SERVICE: {gsp.COMMANDS: ("write",), gsp.DATA: ("notify",)}}
    clock_start_s = 2**32 / 1000 - 15

    def __init__(self, motion: Motion, address: str, replies: bool = True) -> None:
        super().__init__(motion, address)
        self.has_free_slot = True
        self._replies = replies
        self._reference = 0

    @property
    def advert(self) -> Advert:
        return Advert(self.address, f"Movesense {self._serial[-12:]}")

    def write(self, channel: str, data: bytes) -> None:
        command, self._reference = data[:2]
        reply = bytes([gsp.REPLY, self._reference])
        rates = {f"/Meas/IMU6/{rate}\0".encode(): rate for rate in gsp.RATES_HZ}
        status = 200
        if command == gsp.UNSUBSCRIBE:
            self._stop_sampling()
        elif not self.has_free_slot:
            return self._arrive(gsp.DATA, reply + (507).to_bytes(2, "big"))
        elif rate := rates.get(data[2:]):
            self._start_sampling(rate * _RATE_FACTOR, batch=min(rate // 13, 8))
        else:
            status = 404
        if self._replies:
            self._arrive(gsp.DATA, reply + status.to_bytes(2, "little"))
        return None

    def _encode(self, samples: Samples) -> None:
        by_sensor = np.hsplit(samples.values / SI_PER_M_S2_AND_DEG, 2)
        payload = (round(samples.time[0] * 1000) % 2**32).to_bytes(4, "little")
        payload += np.array(by_sensor, "<f4").tobytes()
        self._send(gsp.DATA, bytes([gsp.PAYLOAD, self._reference]) + payload[: gsp.LONGEST_PART])
        if rest := payload[gsp.LONGEST_PART :]:
            self._send(gsp.DATA, bytes([gsp.CONTINUATION, self._reference]) + rest)
