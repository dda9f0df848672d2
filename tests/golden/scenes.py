"""The inputs behind the golden outputs, and how they are played.

The outputs were frozen from the recogniser's Python implementation, on onnxruntime, at commit
f63e02d. Nothing writes them anew: a change that is meant to alter them needs a parameter, whose
default keeps them. The models here are copies, so that the shipped ones are free to change.
"""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import edgehar
from tests.support import data_path, real_rows

HERE = Path(__file__).parent
TURN_S = 0.3
SIMULATED = (
    *("one_sensor", "strange_motion", "bad_samples", "gaps"),
    *("rest", "several_sensors", "idle_sensors", "positions"),
)


class Sensor(NamedTuple):
    name: str
    position: str | None
    arrival_s: np.ndarray
    time: np.ndarray
    values: np.ndarray


def simulated(name):
    """The sensors of one of `SIMULATED`. Each is stored as `scene/name@position`."""
    with np.load(HERE / "simulated.npz") as stored:
        own = {key.split("/")[1]: stored[key] for key in stored if key.startswith(f"{name}/")}
    return [
        Sensor(key[0], key[2:] or None, rows[0] / 1e4, rows[1] / 1e4, rows[2:].T / 100)
        for key, rows in own.items()
    ]


def recorded(data_set, recording, seconds=None, *, named=False):
    rows = real_rows(data_set, recording, seconds=seconds)
    columns = [n for n in ("ax", "ay", "az", "gx", "gy", "gz") if n in rows.column_names]
    values = np.column_stack([rows[name].to_numpy() for name in columns]).astype(float)
    time, places = rows["time"].to_numpy(), np.array(rows["position"].to_pylist(), str)
    return [
        Sensor(at, at if named else None, *[time[places == at]] * 2, values[places == at])
        for at in np.unique(places).tolist()
    ]


def troubled(sensors):
    """Each loses a few stretches of up to 8 s, and all clocks are set back twice."""
    random, changed = np.random.default_rng(0), []
    last_s = max(sensor.time[-1] for sensor in sensors)
    for sensor in sensors:
        is_kept = np.ones(len(sensor.time), bool)
        for start_s, length_s in random.uniform(0, [last_s, 8], (int(last_s / 40), 2)):
            is_kept &= (sensor.time < start_s) | (sensor.time > start_s + length_s)
        time = sensor.time[is_kept]
        reset = time - 1000 * (time // (last_s / 2.9))
        changed.append(sensor._replace(arrival_s=time, time=reset, values=sensor.values[is_kept]))
    return changed


def some_recordings(data_set, count):
    import pyarrow.parquet

    names = pyarrow.parquet.read_table(data_path(f"{data_set}.parquet"), columns=["recording"])
    names = sorted(names["recording"].unique().to_pylist())
    return names[:: max(len(names) // count, 1)][:count]


def _some(data_set, count, seconds, **options):
    return [
        recorded(data_set, name, seconds, **options) for name in some_recordings(data_set, count)
    ]


REAL = {
    "waist": lambda: _some("hapt", 8, 400),
    "wrist": lambda: _some("bangle", 6, 900),
    "pocket": lambda: _some("motionsense", 20, 60),
    "home": lambda: _some("sphere", 2, 900),
    "legs": lambda: _some("hugadb", 10, 120),
    "body": lambda: _some("dsads", 19, 60),
    "named": lambda: _some("wisdm", 18, 60, named=True),
    "gaps_and_resets": lambda: [troubled(each) for each in _some("hapt", 4, 400)],
    "gaps_and_resets_of_two": lambda: [troubled(each) for each in _some("wisdm", 10, 180)],
}


def real_profile(path):
    """One person's lessons: two new activities, and a correction."""
    profile = edgehar.Profile(path, edgehar.Model(HERE / "activity.onnx", backend="onnx"))
    for label, code in (("brushing", "G"), ("clapping", "R"), ("walking", "A")):
        *_, (_, _, _, time, values) = recorded("wisdm", f"1600_{code}", 30)
        profile.teach_samples(label, time, values[:, :3], values[:, 3:], position="wrist")
    return profile


def after_lessons():
    codes = [f"{person}_{code}" for person in (1600, 1601) for code in "ACDGRS"]
    return [recorded("wisdm", code, 90, named=n % 2) for n, code in enumerate(codes)]


def played(sensors, model="activity", profile=None, *, backend):
    """The predictions, when the sensors' samples are pushed in turn as they arrive."""
    recognizer = edgehar.Recognizer(
        edgehar.Model(HERE / f"{model}.onnx", backend=None if model == "users" else backend),
        detector=edgehar.Model(HERE / "position.onnx", backend=backend),
        profile=profile,
    )
    turns = np.arange(0, max(sensor.arrival_s[-1] for sensor in sensors) + 2 * TURN_S, TURN_S)
    ends = [sensor.arrival_s.searchsorted(turns) for sensor in sensors]
    predictions = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", edgehar.EdgeharWarning)
        own_slots = iter(recognizer.model.card.slots if model == "users" else ())
        for sensor in sensors:
            recognizer.attach(sensor.name, sensor.position and next(own_slots, sensor.position))
        for turn in range(len(turns) - 1):
            for (name, _, _, time, values), end in zip(sensors, ends, strict=True):
                rows = slice(end[turn], end[turn + 1])
                acc, gyro, mag = (values[rows, at : at + 3] for at in (0, 3, 6))
                gyro, mag = (each if each.size else None for each in (gyro, mag))
                predictions += recognizer.push(name, time[rows], acc, gyro, mag=mag)
        return predictions + recognizer.flush()


def columns(predictions):
    """What is stored of them."""
    return {
        "time": [round(p.time, 3) for p in predictions],
        "activity": [p.activity for p in predictions],
        "confidence": [round(p.confidence, 2) for p in predictions],
        "novelty": [round(p.novelty, 2) for p in predictions],
        "steps": [p.steps for p in predictions],
        # The frozen outputs hold the cadence of steps alone.
        "cadence": [
            None if p.activity == "cycling" or p.reps is not None else p.cadence
            for p in predictions
        ],
        "posture": [p.posture for p in predictions],
        "positions": [p.positions for p in predictions],
        "mask": [[slot for slot, is_filled in p.mask.items() if is_filled] for p in predictions],
    }
