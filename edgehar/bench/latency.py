"""Times calls one by one, in short turns, so that ratios hold on a busy machine."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from edgehar.bench import workload
from edgehar.model import Model
from edgehar.recognizer import Recognizer

Turn = Callable[[], list[float]]
"""Works for a few milliseconds, and returns the microseconds of each call in that time."""

_Name = TypeVar("_Name")
_CALLS_PER_TURN = 30


def in_turns(turns: Mapping[_Name, Turn], seconds: float) -> dict[_Name, list[float]]:
    """Each one's times, after a turn to warm up."""
    for turn in turns.values():
        turn()
    times: dict[_Name, list[float]] = {name: [] for name in turns}
    stop_s = time.monotonic() + seconds
    while time.monotonic() < stop_s or not all(times.values()):
        for name, turn in turns.items():
            times[name] += turn()
    return times


def calls(function: Callable[[], object], count: int = _CALLS_PER_TURN) -> Turn:
    def turn() -> list[float]:
        times = []
        for _ in range(count):
            start_ns = time.perf_counter_ns()
            function()
            times.append((time.perf_counter_ns() - start_ns) / 1000)
        return times

    return turn


def model_calls(model: Model, sensors: int) -> Turn:
    return calls(partial(model.run, *workload.model_input(model.card, sensors)))


class Pipeline:
    """A turn that times all the pushes from one prediction to the next."""

    def __init__(
        self, recognizer: Recognizer, devices: int = workload.DEVICES, *, named: bool = True
    ) -> None:
        card = recognizer.model.card
        self.devices = workload.positions_for(card, devices)
        for device in self.devices:
            recognizer.attach(device, device if named else None)
        self._recognizer = recognizer
        self._packets_per_s = workload.RATE_HZ / workload.SAMPLES_PER_PUSH
        self._sent = 0
        self._unanswered_ns = 0

    def __call__(self) -> list[float]:
        return self.play(_CALLS_PER_TURN * self._recognizer.model.card.hop_s)

    def play(self, seconds: float) -> list[float]:
        count = math.ceil(seconds * self._packets_per_s)
        packets = workload.pushes(self.devices, self._sent, count)
        self._sent += count
        push, times = self._recognizer.push, []
        start_ns = time.perf_counter_ns() - self._unanswered_ns
        for device, times_s, acc, gyro in packets:
            if predictions := push(device, times_s, acc, gyro):
                spent_us = (time.perf_counter_ns() - start_ns) / 1000
                times += [spent_us / len(predictions)] * len(predictions)
                start_ns = time.perf_counter_ns()
        self._unanswered_ns = time.perf_counter_ns() - start_ns
        return times
