"""PAMAP2's wrist, as STMicroelectronics cut it into logs of a minute for a tutorial."""

from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import from_rate
from edgehar_trainer.datasets.sensors import worn_at

_RECORDED_HZ = 30
"""The tutorial's text says 26, but its settings say 30, and a minute's log has 1,800 rows."""
_LABELS = {"stationary": "still", "walking": "on_foot", "running": "running", "cycling": "cycling"}


def read(archive: Archive) -> Iterator[Recording]:
    pattern = rf"(\d)_({'|'.join(_LABELS)})/log_(\d+)\.csv"
    files = archive.require(pattern, "example_8_stedgeai/data/0_stationary/log_0.csv")
    bout: list[Floats] = []
    count = 0
    for folder, name, number in sorted(files, key=lambda key: (key[0], int(key[2]))):
        file = files[folder, name, number]
        bout.append(file.numbers(3, delimiter=",", skiprows=3))
        # A bout's last log holds the remainder, and so is not exactly a minute long.
        if len(bout[-1]) != 60 * _RECORDED_HZ or (folder, name, str(int(number) + 1)) not in files:
            time, acc = from_rate(file, np.vstack(bout) * GRAVITY_M_S2 / 1000, _RECORDED_HZ)
            bout, count, label = [], count + 1, _LABELS[name]
            yield Recording(str(count), f"{count}_{label}", (worn_at("wrist", time, label, acc),))
