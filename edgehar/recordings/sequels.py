"""Joins files that follow on from each other, and says in hindsight when nothing was worn."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from edgehar.core.model import default
from edgehar.inference.card import Card
from edgehar.prediction_block import Block
from edgehar.recordings.assembly.outline import Outline

_LONGEST_GAP_S = 5.0
"""A logger may miss a few seconds as it opens its next file."""
_WORDS_AND_NUMBERS = r"\d[-\d_.:T ]*|\D+"


class Answer(NamedTuple):
    outline: Outline
    block: Block
    input: str
    """The file, folder or zip that was given."""
    is_first: bool
    """Of its recording."""
    continues: bool
    """The recording goes on from the one before, which is another file's."""


class Sequel:
    """Tells of each recording in turn whether it goes on from the one before."""

    def __init__(self) -> None:
        self._earlier: list[Outline] = []

    def __call__(self, outline: Outline) -> bool:
        fits = [_leads_to(each, outline) for each in self._earlier]
        self._earlier = [outline, *self._earlier[:1]]
        # If two end at its start, they are of two people, and it could be either's.
        return fits[:1] == [True] and fits != [True, True]


def with_hindsight(answers: Iterator[Answer], card: Card) -> Iterator[Answer]:
    """Dates `worn` back to when the sensors were put down, so it holds up to an hour back.

    A recording that goes on from another input's inherits its counts.
    """
    limit_s = card.thresholds.get("not_worn_after_s", default("not_worn_after_s"))
    sequel, held, last = Sequel(), list[Answer](), None
    continues, steps, unmoved_s = False, 0, 0.0
    for answer in answers:
        if answer.is_first:
            continues = sequel(answer.outline) or answer.continues
            if not continues:
                yield from held
                held, steps, unmoved_s = [], 0, 0.0
            elif last and not answer.continues:
                steps, unmoved_s = last.block.records[["steps", "unmoved_s"]][-1].tolist()
        records = answer.block.records
        spells = np.cumsum(records["unmoved_s"] == 0)
        records["steps"] += steps
        records["unmoved_s"][spells == 0] += unmoved_s
        unmoved_s *= not spells[-1]
        unworn = spells[records["unmoved_s"] >= limit_s]
        records["worn"][np.isin(spells, unworn) & (records["unmoved_s"] > 0)] = 0
        for earlier in held if 0 in unworn else ():
            has_moved = earlier.block.records["unmoved_s"] == 0
            earlier.block.records["worn"][np.cumsum(has_moved[::-1])[::-1] == 0] = 0
        if spells[-1] or len(unworn):
            yield from held
            held = []
        held.append(last := answer._replace(continues=continues))
    yield from held


def _leads_to(one: Outline, other: Outline) -> bool:
    def names(outline: Outline) -> tuple[object, ...]:
        worn = {device: sensor.position for device, sensor in outline.sensors.items()}
        return (
            outline.subject,
            outline.stated_recording,
            worn,
            outline.clock and outline.clock.is_dated,
        )

    ends_s = one.end_s + (one.clock.at(one.end_s).origin_s if one.clock else 0)
    gap_s = other.start_s + (other.clock.origin_s if other.clock else 0) - ends_s
    if not (0 < gap_s <= _LONGEST_GAP_S and names(one) == names(other) and one.file != other.file):
        return False
    if one.subject:
        return True
    # ann_day7 may well end as bo_day1 begins.
    paths = PurePath(one.file), PurePath(other.file)
    parts = zip_longest(*(re.findall(_WORDS_AND_NUMBERS, path.name) for path in paths))
    return paths[0].parent == paths[1].parent and sum(a != b for a, b in parts) == 1
