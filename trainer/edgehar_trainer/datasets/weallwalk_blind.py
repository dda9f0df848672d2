"""WeAllWalk's blind walkers: two iPhones in pockets, and the time of each heel strike."""

import re
from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Labels, Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.sensors import worn_at

_AIDS = {"WC": "cane", "GD": "dog"}
_COLUMNS = (0, *range(17, 26))
"""The time, then Core Motion's rotation rate, user acceleration and gravity."""
_MARGIN_S, _LONGEST_STEP_S, _SHORTEST_PAUSE_S = 0.5, 1.5, 3.0


def read(archive: Archive) -> Iterator[Recording]:
    name = r"iPhoneSensors_T(\d+)_ID(\d+)_(1L|2R)_(WC|GD)\.csv"
    files = archive.require(name, "weallwalk/sensor/iPhoneSensors_T1_ID1_1L_WC.csv")
    annotations = archive.find(r"T(\d+)_ID(\d+)_(WC|GD)\.xml")
    for (route, person, phone, aid), file in files.items():
        if (route, person, aid) not in annotations:
            raise file.error(f"there is no xml/T{route}_ID{person}_{aid}.xml for it")
        steps = _heel_strikes(annotations[route, person, aid])
        rows = file.numbers(10, delimiter=",", usecols=_COLUMNS)
        rows = rows[(rows[:, 0] >= steps[0] - _MARGIN_S) & (rows[:, 0] <= steps[-1] + _MARGIN_S)]
        if not len(rows):
            raise file.error("it has no row at the time of its steps")
        time, acc = rows[:, 0], -GRAVITY_M_S2 * (rows[:, 4:7] + rows[:, 7:])
        sensor = worn_at("pocket", time - time[0], _labels(time, steps), acc, rows[:, 1:4])
        yield Recording(person, f"{person}_t{route}_{_AIDS[aid]}_{phone.lower()}", (sensor,))


def _heel_strikes(file: File) -> Floats:
    with file.explained():
        steps = np.unique(np.array(re.findall(rb"<Time>([^<]*)<", file.read()), float))
    if len(steps) < 2 or b"</root>" not in file.read():
        raise file.error("it has no steps, or is cut short")
    return steps


def _labels(time: Floats, steps: Floats) -> Labels:
    following = np.searchsorted(steps, time).clip(1, len(steps) - 1)
    since, until = time - steps[following - 1], steps[following] - time
    gap, is_far = since + until, np.minimum(since, until) > _LONGEST_STEP_S / 2
    cases = [gap < _LONGEST_STEP_S, is_far & (gap > _SHORTEST_PAUSE_S)]
    return np.select(cases, ["walking", "pause"], "").astype(object)
