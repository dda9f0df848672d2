"""A MetaMotion with a BMI270, or an older one with a BMI160."""

from typing import ClassVar

from edgehar_devices.drivers import metamotion as meta
from edgehar_devices.emulators.emulator import Motion, PeripheralEmulator, counts
from edgehar_devices.samples import Samples

_CHIP_IDS = {"BMI160": {meta.ACC: 1, meta.GYRO: 0}, "BMI270": {meta.ACC: 4, meta.GYRO: 1}}
_RATE_FACTOR = 1.008


class MetaMotionEmulator(PeripheralEmulator):
    name, services = "MetaWear", (meta.SERVICE,)
    gatt: ClassVar = {meta.SERVICE: {meta.COMMANDS: ("write",), meta.DATA: ("notify",)}}

    def __init__(self, motion: Motion, address: str, chip: str = "BMI270") -> None:
        super().__init__(motion, address)
        self._ids = _CHIP_IDS[chip]
        self._registers: dict[tuple[int, int], bytes] = {}

    def drop(self) -> None:
        self._registers.clear()
        super().drop()

    def write(self, channel: str, data: bytes) -> None:
        module, register = data[:2]
        if register == meta.IDENTIFY:
            self._arrive(meta.DATA, data + bytes([self._ids[module], 0]))
            return
        self._registers[module, register] = data[2:]
        rate_hz = self._rate_hz(meta.ACC) or self._rate_hz(meta.GYRO)
        if not rate_hz:
            self._stop_sampling()
        elif not self.is_sampling:
            self._start_sampling(rate_hz * _RATE_FACTOR, batch=3)

    def _rate_hz(self, module: int) -> float | None:
        """None unless every register of the module is set for streaming."""
        chip = meta.CHIPS[module, self._ids[module]]
        needed = {meta.POWER: b"\1", meta.INTERRUPT: b"\1\0", chip.packed_register: b"\1"}
        if any(self._registers.get((module, key)) != value for key, value in needed.items()):
            return None
        rates = {
            bytes([chip.filter_bits | code, chip.widest_range]): rate
            for rate, code in meta.RATE_CODES.items()
        }
        return rates.get(self._registers.get((module, meta.CONFIGURE), b""))

    def _encode(self, samples: Samples) -> None:
        for module, values in (meta.ACC, samples.acc), (meta.GYRO, samples.values[:, 3:]):
            if self._rate_hz(module):
                header = bytes([module, meta.CHIPS[module, self._ids[module]].packed_register])
                self._send(meta.DATA, header + counts(values, meta.SI_PER_COUNT[module]).tobytes())
