"""What a report keeps of one recording. Its memory grows only with its minutes and changes."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from edgehar.clock import WallClock
from edgehar.history.bouts import Bout, bouts_of
from edgehar.history.slice_log import SliceLog
from edgehar.inference.card import Card
from edgehar.prediction_block import Block
from edgehar.recordings.assembly.outline import Outline, SensorOutline

Span = tuple[float, float]

_LEAST_GAP_S = 0.25


@dataclass
class SensorUse:
    outline: SensorOutline
    counted: list[Span] = field(default_factory=list)
    answers_at: Counter[str] = field(default_factory=Counter)


class Tally:
    """Its times are on the clock of the recording's first file."""

    def __init__(self, name: str, subject: str, card: Card) -> None:
        self.name, self._subject, self._card = name, subject, card
        self.log = SliceLog(card.window_s)
        self.sensors: dict[str, SensorUse] = {}
        self.labels: tuple[str, ...] = ()
        self.start_s = self.end_s = self._last_s = 0.0
        self.clock: WallClock | None = None

    def add(self, outline: Outline, block: Block, is_first: bool) -> None:
        if not self.labels:
            self.labels, self.clock, self.start_s = block.labels, outline.clock, outline.start_s
            self.sensors = {device: SensorUse(sensor) for device, sensor in outline.sensors.items()}
            self._last_s = -np.inf
        shift_s = (
            outline.clock.origin_s - self.clock.origin_s if outline.clock and self.clock else 0
        )
        if is_first and outline.clock and self.clock and outline.start_s + shift_s > self.start_s:
            later = [(outline.start_s, outline.clock._replace(changes=())), *outline.clock.changes]
            moved = [(s + shift_s, c._replace(origin_s=c.origin_s - shift_s)) for s, c in later]
            self.clock = self.clock._replace(changes=(*self.clock.changes, *moved))
        self.end_s = outline.end_s + shift_s
        self.log.add_block(block, self._subject, self.name)
        self._note_sensors(block, shift_s)

    @cached_property
    def bouts(self) -> list[Bout]:
        origin_s = self.clock.origin_s if self.clock else 0
        slices = (
            each._replace(origin=each.origin._replace(clock=clock._replace(origin_s=origin_s)))
            if (clock := each.origin.clock)
            else each
            for each in self.log.slices
        )
        return bouts_of(slices)

    @cached_property
    def gaps(self) -> list[Span]:
        """Even an unbroken recording has less than a hop without a prediction, here and there."""
        ends_s = [self.start_s, *(bout.end_s for bout in self.bouts)]
        starts_s = [*(bout.start_s for bout in self.bouts), self.end_s]
        usual_s = self._card.hop_s + _LEAST_GAP_S
        return [(a, b) for a, b in zip(ends_s, starts_s, strict=True) if b - a > usual_s]

    def _note_sensors(self, block: Block, shift_s: float) -> None:
        ends_s = block.records["time"] + shift_s
        starts_s = np.maximum(ends_s - self._card.window_s, np.append(self._last_s, ends_s[:-1]))
        self._last_s = ends_s[-1]
        is_break = (np.diff(block.wearing_indices) != 0) | (starts_s[1:] != ends_s[:-1])
        firsts = np.flatnonzero(np.append(True, is_break)).tolist()
        for first, stop in zip(firsts, [*firsts[1:], len(ends_s)], strict=True):
            for device, position in block.wearings[block.wearing_indices[first]].positions.items():
                self.sensors[device].counted.append((starts_s[first], ends_s[stop - 1]))
                if position:
                    self.sensors[device].answers_at[position] += stop - first


def seconds_in(spans: list[Span]) -> float:
    return sum(end_s - start_s for start_s, end_s in spans)
