"""Movella (Xsens) DOT."""

import struct

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import PacketError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.links.radio import Advert
from edgehar_devices.samples import SI_PER_M_S2_AND_DEG, Samples, plausible
from edgehar_devices.spec import Spec
from edgehar_devices.timing.fallback_clock import FallbackClock

CONFIGURATION, DEVICE_CONTROL, MEASUREMENT, CONTROL, MEDIUM_PAYLOAD = (
    f"1517{n}-4947-11e9-8646-d663bd873d93" for n in (1000, 1002, 2000, 2001, 2003)
)
COMPANY = 0x0886
START, STOP = b"\x01\x01\x15", b"\x01\x00\x15"  # Mode 21: in the sensor's frame, with gravity.
SET_RATE = struct.Struct("<B23xH6x")
RATE_FIELD = 0x10
RATES_HZ = (10, 12, 15, 20, 30, 60)
PAYLOAD = struct.Struct("<I6f")


def decode_payload(data: bytes) -> Samples:
    """One sample, on the device's clock."""
    if len(data) < PAYLOAD.size:
        raise PacketError("A payload is cut short.")
    time_us, *values = PAYLOAD.unpack_from(data)
    return Samples(np.array([time_us / 1e6]), plausible(np.array([values])) * SI_PER_M_S2_AND_DEG)


class Dot(PeripheralDriver):
    role = "shoe"
    advice = "Take it out of its charger, and hold its button until the light blinks."
    emulator = "edgehar_devices.emulators.dot:DotEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._clock = FallbackClock(self.losses, wrap_s=2**32 / 1e6)

    @staticmethod
    def matches(advert: Advert) -> bool:
        named = advert.name.lower().startswith(("movella dot", "xsens dot"))
        return named or COMPANY in advert.companies

    async def start(self, connection: Connection) -> None:
        await self.stop(connection)  # The rate can be set only while it is stopped.
        await connection.write(
            DEVICE_CONTROL, SET_RATE.pack(RATE_FIELD, self.choose_rate(RATES_HZ))
        )
        await connection.subscribe(MEDIUM_PAYLOAD)
        await connection.write(CONTROL, START)

    async def stop(self, connection: Connection) -> None:
        await connection.write(CONTROL, STOP)

    def decode(self, packet: Packet) -> Samples:
        return self._clock.to_host(decode_payload(packet.data), packet.arrival_s)
