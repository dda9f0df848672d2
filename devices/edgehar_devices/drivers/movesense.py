"""Movesense, through its GATT SensorData Protocol."""

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import PacketError, RefusedError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.samples import NO_SAMPLES, SI_PER_M_S2_AND_DEG, Array, Samples, plausible
from edgehar_devices.spec import Spec
from edgehar_devices.timing.fallback_clock import FallbackClock

SERVICE = "34802252-7185-4d5d-b431-630e7050e8f0"
COMMANDS, DATA = (f"3480000{n}-7185-4d5d-b431-630e7050e8f0" for n in (1, 2))
SUBSCRIBE, UNSUBSCRIBE = 1, 2
REPLY, PAYLOAD, CONTINUATION = 1, 2, 3
RATES_HZ = (13, 26, 52, 104, 208)
LONGEST_PART = 150

_REFERENCE = 99
_OK = (200).to_bytes(2, "little")


def decode_payload(payload: bytes, sensors: int) -> tuple[int, Array]:
    """The first sample's time in ms, and a row for each sample with three values a sensor."""
    if len(payload) <= 4 or (len(payload) - 4) % (12 * sensors):
        raise PacketError("A payload does not hold whole samples.")
    by_sensor = plausible(np.frombuffer(payload, "<f4", offset=4)).reshape(sensors, -1, 3)
    return int.from_bytes(payload[:4], "little"), np.hstack(list(by_sensor))


def _is_cut(payload: bytes) -> bool:
    return len(payload) >= LONGEST_PART and (len(payload) - 4) % 24 != 0


class Movesense(PeripheralDriver):
    role = "shoe"
    name_prefixes = ("Movesense",)
    advice = "Touch both studs to wake it. It needs firmware 2.3 or later, or gatt_sensordata_app."
    emulator = "edgehar_devices.emulators.movesense:MovesenseEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._rate_hz = self.choose_rate(RATES_HZ)
        self._clock = FallbackClock(self.losses, wrap_s=2**32 / 1000)
        self._first_part = b""
        self._previous_ms = 0

    async def start(self, connection: Connection) -> None:
        self._first_part = b""
        await connection.subscribe(DATA)
        path = f"/Meas/IMU6/{self._rate_hz}\0".encode()
        await connection.write(COMMANDS, bytes([SUBSCRIBE, _REFERENCE]) + path)
        # Some firmware never replies, so data counts as a yes.
        answer = await connection.reply(DATA, lambda data: data[1:2] == bytes([_REFERENCE]))
        if answer[0] == REPLY and answer[2:4] != _OK:
            raise RefusedError(
                f"it refused the subscription ({answer[2:4].hex(' ')}). "
                "Close other apps that use it, or take its battery out for a moment."
            )
        if answer[0] == PAYLOAD and _is_cut(answer[2:]):
            self._first_part = answer[2:]

    async def stop(self, connection: Connection) -> None:
        await connection.write(COMMANDS, bytes([UNSUBSCRIBE, _REFERENCE]))

    def decode(self, packet: Packet) -> Samples:
        if len(packet.data) < 2 or packet.data[1] != _REFERENCE:
            raise PacketError("A packet belongs to no subscription.")
        part, payload = packet.data[0], packet.data[2:]
        if part == REPLY:
            return NO_SAMPLES
        first_part, self._first_part = self._first_part, b""
        if part == CONTINUATION and first_part:
            payload = first_part + payload
        elif part == PAYLOAD:
            self.losses.garbled += bool(first_part)
            if _is_cut(payload):
                self._first_part = payload
                return NO_SAMPLES
        else:
            raise PacketError("A packet is of an unknown kind, or continues nothing.")

        time_ms, values = decode_payload(payload, sensors=2)
        # The true rate is a few per cent off the nominal one.
        period_s = (time_ms - self._previous_ms) / 1000 / len(values)
        if abs(period_s * self._rate_hz - 1) > 0.1:
            period_s = 1 / self._rate_hz
        self._previous_ms = time_ms
        time = time_ms / 1000 + period_s * np.arange(len(values))
        return self._clock.to_host(Samples(time, values * SI_PER_M_S2_AND_DEG), packet.arrival_s)
