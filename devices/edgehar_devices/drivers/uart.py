"""Any home-made sensor that prints lines of text over the Nordic UART service.

    IMU,<time>,<ax>,<ay>,<az>[,<gx>,<gy>,<gz>]

Time is in milliseconds and may wrap at 2**32, acceleration is in milli-g with gravity, and
rotation is in degrees a second. Lines that do not start with the tag are ignored.
"""

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.failures import PacketError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.links.radio import Advert
from edgehar_devices.samples import SI_PER_G_AND_DEG, Samples, joined, plausible
from edgehar_devices.spec import Spec
from edgehar_devices.timing.fallback_clock import FallbackClock

SERVICE, TO_DEVICE, FROM_DEVICE = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))
TAG = b"IMU,"
SI_PER_UNIT = SI_PER_G_AND_DEG / np.repeat([1000, 1], 3)
WRAP_MS = 2**32

_LONGEST_LINE = 256
_PROMPT = b"> \r"


def decode_line(line: bytes) -> Samples:
    """One tagged line as one sample, on the device's clock."""
    try:
        time_ms, *values = map(float, line.removeprefix(TAG).split(b","))
    except ValueError:
        raise PacketError("A line holds something other than numbers.") from None
    if len(values) not in (3, 6) or not 0 <= time_ms < 2**53:
        raise PacketError("A line needs a time and then three or six values.")
    row = plausible(np.array([values])) * SI_PER_UNIT[: len(values)]
    return Samples(np.array([time_ms % WRAP_MS / 1000]), row)


class Uart(PeripheralDriver):
    role = "shoe"
    advice = "It must advertise the Nordic UART service, and print lines like IMU,1520,12,-40,998."
    emulator = "edgehar_devices.emulators.uart:UartEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._clock = FallbackClock(self.losses, wrap_s=WRAP_MS / 1000)
        self._unfinished = b""

    @staticmethod
    def matches(advert: Advert) -> bool:
        return SERVICE in advert.services and not advert.name.startswith("Bangle.js")

    async def start(self, connection: Connection) -> None:
        self._unfinished = b""
        await connection.subscribe(FROM_DEVICE)

    def decode(self, packet: Packet) -> Samples:
        *lines, self._unfinished = (self._unfinished + packet.data).split(b"\n")
        if len(self._unfinished) > _LONGEST_LINE:
            self._unfinished = b""
            self.losses.garbled += 1
        chunks = []
        for line in lines:
            before, tag, fields = line.rpartition(TAG)
            self.losses.garbled += bool(before.strip(_PROMPT))  # A line that lost its end.
            try:
                if tag:
                    chunks.append(self._clock.to_host(decode_line(fields), packet.arrival_s))
            except PacketError:
                self.losses.garbled += 1
        return joined(chunks)
