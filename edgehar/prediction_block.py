"""Predictions in bulk. A week has over a million, and making each an object is the slowest step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edgehar.arrays import Ints
from edgehar.clock import LOCAL, WallClock
from edgehar.prediction import UNKNOWN, Prediction

Records = np.ndarray[Any, np.dtype[np.void]]


class Wearing(NamedTuple):
    """The fields of a prediction that are no numbers. They seldom change."""

    posture: str | None
    positions: dict[str, str | None]
    mask: dict[str, bool]


@dataclass
class Block:
    """Consecutive predictions of one recording."""

    records: Records
    """As the core writes them: see `prediction_dtype`."""
    labels: tuple[str, ...]
    wearings: list[Wearing]
    wearing_indices: Ints
    subject: str = ""
    recording: str = ""
    clock: WallClock | None = None

    def __iter__(self) -> Iterator[Prediction]:
        names = ("time", "label", "confidence", "probabilities", "novelty", "steps", "cadence")
        others = ("worn", "intensity_mg", "unmoved_s", "reps")
        columns = [self.records[name] for name in names + others]
        rows = zip(*(each.tolist() for each in (self.wearing_indices, *columns)), strict=True)
        activities, clock = (*self.labels, UNKNOWN), self.clock
        zone = clock.zone if clock and clock.zone != LOCAL else ""
        for index, time, label, confidence, shares, novelty, steps, cadence, worn, *more in rows:
            posture, positions, mask = self.wearings[index]
            yield Prediction(
                time,
                activities[label],
                confidence,
                dict(zip(self.labels, shares, strict=True)),
                posture,
                positions.copy(),
                mask.copy(),
                novelty,
                steps,
                cadence or None,
                worn == 1,
                self.subject,
                self.recording,
                clock.text(time) if clock else "",
                intensity_mg=more[0],
                unmoved_s=more[1],
                timezone=zone,
                reps=None if more[2] < 0 else more[2],
            )
