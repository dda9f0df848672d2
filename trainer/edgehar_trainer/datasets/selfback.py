"""selfBACK: a file for each sensor, person and activity, with clock times and g."""

from collections.abc import Iterator
from itertools import groupby

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.sensors import worn_at

_POSITIONS = {"w": "right_wrist", "t": "right_thigh"}
_RENAMED = {"downstairs": "stairs_down", "upstairs": "stairs_up"}
_ACTIVITIES = "downstairs|jogging|lying|sitting|standing|upstairs|walk_fast|walk_mod|walk_slow"


def read(archive: Archive) -> Iterator[Recording]:
    pattern = rf"(?<!6_class/)(w|t)(?:rist\d*|high\d*)?/({_ACTIVITIES})/(\d+)\.csv"
    files = archive.require(pattern, "wrist50/walk_mod/026.csv")
    keys = sorted(files, key=lambda key: (key[2], key[1], key[0] != "w"))
    for (activity, person), of_recording in groupby(keys, key=lambda key: key[1:]):
        samples = {_POSITIONS[key[0]]: _samples(files[key]) for key in of_recording}
        start_ms = min(time_ms.min() for time_ms, _ in samples.values())
        label = _RENAMED.get(activity, activity)
        sensors = tuple(
            worn_at(position, (time_ms - start_ms) / 1000, label, acc)
            for position, (time_ms, acc) in samples.items()
        )
        yield Recording(str(int(person)), f"{person}_{activity}", sensors)


def _samples(file: File) -> tuple[Floats, Floats]:
    has_header = file.read().lstrip()[:1].isalpha()
    cells = file.cells(4, object, delimiter=",", skiprows=int(has_header), usecols=range(4))
    with file.explained():
        time_ms = cells[:, 0].astype("datetime64[ms]").astype(float)
        return time_ms, cells[:, 1:].astype(float) * GRAVITY_M_S2
