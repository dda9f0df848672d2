"""Samples in, predictions out: the core's recognizer, with names for its numbers."""

import os
import struct
from collections.abc import Iterable, Iterator
from ctypes import byref, c_size_t, create_string_buffer, string_at
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgehar.core.library import (
    MAX_DEVICES,
    PREDICTION_HEAD,
    PREDICTION_SIZE,
    SENSOR,
    SENSORS_AT,
    Settings,
    core,
    core_without_gil,
    encoded,
    memory,
    pointer,
    prediction_dtype,
)
from edgehar.core.stages import checked_samples
from edgehar.errors import InputError, ModelError, warn
from edgehar.inference.model import Model, open_model, shipped_detector
from edgehar.prediction import UNKNOWN, Prediction
from edgehar.prediction_block import Block, Wearing
from edgehar_devices.positions import checked_position, site_of

Push = tuple[str, ArrayLike, ArrayLike, ArrayLike | None, ArrayLike | None]
"""The device, time, acc, gyro and mag."""

_AT_ONCE = 64
"""Predictions in a poll, and frames in a call of another runtime. More would not fit the cache."""
_LONG_PUSH = 256
"""From this many samples on, other threads run meanwhile."""
_BLOCK_BYTES = 2**18
_MOST_ATTACHED = 1024
_TEXT_SIZE = c_size_t(2048)


