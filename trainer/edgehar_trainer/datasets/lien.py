"""Lien: HAPT's layout and first five activities, from a phone in the pocket, in m/s²."""

from collections.abc import Iterator

from edgehar.recordings.series import Recording
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.hapt import read_experiments


def read(archive: Archive) -> Iterator[Recording]:
    return read_experiments(archive, "pocket", 1.0)
