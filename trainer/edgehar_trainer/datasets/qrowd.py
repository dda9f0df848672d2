"""QROWD's transport modes: a file for each mode, with a phone carried nobody knows where."""

from collections.abc import Iterator

import numpy as np

from edgehar.recordings.series import Recording
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import worn_at

_RATE_HZ = 15
"""Inferred. The files' clock, where they have one, is made up."""


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"datasets/(bike|bus|train|walk)\.csv", "datasets/bike.csv")
    for (label,), file in files.items():
        users, values = file.named_text("user"), file.named_numbers("x", "y", "z")
        # The files do not name their users alike, so each file's are numbered in order.
        for subject, user in enumerate(dict.fromkeys(users), 1):
            acc = values[users == user]
            sensor = worn_at("phone", np.arange(len(acc)) / _RATE_HZ, label, acc)
            yield Recording(str(subject), f"{subject}_{label}", (sensor,))
