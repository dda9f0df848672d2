"""Times calls one by one, in short turns, so that ratios hold on a busy machine."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from edgehar.bench import workload
from edgehar.inference.model import Model
from edgehar.recognizer import Recognizer

Clock = Callable[[], int]
"""Nanoseconds, of the wall clock or of the thread's own CPU time."""

Turn = Callable[[Clock], list[float]]
"""Works for a few milliseconds, and returns the microseconds of each call in that time."""

_Name = TypeVar("_Name")
_CALLS_PER_TURN = 30
_BATCH = 64


def in_turns(
    turns: Mapping[_Name, Turn], seconds: float, clock: Clock = time.perf_counter_ns
) -> dict[_Name, list[float]]:
    """Each one's times, after a turn to warm up."""
    for turn in turns.values():
        turn(clock)
    times: dict[_Name, list[float]] = {name: [] for name in turns}
    stop_s = time.monotonic() + seconds
    while time.monotonic() < stop_s or not all(times.values()):
        for name, turn in turns.items():
            times[name] += turn(clock)
    return times


def calls(function: Callable[[], object], count: int = _CALLS_PER_TURN) -> Turn:
    def turn(clock: Clock) -> list[float]:
        times = []
        for _ in range(count):
            start_ns = clock()
            function()
            times.append((clock() - start_ns) / 1000)
        return times

    return turn


def model_calls(model: Model, sensors: int) -> Turn:
    return calls(partial(model.run, *workload.model_input(model.card, sensors)))


def batched_calls(model: Model) -> Turn:
    """Its times are for each window, of one sensor."""
    if not model._runtime.run_batch:
        return model_calls(model, 1)
    window, _ = workload.model_input(model.card, 1)
    frames = window[:1].repeat(_BATCH, 0), [0] * _BATCH, list(range(_BATCH))
    batch = calls(partial(model._run_frames, *frames), count=1)
    return lambda clock: [us / _BATCH for us in batch(clock)]


class Pipeline:
    """A turn that times all the pushes from one prediction to the next."""

    def __init__(
        self,
        recognizer: Recognizer,
        devices: int = workload.DEVICES,
        *,
        named: bool = True,
        at_rest: bool = False,
    ) -> None:
        card = recognizer.model.card
        self.devices = workload.positions_for(card, devices)
        for device in self.devices:
            recognizer.attach(device, device if named else None)
        self._recognizer, self._at_rest = recognizer, at_rest
        self._packets_per_s = workload.RATE_HZ / workload.SAMPLES_PER_PUSH
        self._sent = 0
        self._unanswered_ns = 0

    def __call__(self, clock: Clock) -> list[float]:
        return self.play(_CALLS_PER_TURN * self._recognizer.model.card.hop_s, clock)

    def play(self, seconds: float, clock: Clock = time.perf_counter_ns) -> list[float]:
        count = math.ceil(seconds * self._packets_per_s)
        packets = workload.pushes(self.devices, self._sent, count, at_rest=self._at_rest)
        self._sent += count
        push, times = self._recognizer.push, []
        start_ns = clock() - self._unanswered_ns
        for device, times_s, acc, gyro in packets:
            if predictions := push(device, times_s, acc, gyro):
                spent_us = (clock() - start_ns) / 1000
                times += [spent_us / len(predictions)] * len(predictions)
                start_ns = clock()
        self._unanswered_ns = clock() - start_ns
        return times
