"""Stanford's freezing of gait: a workbook for each walk of a person with Parkinson's disease."""

import io
import re
from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.errors import require_extra, warn
from edgehar.recordings.series import Recording, Series
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.low_pass import from_rate, interpolated
from edgehar_trainer.datasets.sensors import with_gravity, worn_at

_RECORDED_HZ = 128
_AXES = ("ax", "ay", "az", "gx", "gy", "gz")
_POSITIONS = {"lumbar": "waist", "head": "head"} | {
    f"{site}_{side[0]}": f"{side}_{site}"
    for site in ("ankle", "foot", "thigh", "wrist")
    for side in ("left", "right")
}
_WITH_A_FLAT_AXIS = "chest"
_TRIALS = {
    ("3", "12.1"): "123",
    ("5", "6"): "1234",
    ("5", "27.1"): "1",
    ("6", "6"): "1234",
    ("6", "19"): "1",
    ("6", "27"): "1",
    ("6", "33"): "12",
    ("6", "50"): "1",
    ("7", "0"): "2",
}
"""The walks in the shipped model's table, by person and visit."""


def read(archive: Archive) -> Iterator[Recording]:
    require_extra("train", "Reading Excel workbooks", "python_calamine")
    name = r"(pt(\d+)_visit_([\d.]+)_tbc_walklr_\d_trial_(\d))\.xlsx"
    example = "data/raw/imus6_subjects7/pt3_visit_12.1_tbc_walklr_0_trial_1.xlsx"
    # Some walks are in two folders. `imus11_subjects4`, which has more sensors, comes first.
    for (recording, person, visit, trial), file in archive.require(name, example).items():
        if trial in _TRIALS.get((person, visit), ""):
            yield Recording(person, recording, with_gravity(file, list(_sensors(file))))


def _sensors(file: File) -> Iterator[Series]:
    header, cells = _sheet(file)

    def columns(*names: str) -> Floats:
        return cells[:, file.indices(header, names)]

    is_frozen = columns("freeze_label")[:, 0] == 1
    clock = np.arange(len(cells)) / _RECORDED_HZ
    sites = [named[1] for name in header if (named := re.fullmatch(r"imu_(\w+)_ax", name))]
    if not sites:
        raise file.error("it has no column like imu_lumbar_ax")
    for site in sites:
        if site not in _POSITIONS:
            if site != _WITH_A_FLAT_AXIS:
                warn(f"{file.path}: left out imu_{site}, whose place on the body is not known.")
            continue
        values = columns(*(f"imu_{site}_{axis}" for axis in _AXES))
        is_whole = np.isfinite(values).all(axis=1)
        if not is_whole.any():
            continue
        bridged = interpolated(clock, clock[is_whole], values[is_whole])
        time, values = from_rate(file, bridged, _RECORDED_HZ)
        rows = np.searchsorted(clock, time).clip(max=len(clock) - 1)
        labels = np.where(is_frozen[rows], "freezing_of_gait", "walking").astype(object)
        yield worn_at(_POSITIONS[site], time, labels, values[:, :3], values[:, 3:])


def _sheet(file: File) -> tuple[list[str], Floats]:
    """The first sheet's header and numbers. An empty cell is NaN."""
    from python_calamine import CalamineError, CalamineWorkbook

    with file.explained(CalamineError, TypeError):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
        rows = workbook.get_sheet_by_index(0).to_python()
        if len(rows) < 2:
            raise file.error("it has no rows")
        cells = np.array(rows[1:], object)
        return [str(name) for name in rows[0]], np.where(cells == "", np.nan, cells).astype(float)
