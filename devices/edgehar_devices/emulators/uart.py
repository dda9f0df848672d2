"""A home-made sensor like the example sketch."""

from typing import ClassVar

from edgehar_devices.drivers.uart import (
    FROM_DEVICE,
    SERVICE,
    SI_PER_UNIT,
    TAG,
    TO_DEVICE,
    WRAP_MS,
)
from edgehar_devices.emulators.emulator import PeripheralEmulator
from edgehar_devices.samples import Array, Samples

_NOTIFICATION_BYTES = 128


class UartEmulator(PeripheralEmulator):
    name, services = "edgehar shoe", (SERVICE,)
    gatt: ClassVar = {
        SERVICE: {TO_DEVICE: ("write", "write-without-response"), FROM_DEVICE: ("notify",)}
    }
    clock_start_s = WRAP_MS / 1000 - 15

    def subscribe(self, channel: str) -> None:
        super().subscribe(channel)
        self._greet()

    def _greet(self) -> None:
        self._arrive(FROM_DEVICE, b"sensor ready\r\n")
        self._start_sampling(50, batch=4)

    def _encode(self, samples: Samples) -> None:
        self._print(samples.time, samples.values / SI_PER_UNIT, b"%d,%.0f,%.0f,%.0f,%.1f,%.1f,%.1f")

    def _print(self, time: Array, rows: Array, layout: bytes) -> None:
        text = b"".join(
            TAG + layout % (round(time_s * 1000) % WRAP_MS, *row) + b"\r\n"
            for time_s, row in zip(time.tolist(), rows.tolist(), strict=True)
        )
        for start in range(0, len(text), _NOTIFICATION_BYTES):
            self._send(FROM_DEVICE, text[start : start + _NOTIFICATION_BYTES])
