"""A phone with the phyphox app, over Bluetooth.

The phone is the central. We advertise phyphox's service and hand it an experiment, which makes it
write its latest reading, with its time, to a characteristic of ours. That takes only writes with a
response, since the iPhone's app 1.2.0 stops after ten without. The experiment declares format 1.14,
as earlier ones round each period up to the chip's next reading: 33 Hz for 50.

Android's app has one write under way at a time, and keeps the system's connection interval of up to
50 ms. A write takes one or two of those. So the link sets the rate, and the driver promises none.
"""

import asyncio
import struct
import zlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.resources import files
from string import Template

import numpy as np

from edgehar_devices.driver import ListenerDriver
from edgehar_devices.failures import DeviceError, PacketError
from edgehar_devices.links.gatt_service import GattService, Notify
from edgehar_devices.links.inbox import Inbox, Packet
from edgehar_devices.links.radio import Invitation, Radio
from edgehar_devices.samples import NO_SAMPLES, Samples, plausible
from edgehar_devices.spec import Spec
from edgehar_devices.timing.device_clock import DeviceClock

SERVICE, EXPERIMENT, DATA = (
    f"cddf{n}-30f7-4671-8b43-5e40ba53514a" for n in ("0001", "0002", "1002")
)
HEADER = struct.Struct(">7sII")

_SENSOR_HZ = 50  # Well above the link's rate, so that the readings it carries are evenly spaced.
_CHUNK_BYTES = 20
_BETWEEN_CHUNKS_S = 0.01


def _experiment_file() -> bytes:
    template = Template(files(__package__).joinpath("edgehar.phyphox").read_text("utf-8"))
    return template.substitute(rate=_SENSOR_HZ, service=SERVICE, data=DATA).encode()


def decode_write(data: bytes) -> Samples:
    """One sample, on the phone's clock. A phone without a gyroscope leaves its fields out or 0."""
    if len(data) not in (16, 28):
        raise PacketError("A write is neither 16 nor 28 bytes long.")
    fields = np.frombuffer(data, "<f4")
    values = plausible(fields[None, 1 : 7 if any(data[16:]) else 4])
    return Samples(plausible(fields[:1], limit=1e8), values)


class Phyphox(ListenerDriver):
    role = "phone"
    advice = "In phyphox, tap +, choose Bluetooth device, pick edgehar, load it and press play."
    emulator = "edgehar_devices.emulators.phyphox:PhyphoxEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._clock = DeviceClock(self.losses)
        self._previous_stamp = b""

    @asynccontextmanager
    async def serve(self, radio: Radio, inbox: Inbox) -> AsyncIterator[Invitation]:
        if self.spec.address:
            raise DeviceError(
                "phyphox takes no address, since the phone connects to this computer."
            )
        subscribed = asyncio.Event()
        service = GattService(
            "edgehar", SERVICE, EXPERIMENT, DATA, subscribed.set, lambda data: inbox.put(DATA, data)
        )
        async with radio.serve_gatt(service) as notify:
            offering = asyncio.create_task(self._offer_experiment(subscribed, notify))
            try:
                yield Invitation(self.advice)
            finally:
                offering.cancel()

    def decode(self, packet: Packet) -> Samples:
        sample = decode_write(packet.data)
        if packet.data[:4] == self._previous_stamp:  # It writes whether or not there is news.
            return NO_SAMPLES
        self._previous_stamp = packet.data[:4]
        return self._clock.to_host(sample, packet.arrival_s)

    async def _offer_experiment(self, subscribed: asyncio.Event, notify: Notify) -> None:
        file = _experiment_file()
        header = HEADER.pack(b"phyphox", len(file), zlib.crc32(file))
        transfer = header.ljust(_CHUNK_BYTES, b"\0") + file
        while await subscribed.wait():
            subscribed.clear()
            for start in range(0, len(transfer), _CHUNK_BYTES):
                await asyncio.sleep(_BETWEEN_CHUNKS_S)
                if subscribed.is_set():  # The phone has started over.
                    break
                notify(transfer[start : start + _CHUNK_BYTES])