class Recognizer:
    """Recognises one wearer's activity from the samples of any number of devices.

    `model` is a model file, a loaded `Model`, or None for the shipped one. `profile` is a file
    that `edgehar teach` wrote, and `detector` replaces the shipped position detector. Use a
    recognizer from one thread at a time.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | Model | None = None,
        *,
        backend: str | None = None,
        profile: str | os.PathLike[str] | None = None,
        detector: str | os.PathLike[str] | Model | None = None,
    ) -> None:
        self.model = open_model(model, backend)
        self._detector = open_model(detector, None) if detector else shipped_detector(self.model)
        if "vote_lead" not in self._detector.card.thresholds:
            raise ModelError(
                f"{self._detector.path} is no position detector. Leave `detector` out."
            )
        taught = self.model
        if profile is not None:
            from edgehar.lessons.examples import with_profile

            taught = with_profile(self.model, profile)
        self._taught, self._card = taught._core, taught.card
        models = self._taught.pointer, self._detector._core.pointer
        settings = byref(Settings(*models, self.model._kernel, MAX_DEVICES, _AT_ONCE))
        size = core.edgehar_init(None, c_size_t(0), settings)
        self._state = pointer(memory(size))
        core.edgehar_init(self._state, c_size_t(size), settings)

        self._is_native = self._taught.has_network and self._detector._core.has_network
        self._gathered: bytearray | None = None
        """Where predictions go, if they are wanted in blocks."""
        self._waits_for_batch = False
        """If so, another runtime is called only for a full batch."""
        self._lock = Lock()
        """A program that breaks the rule of one thread must not corrupt the core's memory."""
        self._numbers: dict[str, int] = {}
        """The core's number for each device, in the order of their last pushes."""
        self._attached: dict[str, str] = {}
        self._samples: object = None
        """The last push's, which the core reads until it has been polled to the end."""
        self._ready: list[Prediction] = []
        self._warnings: list[str] = []
        self._activities = (*self.labels, UNKNOWN)
        self._shares = struct.Struct(f"{len(self.labels)}f")
        records = memory(_AT_ONCE * PREDICTION_SIZE)
        self._records, self._records_pointer = records.data, pointer(records)
        self._text = create_string_buffer(_TEXT_SIZE.value)
        self._sensors = b""
        """The latest prediction's, as the core wrote them. The next two are their names."""
        self._positions: dict[str, str | None] = {}
        self._mask: dict[str, bool] = {}

    @property
    def labels(self) -> tuple[str, ...]:
        """Its possible answers besides `unknown`: the model's labels, then the profile's."""
        return self._taught.labels

    def attach(self, device: str, position: str | None = None) -> None:
        """Say where `device` is worn. With None, or without this call, it is detected."""
        if position is not None:
            position = checked_position(position, list(map(site_of, self.model.card.positions)))
        with self._lock:
            self._attached.pop(device, None)
            if position is not None:
                self._attached[device] = position
                if len(self._attached) > _MOST_ATTACHED:
                    del self._attached[next(iter(self._attached))]
            if device in self._numbers:
                self._send_position(device)

    def detach(self, device: str) -> None:
        """Forget `device` at once, so that no prediction waits for it."""
        with self._lock:
            self._attached.pop(device, None)
            if device in self._numbers:
                core.edgehar_detach(self._state, self._numbers.pop(device))

    def push(
        self,
        device: str,
        time: ArrayLike,
        acc: ArrayLike,
        gyro: ArrayLike | None = None,
        *,
        mag: ArrayLike | None = None,
    ) -> list[Prediction]:
        """Take any number of samples, and return the predictions that they complete.

        `time` is `[n]` seconds on a clock that all devices share, `acc` is `[n, 3]` m/s² with
        gravity, and `gyro` is `[n, 3]` rad/s. With several devices, push them in turn, in chunks
        of two seconds at most.
        """
        if not isinstance(device, str):
            raise InputError(
                "The first argument of push is the device's name, and not a "
                f"{type(device).__name__}: push('watch', time, acc, gyro)."
            )
        count, time, acc, gyro, mag = samples = checked_samples(time, acc, gyro, mag)
        calls = core if count < _LONG_PUSH else core_without_gil
        self._lock.acquire()  # `with` would add a fifth to the usual push.
        try:
            number = self._numbers.pop(device, None)
            if number is None:
                number = self._join(device)
            self._numbers[device], self._samples = number, samples
            if not calls.edgehar_push(self._state, number, count, time, acc, gyro, mag):
                return []
            self._poll(calls)
        finally:
            self._lock.release()
        return self._hand_over()

    def flush(self) -> list[Prediction]:
        """At the end of the samples, return the predictions that were waiting for more."""
        with self._lock:
            self._waits_for_batch = False
            core.edgehar_flush(self._state)
            self._poll(core)
        return self._hand_over()

    def _join(self, device: str) -> int:
        """With no number left, the device that has been silent longest is forgotten."""
        numbers = self._numbers
        if len(numbers) == MAX_DEVICES:
            del numbers[next(iter(numbers))]
        numbers[device] = min(set(range(MAX_DEVICES)) - set(numbers.values()))
        core.edgehar_detach(self._state, numbers[device])
        self._send_position(device)
        return numbers[device]

    def _send_position(self, device: str) -> None:
        position, self._sensors = self._attached.get(device), b""
        core.edgehar_attach(self._state, self._numbers[device], position and encoded(position))

    def _poll(self, calls: Any) -> None:
        count = _AT_ONCE
        while count == _AT_ONCE or (not self._is_native and self._respond()):
            count = calls.edgehar_poll(self._state, self._records_pointer, _AT_ONCE)
            (self._read_predictions if self._gathered is None else self._gather)(count)
        while (number := core.edgehar_take_warning(self._state, self._text, _TEXT_SIZE)) >= 0:
            device = next((name for name, own in self._numbers.items() if own == number), "")
            self._warnings.append(f"Device {device!r} {self._text.value.decode(errors='replace')}")

    def _respond(self) -> bool:
        pending = core.edgehar_pending(self._state)
        if not pending or (self._waits_for_batch and not pending.contents.is_full):
            return False
        request = pending.contents
        model = self._detector if request.is_for_detector else self.model
        count, (_, samples, channels) = request.sensor_count, model.card.shape
        windows = np.frombuffer(string_at(request.windows, 4 * count * samples * channels), "f4")
        outputs = model._run_frames(
            windows.reshape(count, samples, channels), request.slots[:count], request.frames[:count]
        )
        core.edgehar_respond(self._state, outputs[0].tobytes(), outputs[1].tobytes())
        return True

    def _read_predictions(self, count: int) -> None:
        records, activities = self._records, self._activities
        for at in range(0, count * PREDICTION_SIZE, PREDICTION_SIZE):
            head = PREDICTION_HEAD.unpack_from(records, at)
            time, steps, posture, label, is_worn, used, reps, confidence, novelty = head[:9]
            sensors = records[at + SENSORS_AT : at + SENSORS_AT + used * SENSOR.size].tobytes()
            if sensors != self._sensors:
                self._name_sensors(sensors)
            shares = self._shares.unpack_from(records, at + PREDICTION_HEAD.size)
            prediction = Prediction(
                time,
                activities[label],
                confidence,
                dict(zip(activities, shares)),  # noqa: B905 (the keyword would double its cost)
                _constant_text(posture),
                self._positions.copy(),
                self._mask.copy(),
                novelty,
                steps,
                head[9] or None,
                is_worn == 1,
            )
            prediction.intensity_mg, prediction.unmoved_s = head[10:]
            if reps >= 0:
                prediction.reps = reps
            self._ready.append(prediction)

    def _gather(self, count: int) -> None:
        """Of each prediction, only the bytes that these labels and devices use."""
        assert self._gathered is not None
        rows = np.frombuffer(self._records, np.uint8).reshape(_AT_ONCE, -1)[:count]
        head = rows[:, : PREDICTION_HEAD.size + self._shares.size]
        sensors = rows[:, SENSORS_AT : SENSORS_AT + len(self._numbers) * SENSOR.size]
        self._gathered += np.concatenate([head, sensors], axis=1).data

    def _take_block(self) -> Iterator[Block]:
        gathered, self._gathered = self._gathered, bytearray()
        if not gathered:
            return
        size = PREDICTION_HEAD.size + self._shares.size + len(self._numbers) * SENSOR.size
        records = np.frombuffer(gathered, prediction_dtype(len(self.labels), size))
        parts = [records[name] for name in ("posture", "sensor_count", "rest")]
        is_new = np.append(True, np.any([part[1:] != part[:-1] for part in parts], axis=0))
        wearings = []
        for posture, used, sensors in zip(*(part[is_new].tolist() for part in parts), strict=True):
            self._name_sensors(sensors[: used * SENSOR.size])
            wearings.append(Wearing(_constant_text(posture), self._positions, self._mask))
        yield Block(records, self.labels, wearings, np.cumsum(is_new) - 1)

    def _name_sensors(self, sensors: bytes) -> None:
        names = {number: name for name, number in self._numbers.items()}
        self._positions, self._mask = {}, dict.fromkeys(self.model.card.slots, False)
        for position, device, slot in SENSOR.iter_unpack(sensors):
            text = string_at(position).decode(errors="replace") if position else None
            self._positions[names.get(device, "")] = text
            self._mask[self.model.card.slots[slot]] = True
        self._sensors = sensors

    def _hand_over(self) -> list[Prediction]:
        """The warnings go first. If one is raised as an error, a later call has the predictions."""
        while self._warnings:
            warn(self._warnings.pop(0))
        ready, self._ready = self._ready, []
        return ready


@lru_cache
def _constant_text(address: int) -> str | None:
    return string_at(address).decode() if address else None


def push_all(recognizer: Recognizer, pushes: Iterable[Push]) -> Iterator[Block]:
    """What `push` would give for each in turn and then `flush`, but in few calls of a runtime."""
    recognizer._waits_for_batch, recognizer._gathered = True, bytearray()
    for device, time, acc, gyro, mag in pushes:
        if device not in recognizer._numbers or len(recognizer._gathered) > _BLOCK_BYTES:
            yield from recognizer._take_block()
        recognizer.push(device, time, acc, gyro, mag=mag)
    recognizer.flush()
    yield from recognizer._take_block()
