"""The SPHERE challenge's training part: a wrist in a house, with each annotator's spans."""

from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Labels, Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.sensors import worn_at

_FOLDER = r"train(?:\.zip)?/(\d{5})"


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(rf"{_FOLDER}/acceleration\.csv", "train/00001/acceleration.csv")
    annotations = archive.find(rf"{_FOLDER}/annotations_(\d+)\.csv")
    for (recording,), file in files.items():
        rows = file.named_numbers("t", "x", "y", "z")
        time = rows[:, 0]
        annotated = [
            _labels(each, time) for key, each in annotations.items() if key[0] == recording
        ]
        if not annotated:
            raise file.error("there is no annotations_0.csv beside it")
        is_agreed = (np.array(annotated) == annotated[0]).all(axis=0)
        labels = np.where(is_agreed, annotated[0], "")
        sensor = worn_at("wrist", time, labels, rows[:, 1:] * GRAVITY_M_S2)
        yield Recording(str(int(recording)), recording, (sensor,))


def _labels(file: File, time: Floats) -> Labels:
    labels = np.full(len(time), "", object)
    spans, names = file.named_numbers("start", "end"), file.named_text("name")
    for (start, end), name in zip(spans, names, strict=True):
        labels[(start <= time) & (time < end)] = name
    return labels
