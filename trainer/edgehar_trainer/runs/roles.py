"""Declares what each label of a new model is to the rules: a gait, an exercise or rest."""

from collections.abc import Iterator

import torch

from edgehar.inference.card import Card
from edgehar.inference.roles import Role, role_by_name
from edgehar.lessons.lesson import Stretch
from edgehar.teaching.roles import infer_role
from edgehar_trainer.windows.windows import Windows


def roles_of(windows: Windows, earlier: Card | None) -> dict[str, Role]:
    """From each label's motion. A label of the model that the run started from keeps its role."""
    recorded = windows.recorded()
    return {
        label: earlier.role_of(label)
        if earlier and label in earlier.labels
        else infer_role(_stretches(recorded.select(recorded.accepted[:, n]))) or role_by_name(label)
        for n, label in enumerate(windows.layout.labels)
    }


def _stretches(windows: Windows) -> Iterator[Stretch]:
    """For each slot, the segments of the signal that the windows cover without a gap."""
    layout, length = windows.layout, windows.layout.window_samples
    for at, slot in enumerate(layout.slots):
        own = windows.select(windows.mask[:, at])
        starts, firsts = own.start[:, at], own.bounds[:, at, 0]
        is_cut = (starts.diff() > length) | (starts.diff() < 0) | (firsts.diff() != 0)
        segments = torch.tensor_split(starts, is_cut.nonzero()[:, 0] + 1) if len(own) else ()
        for segment in segments:
            values = windows.signal[int(segment[0]) : int(segment[-1]) + length].cpu().numpy()
            yield Stretch(slot, None, layout.rate_hz, 0, values)
