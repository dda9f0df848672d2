from types import SimpleNamespace

import numpy as np
import pytest

import edgehar
from tests.golden import scenes


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """Minutes of a real person's walks, stairs and rests, as `rows` of seven and as a `csv`."""
    (sensor,) = scenes.recorded("hapt", scenes.some_recordings("hapt", 8)[0], 400)
    rows = np.column_stack([sensor.time, sensor.values]).round(4)
    csv = tmp_path_factory.mktemp("day") / "day.csv"
    np.savetxt(csv, rows, "%.4f", ",", header="time,ax,ay,az,gx,gy,gz", comments="")
    return SimpleNamespace(rows=rows, csv=csv)


@pytest.fixture(scope="session")
def taught(tmp_path_factory, day):
    """A `profile` that gives that person's walk an odd name, and the `model` file that holds it."""
    from edgehar.cli.main import main

    folder = tmp_path_factory.mktemp("taught")
    found = edgehar.Recognizer().push("it", day.rows[:, 0], day.rows[:, 1:4])
    start_s = [p.time for p in found if p.activity == "walking"][10]
    rows = day.rows[(start_s < day.rows[:, 0]) & (day.rows[:, 0] < start_s + 10)]
    profile = edgehar.Profile(folder / "me.profile")
    profile.teach_samples('strolling, "é😀"', rows[:, 0], rows[:, 1:4], rows[:, 4:])
    assert main(["export", "--profile", str(profile.path), "--out", str(folder / "me.onnx")]) == 0
    return SimpleNamespace(profile=profile.path, model=folder / "me.onnx")


@pytest.fixture(scope="session")
def workout(tmp_path_factory):
    """A real set of 20 as a `csv`, a `model` that was taught it, and Python's `reps` for it."""
    folder = tmp_path_factory.mktemp("workout")
    (sensor,) = scenes.recorded("spar", "7_abduction_1", 60)
    rows = np.column_stack([sensor.time, sensor.values]).round(4)
    np.savetxt(folder / "set.csv", rows, "%.4f", ",", header="time,ax,ay,az,gx,gy,gz", comments="")
    profile = edgehar.Profile(folder / "me.profile")
    profile.teach(folder / "set.csv", label="raise")
    reps = [p.reps for p in edgehar.predict(folder / "set.csv", profile=profile)]
    assert reps[-1] == pytest.approx(20, abs=1)
    model = edgehar.export(None, folder / "me.onnx", profile=profile)
    return SimpleNamespace(csv=folder / "set.csv", model=model.path, reps=reps)
