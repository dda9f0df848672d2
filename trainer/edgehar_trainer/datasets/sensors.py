"""What the importers share in building a sensor's samples."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgehar.arrays import Floats
from edgehar.errors import warn
from edgehar.recordings.series import Labels, Series
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import File

_LEAST_MOTION_M_S2 = 0.5


def worn_at(
    position: str,
    time: Floats,
    labels: str | Labels,
    acc: Floats,
    gyro: Floats | None = None,
    mag: Floats | None = None,
) -> Series:
    """Leaves out lost samples and repeated times, and puts the rest in order of time."""
    rows = np.flatnonzero(np.isfinite(acc).all(axis=1) & np.isfinite(time))
    rows = rows[np.unique(time[rows], return_index=True)[1]]
    named = np.full(len(rows), labels, object) if isinstance(labels, str) else labels[rows]
    gyro, mag = (None if axes is None else axes[rows] for axes in (gyro, mag))
    return Series(position, position, time[rows], acc[rows], gyro, mag, named)


def labels_of(file: File, codes: Floats, names: Mapping[int, str]) -> Labels:
    """Code 0 is no label."""
    found, indices = np.unique(np.nan_to_num(codes).astype(int), return_inverse=True)
    if unknown := [code for code in found.tolist() if code and code not in names]:
        raise file.error(f"it has the unknown activity {unknown[0]}")
    labels: Labels = np.array([names.get(code, "") for code in found.tolist()], object)[indices]
    return labels


def while_moving(label: str, acc: Floats, rate_hz: int) -> Labels:
    """For a publisher who labels whole trials, with the standing before and after.

    A sample keeps the label if the trial covers the second around it, and moves in that second.
    """
    labels = np.full(len(acc), "", object)
    if len(acc) >= rate_hz:
        deviation = sliding_window_view(np.linalg.norm(acc, axis=1), rate_hz).std(axis=1, ddof=1)
        labels[rate_hz // 2 + np.flatnonzero(deviation >= _LEAST_MOTION_M_S2)] = label
    return labels


def with_gravity(file: File, sensors: list[Series]) -> tuple[Series, ...]:
    """For sets whose units no real file has confirmed: the sensors that do feel about 1 g."""
    kept = []
    for sensor in (sensor for sensor in sensors if len(sensor.time)):
        size = np.median(np.linalg.norm(sensor.acc, axis=1))
        if 0.5 < size / GRAVITY_M_S2 < 2:
            kept.append(sensor)
        else:
            warn(
                f"{file.path}: left out {sensor.position}, whose acceleration is typically "
                f"{size:.3g} m/s². Gravity is missing, or the unit is not the one expected."
            )
    return tuple(kept)
