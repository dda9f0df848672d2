"""Polar watches, arm bands and chest straps."""

import logging

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.drivers import polar_packets as pmd
from edgehar_devices.failures import LinkError, PacketError, RefusedError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.samples import NO_SAMPLES, Array, Samples
from edgehar_devices.spec import Spec
from edgehar_devices.timing.device_clock import DeviceClock
from edgehar_devices.timing.gyro_join import GyroJoin

log = logging.getLogger("edgehar")

SERVICE, CONTROL, DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in range(3))
COMPANY = 0x006B

_SHARE = "On a watch, turn on SDK > Share for this computer and open a sport's start screen."
_CURES = {
    10: "the link's packets are too small for it. Use an adapter with Bluetooth 4.2 or later.",
    12: f"it is busy, or not on the right screen. {_SHARE}",
    pmd.CHARGING: "it is charging. Take it off the charger.",
    14: "its memory is full. Sync it with Polar's app.",
}
_RATE_ERROR = 0.05  # Frames that are further from the nominal rate have lost one between them.


class Polar(PeripheralDriver):
    role = "watch"
    name_prefixes = ("Polar ",)
    advice = f"Take it off the charger and wear it. {_SHARE}"
    emulator = "edgehar_devices.emulators.polar:PolarEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._clock = DeviceClock(self.losses)
        self._join = GyroJoin()
        self._asked: list[int] = []
        self._streams: dict[int, _Stream] = {}

    async def start(self, connection: Connection) -> None:
        self._asked, self._streams = [], {}
        offered = pmd.decode_features(await connection.read(CONTROL))
        if pmd.ACC not in offered:
            raise RefusedError(f"it does not offer its accelerometer. {_SHARE}")
        await connection.subscribe(CONTROL)
        await connection.subscribe(DATA)
        await self._start_stream(connection, pmd.ACC)
        if pmd.GYRO in offered:
            try:
                await self._start_stream(connection, pmd.GYRO)
            except RefusedError as error:
                log.info("%s: going on without its gyroscope: %s", self.spec.name, error)
        self.nominal_hz = self._streams[pmd.ACC].rate_hz

    async def stop(self, connection: Connection) -> None:
        # An H10 that is not told to stop stays on until its battery is flat.
        for measurement in self._asked:
            await _command(connection, pmd.STOP, measurement)

    def decode(self, packet: Packet) -> Samples:
        if packet.channel == CONTROL:
            if packet.data[:1] == bytes([pmd.ENDED]) and pmd.ACC in packet.data[1:]:
                raise LinkError("the device ended its stream")
            return NO_SAMPLES
        frame = pmd.decode_frame(packet.data)
        if frame.truncated or frame.measurement not in self._streams:
            raise PacketError("A frame is truncated, or was not asked for.")
        stream = self._streams[frame.measurement]
        values = frame.in_si_units(stream.factor)
        stamps = stream.stamps(frame)
        if frame.measurement == pmd.GYRO:
            return self._join.add_gyro(Samples(stamps, values))

        # The stamps ride through the clock as a fourth column, to be matched with the gyroscope's.
        timed = Samples(stamps, np.column_stack([values, stamps]))
        timed = self._clock.to_host(timed, packet.arrival_s)
        acc = Samples(timed.time, timed.acc)
        return self._join.add_acc(acc, timed.values[:, -1]) if pmd.GYRO in self._streams else acc

    async def _start_stream(self, connection: Connection, measurement: int) -> None:
        offered = _accepted(*await _command(connection, pmd.QUERY, measurement))
        if not all(offered.get(pmd.RATE, [0])):
            raise PacketError("The device offers no sample rate.")
        chosen = {key: [max(values)] for key, values in offered.items() if key != pmd.FACTOR}
        chosen[pmd.RATE] = [self.choose_rate(offered[pmd.RATE])]
        request = pmd.encode_settings(chosen)

        self._asked.append(measurement)
        status, parameters = await _command(connection, pmd.START, measurement, request)
        if status == pmd.ALREADY:  # Left running by a program that crashed.
            await _command(connection, pmd.STOP, measurement)
            status, parameters = await _command(connection, pmd.START, measurement, request)
        factor = _accepted(status, parameters).get(pmd.FACTOR, [1.0])[0]
        self._streams[measurement] = _Stream(chosen[pmd.RATE][0], factor)


class _Stream:
    def __init__(self, rate_hz: float, factor: float) -> None:
        self.rate_hz = rate_hz
        self.factor = factor
        self._period_s = 1 / rate_hz
        self._previous_ns = 0

    def stamps(self, frame: pmd.Frame) -> Array:
        """Only the last sample is stamped: the others lie evenly since the frame before."""
        count = len(frame.raw)
        period_s = (frame.timestamp_ns - self._previous_ns) / 1e9 / count
        if abs(period_s * self.rate_hz - 1) < _RATE_ERROR:
            self._period_s = period_s
        self._previous_ns = frame.timestamp_ns
        return frame.timestamp_ns / 1e9 - self._period_s * np.arange(count)[::-1]


async def _command(
    connection: Connection, opcode: int, measurement: int, settings: bytes = b""
) -> tuple[int, bytes]:
    """Send a command, and return the status and the parameters of its reply."""
    await connection.write(CONTROL, bytes([opcode, measurement]) + settings)
    header = bytes([pmd.REPLY, opcode, measurement])
    parameters = b""
    while True:
        reply = pmd.decode_reply(await connection.reply(CONTROL, lambda data: data[:3] == header))
        parameters += reply.parameters
        if not reply.more:
            return reply.status, parameters


def _accepted(status: int, parameters: bytes) -> pmd.Settings:
    if status != pmd.OK:
        raise RefusedError(
            _CURES.get(status, f"it answered with status {status}. Restart it, then try again.")
        )
    return pmd.decode_settings(parameters)
