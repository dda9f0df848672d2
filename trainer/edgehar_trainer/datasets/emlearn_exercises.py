"""emlearn's example of exercises: clips of 10 s from a wrist, with a label each."""

from collections.abc import Iterator

import numpy as np
import pyarrow
import pyarrow.parquet

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import from_rate
from edgehar_trainer.datasets.sensors import worn_at

_RECORDED_HZ = 100


def read(archive: Archive) -> Iterator[Recording]:
    example = "examples/har_trees/data/processed/har_exercise_1.parquet"
    (file,) = archive.require(r"har_exercise_1\.parquet", example).values()
    with file.explained(pyarrow.ArrowException, OSError, KeyError):
        table = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(file.read())).read()
        clips, labels = (np.array(table[name].to_pylist(), str) for name in ("file", "activity"))
        acc_g = np.column_stack([table[axis] for axis in "xyz"]).astype(float)
    for clip, label in sorted(set(zip(clips.tolist(), labels.tolist(), strict=True))):
        time, acc = from_rate(file, acc_g[clips == clip] * GRAVITY_M_S2, _RECORDED_HZ)
        sensor = worn_at("wrist", time, label.replace("jumpingjack", "jumping_jack"), acc)
        yield Recording("1", clip.partition("_")[0], (sensor,))
