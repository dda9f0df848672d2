"""WitMotion's Bluetooth 5.0 sensors: a byte stream of 20-byte frames, with no clock."""

import asyncio
import math
import re

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import PacketError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.links.radio import Advert
from edgehar_devices.samples import SI_PER_G_AND_DEG, Array, Samples
from edgehar_devices.spec import Spec
from edgehar_devices.timing.counting_clock import CountingClock

SERVICE, DATA, COMMANDS = (f"0000ffe{n}-0000-1000-8000-00805f9a34fb" for n in (5, 4, 9))
MOTION = b"\x55\x61"
UNLOCK = b"\xff\xaa\x69\x88\xb5"
SET_RATE = b"\xff\xaa\x03"
RATE_CODES = {10.0: 0x06, 20.0: 0x07, 50.0: 0x08, 100.0: 0x09, 200.0: 0x0B}
FULL_SCALE = np.repeat([16.0, 2000.0, 180.0], 3)

_FRAME_BYTES = 20
_FRAME_START = re.compile(rb"\x55(?:[\x61\x71]|\Z)")
_BETWEEN_COMMANDS_S = 0.1


def split_frames(stream: bytes) -> tuple[list[bytes], bytes, bool]:
    """The whole frames, the start of the next one, and whether anything else lay between."""
    frames: list[bytes] = []
    offset, skipped = 0, False
    while found := _FRAME_START.search(stream, offset):
        skipped |= found.start() > offset
        offset = found.start() + _FRAME_BYTES
        if offset > len(stream):
            return frames, stream[found.start() :], skipped
        # There is no checksum, but a frame that lost its end is not followed by a frame.
        if offset < len(stream) and not _FRAME_START.match(stream, offset):
            offset, skipped = found.end(), True
        else:
            frames.append(stream[found.start() : offset])
    return frames, b"", skipped or offset < len(stream)


def decode_frames(frames: list[bytes]) -> Array:
    """A row for each motion frame: acceleration in g, rotation in deg/s, and angles in degrees."""
    if any(len(frame) != _FRAME_BYTES for frame in frames):
        raise PacketError("A frame is not 20 bytes long.")
    fields = b"".join(frame[2:] for frame in frames if frame.startswith(MOTION))
    rows: Array = np.frombuffer(fields, "<i2").reshape(-1, 9) * (FULL_SCALE / 32768)
    return rows


class WitMotion(PeripheralDriver):
    role = "shoe"
    advice = "Switch it on, and close WitMotion's app. The BWT901CL is not supported."
    emulator = "edgehar_devices.emulators.witmotion:WitMotionEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._rate_hz = self.choose_rate(RATE_CODES)
        self._clock = CountingClock(self.losses, self._rate_hz)
        self._unfinished = b""
        self._previous_bytes = 0

    @staticmethod
    def matches(advert: Advert) -> bool:
        return re.match(r"WT\d", advert.name) is not None

    async def start(self, connection: Connection) -> None:
        self._unfinished = b""
        # The rate is not saved, so the sensor is as it was once it has been switched off.
        for command in (UNLOCK, SET_RATE + bytes([RATE_CODES[self._rate_hz], 0])):
            await connection.write(COMMANDS, command)
            await asyncio.sleep(_BETWEEN_COMMANDS_S)
        await connection.subscribe(DATA)

    def decode(self, packet: Packet) -> Samples:
        frames, self._unfinished, skipped = split_frames(self._unfinished + packet.data)
        self.losses.garbled += skipped
        values = decode_frames(frames)[:, :6] * SI_PER_G_AND_DEG
        # A packet that lost its end still left only when its last frame had been sampled.
        lost_bytes = max(0, self._previous_bytes - len(packet.data)) if self._unfinished else 0
        self._previous_bytes = len(packet.data)
        lost_s = math.ceil(lost_bytes / _FRAME_BYTES) / self._rate_hz
        return self._clock.to_host(values, packet.arrival_s - lost_s)
