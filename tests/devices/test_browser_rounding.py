"""The shipped model on what a browser passes on: 60 Hz, in steps of 0.1 m/s² and 0.1 deg/s."""

import numpy as np
import pytest

import edgehar
from edgehar.recordings.reader import read_recordings
from edgehar_devices.samples import SI_PER_M_S2_AND_DEG, Samples, interpolated
from tests.support import data_path

SECONDS = 300


def answers(time, values):
    gyro = values[:, 3:] if values.shape[1] == 6 else None
    return edgehar.Recognizer().push("phone", time, values[:, :3], gyro)


@pytest.mark.parametrize(("data_set", "every"), [("hapt", 5), ("ml4qs_g28", 2)])
def test_rounding_changes_few_answers(data_set, every):
    """Phones that the model never saw. With -s it prints the figures."""
    pairs = []
    for recording in read_recordings(data_path(f"{data_set}.parquet"))[::every]:
        (phone,) = recording.sensors
        channels = 3 if phone.gyro is None else 6
        time = np.arange(phone.time[0], min(phone.time[-1], phone.time[0] + SECONDS), 1 / 60)
        exact = interpolated(Samples(phone.time, phone.values(channels)), time, reach_s=np.inf)
        unit = SI_PER_M_S2_AND_DEG[:channels]
        rounded = (exact / unit).round(1) * unit
        pairs += zip(answers(time, exact), answers(time, rounded), strict=True)
    same = np.array([a.activity == b.activity for a, b in pairs])
    still = np.array([a.activity == "still" for a, _ in pairs])
    print(f"{data_set}: {(~same).sum()} of {len(same)} differ; {(~same[still]).sum()} were still")
    assert min(same.mean(), same[still].mean()) > 0.98


def test_a_phone_on_a_table_is_still_although_its_values_never_change():
    found = answers(np.arange(600) / 60, np.tile([0.1, 0, 9.8, 0, 0, 0], (600, 1)))
    assert {p.activity for p in found} == {"still"}
