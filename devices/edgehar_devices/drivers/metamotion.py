"""MbientLab MetaMotion, with either of Bosch's chips. It has no clock."""

from dataclasses import dataclass

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import PacketError, RefusedError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.links.radio import Advert
from edgehar_devices.samples import Array, Samples
from edgehar_devices.spec import Spec
from edgehar_devices.timing.counting_clock import CountingClock
from edgehar_devices.timing.gyro_join import GyroJoin
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG

SERVICE, COMMANDS, DATA = (f"326a900{n}-85cb-9195-d9dd-464cfbbae75a" for n in (0, 1, 6))
ACC, GYRO = 0x03, 0x13
POWER, INTERRUPT, CONFIGURE, IDENTIFY = 0x01, 0x02, 0x03, 0x80
RATE_CODES = {50.0: 0x07, 100.0: 0x08, 200.0: 0x09}
SI_PER_COUNT = {ACC: GRAVITY_M_S2 / 2048, GYRO: RAD_PER_DEG / 16.4}  # At 16 g and 2000 deg/s.


@dataclass(frozen=True)
class Chip:
    filter_bits: int
    widest_range: int
    packed_register: int
    """Gives three samples a packet, which spares the link."""


CHIPS = {
    (ACC, 1): Chip(0x20, 0x0C, 0x1C),  # BMI160
    (ACC, 4): Chip(0xA0, 0x03, 0x05),  # BMI270
    (GYRO, 0): Chip(0x20, 0x00, 0x07),  # BMI160
    (GYRO, 1): Chip(0x20, 0x00, 0x05),  # BMI270
}


def decode_message(data: bytes) -> tuple[int, int, Array]:
    """The module, the register, and one or three samples in counts."""
    if len(data) not in (8, 20):
        raise PacketError("A message holds neither one sample nor three.")
    return data[0], data[1], np.frombuffer(data, "<i2", offset=2).reshape(-1, 3)


class MetaMotion(PeripheralDriver):
    role = "shoe"
    advice = "Charge it or press its button to wake it, and close the MetaBase app."
    emulator = "edgehar_devices.emulators.metamotion:MetaMotionEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._rate_hz = self.choose_rate(RATE_CODES)
        self._clocks = {module: CountingClock(self.losses, self._rate_hz) for module in (ACC, GYRO)}
        self._join = GyroJoin()
        self._chips: dict[int, Chip] = {}

    @staticmethod
    def matches(advert: Advert) -> bool:
        return SERVICE in advert.services or advert.name.startswith("MetaWear")

    async def start(self, connection: Connection) -> None:
        await connection.subscribe(DATA)
        found = {module: await _identify(connection, module) for module in (ACC, GYRO)}
        self._chips = {module: chip for module, chip in found.items() if chip}
        if ACC not in self._chips:
            raise RefusedError("it has neither a BMI160 nor a BMI270. Use a board that has one.")
        for module, chip in self._chips.items():
            rate = chip.filter_bits | RATE_CODES[self._rate_hz]
            await _send(connection, module, [CONFIGURE, rate, chip.widest_range])
            await _send(
                connection, module, [chip.packed_register, 1], [INTERRUPT, 1, 0], [POWER, 1]
            )

    async def stop(self, connection: Connection) -> None:
        for module, chip in self._chips.items():
            await _send(
                connection, module, [POWER, 0], [INTERRUPT, 0, 1], [chip.packed_register, 0]
            )

    def decode(self, packet: Packet) -> Samples:
        module, register, counts = decode_message(packet.data)
        if module not in self._chips or register != self._chips[module].packed_register:
            raise PacketError("A message was not asked for.")
        samples = self._clocks[module].to_host(counts * SI_PER_COUNT[module], packet.arrival_s)
        if module == GYRO:
            return self._join.add_gyro(samples)
        return self._join.add_acc(samples, samples.time) if GYRO in self._chips else samples


async def _identify(connection: Connection, module: int) -> Chip | None:
    request = bytes([module, IDENTIFY])
    await connection.write(COMMANDS, request)
    answer = await connection.reply(DATA, lambda data: data.startswith(request))
    return CHIPS.get((module, answer[2])) if len(answer) > 2 else None


async def _send(connection: Connection, module: int, *commands: list[int]) -> None:
    for command in commands:
        await connection.write(COMMANDS, bytes([module, *command]))
