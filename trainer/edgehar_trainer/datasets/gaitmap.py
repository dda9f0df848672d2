"""The gaitmap library's example data: a few walks and flights of stairs, at the feet."""

from collections.abc import Iterator

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording
from edgehar_devices.units import RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_rate
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_RECORDINGS = {
    "not_rotated": ("1", "walking", 204.8),
    "ic_stride": ("2", "walking", 102.4),
    "healthy_stair_up": ("3", "stairs_up", 204.8),
    "healthy_stair_down": ("3", "stairs_down", 204.8),
    "ms_left": ("4", "walking", 102.4),
    "ms_right": ("4", "walking", 102.4),
}
"""The subject, the label and the rate in Hz, none of which the files hold."""
_AXES = ("acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z")
_SIDES = ("left", "right")


def read(archive: Archive) -> Iterator[Recording]:
    pattern = rf"imu_sample_({'|'.join(_RECORDINGS)})\.csv"
    files = archive.require(pattern, "example_data/imu_sample_not_rotated.csv")
    for (recording,), file in files.items():
        subject, label, rate_hz = _RECORDINGS[recording]
        sensors = []
        for side, recorded in _feet(file, recording).items():
            time, values = from_rate(file, recorded, rate_hz)
            acc, gyro = values[:, :3], values[:, 3:] * RAD_PER_DEG
            labels = while_moving(label, acc, RATE_HZ)
            sensors.append(worn_at(f"{side}_foot", time, labels, acc, gyro))
        yield Recording(subject, recording, tuple(sensors))


def _feet(file: File, recording: str) -> dict[str, Floats]:
    """A file of one foot has one header row. The others name the sensor in a row above it."""
    if (only := recording.rpartition("_")[2]) in _SIDES:
        return {only: file.named_numbers(*_AXES)}
    return {
        side: file.named_numbers(*(f"{side}_sensor {axis}" for axis in _AXES), header_rows=2)
        for side in _SIDES
    }
