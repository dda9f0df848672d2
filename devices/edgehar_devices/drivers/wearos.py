"""A Wear OS watch with Doublepoint's app, in its Touch SDK mode.

The protocol states neither the rate, nor whether acceleration includes gravity, nor that the watch
will give its time. The driver holds either way.
"""

import asyncio
import logging
import platform
import re
from contextlib import suppress

import numpy as np

from edgehar_devices.driver import PeripheralDriver
from edgehar_devices.drivers import wearos_packets as proto
from edgehar_devices.failures import DeviceError, PacketError, RefusedError
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Packet
from edgehar_devices.links.radio import Advert
from edgehar_devices.protobuf import encode
from edgehar_devices.samples import NO_SAMPLES, Array, Samples
from edgehar_devices.spec import Spec
from edgehar_devices.timing.fallback_clock import FallbackClock

log = logging.getLogger("edgehar")

ADVERTISED = "008e74d0-7bb3-4ac5-8baf-e5e372cced76"
SERVICE, OUTPUT, INPUT = (f"f9d6037{n}-5325-4c64-b874-a68c7c555bad" for n in range(3))
COMPANY = 0xFFFF

_APPROVAL_S = 60.0
_USUAL_STEP_S = 0.01
_LOSS_S, _RESET_S = 0.1, 1.0
_STEERING = 0.2
_GRAVITY_MEMORY = 0.99


class WearOs(PeripheralDriver):
    role = "watch"
    advice = "Open Doublepoint's app on the watch, in Touch SDK mode, and approve edgehar there."
    emulator = "edgehar_devices.emulators.wearos:WearOsEmulator"
    anonymised = staticmethod(proto.without_info)

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        self._clock = FallbackClock(self.losses, wrap_s=None)
        self._previous = b""
        self._made_s = self._end_s = 0.0
        self._along_gravity = 0.0
        """A running sum, which is positive if acceleration includes gravity."""

    @staticmethod
    def matches(advert: Advert) -> bool:
        return ADVERTISED in advert.services

    @staticmethod
    def identity(advert: Advert) -> str:
        """Android changes its address every few minutes, so the app advertises an ID."""
        label = advert.company_data.get(COMPANY, b"")
        is_its_id = WearOs.matches(advert) and re.fullmatch(rb"[\w.-]+", label)
        return label.decode() if is_its_id else advert.address

    async def start(self, connection: Connection) -> None:
        about_us = encode(
            (proto.APP_NAME, b"edgehar"),
            (proto.HOST_NAME, b"computer"),
            (proto.SYSTEM, platform.system().encode()),
        )
        prompt = asyncio.get_running_loop().call_later(
            1, log.warning, "%s: approve edgehar on the watch.", self.spec.name
        )
        try:
            with suppress(DeviceError):  # It fails until the wearer has approved.
                await connection.write(INPUT, encode((proto.CLIENT_INFO, about_us)))
            await connection.subscribe(OUTPUT)
            first = await connection.inbox.take_one(lambda _: True, _APPROVAL_S)
        finally:
            prompt.cancel()
        if first is None:
            raise RefusedError(f"nobody approved it within {_APPROVAL_S:g} s. {self.advice}")
        _heed(proto.decode_update(first.data))

    def decode(self, packet: Packet) -> Samples:
        update = _heed(proto.decode_update(packet.data))
        if not len(update.frames):
            return NO_SAMPLES
        if update.unix_s and packet.data == self._previous:
            self.losses.dropped += 1
            return NO_SAMPLES
        self._previous = packet.data
        acc, gyro, gravity = np.hsplit(update.frames, 3)
        acc = self._with_gravity(acc, gravity)
        values = acc if np.isnan(gyro).all() else np.hstack([acc, gyro])
        samples = Samples(self._stamps(update), values)
        return self._clock.to_host(samples, packet.arrival_s)

    def _with_gravity(self, acc: Array, gravity: Array) -> Array:
        """Along gravity, acceleration averages 1 g if it includes it, and else 0."""
        if np.isnan(gravity).any():
            if self._along_gravity < 0:
                raise PacketError("A frame lacks the gravity that its acceleration needs.")
            return acc
        evidence = np.sum(acc * gravity - gravity**2 / 2, axis=1).clip(-50, 50).sum()
        self._along_gravity = self._along_gravity * _GRAVITY_MEMORY ** len(acc) + evidence
        return acc if self._along_gravity >= 0 else acc + gravity

    def _stamps(self, update: proto.Update) -> Array:
        """The frames' steps are even but rounded, so the updates' uneven times only steer them."""
        steps_s, since_s = update.steps_s, update.unix_s - self._made_s
        self._made_s = update.unix_s
        if not steps_s.all():
            step_s = since_s / len(steps_s) if 0 < since_s < _RESET_S else _USUAL_STEP_S
            steps_s = np.full(len(steps_s), step_s)
        span_s = steps_s.sum()
        ahead_s = update.unix_s - self._end_s - span_s
        if update.unix_s and -_RESET_S < ahead_s < _LOSS_S:
            stretch = max(0.5, 1 + _STEERING * ahead_s / span_s)
            stamps: Array = self._end_s + stretch * steps_s.cumsum()
        else:  # Without a time the stamps stand still, and the clock turns to counting.
            stamps = update.unix_s + steps_s.cumsum() - span_s
        self._end_s = stamps[-1]
        return stamps


def _heed(update: proto.Update) -> proto.Update:
    if update.asks_to_leave:
        raise RefusedError(f"the watch declined, or its app was closed. {WearOs.advice}")
    return update
