"""What was stored with a release keeps opening, and every error has one root.

The other stored formats have their fixtures beside their own tests: see docs/architecture.md.
test_manual.py runs the programs that the manual shows.
"""

from pathlib import Path

import pytest

import edgehar
from edgehar.recordings.reader import read_recordings

HERE = Path(__file__).parent


def test_every_error_descends_from_the_exported_one():
    from edgehar import errors
    from edgehar_devices import errors as device_errors

    kinds = [*vars(errors).values(), *vars(device_errors).values()]
    kinds = [kind for kind in kinds if isinstance(kind, type) and not issubclass(kind, Warning)]
    assert len(kinds) > 4
    assert all(issubclass(kind, edgehar.EdgeharError) for kind in kinds)


def test_a_version_1_recording_opens_whole():
    (recording,) = read_recordings(HERE / "recording_1.csv")
    watch, shoe = sorted(recording.sensors, key=lambda series: series.device, reverse=True)
    assert (recording.subject, recording.name) == ("p1", "first")
    assert (watch.device, watch.position, shoe.position) == ("watch", "left_wrist", None)
    assert len(watch.time) == len(shoe.time) == 50
    assert watch.time[-1] == pytest.approx(4.9)
    assert watch.acc[3] == pytest.approx([0.03, -0.5, 9.8])
    assert watch.gyro[3] == pytest.approx([0.003, 0, 0.01])
    assert watch.mag[3] == pytest.approx([20, 0, -40])
    assert shoe.gyro is None
    assert list(dict.fromkeys(watch.labels)) == ["=resting", ""]
    assert {p.activity for p in edgehar.predict(HERE / "recording_1.csv")} == {"still"}
