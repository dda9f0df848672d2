"""The core answers as the recogniser did when its outputs were frozen: see scenes.py."""

import gzip
import json
from functools import cache

import numpy as np
import pytest

from tests.golden import scenes

BACKENDS = ["native", "onnx"]
SIMULATED_MODELS = {
    "shipped": ("activity",),
    "users": ("users",),
    "taught": ("activity", scenes.HERE / "simulated.profile"),
}


@cache
def frozen(kind):
    return json.loads(gzip.decompress((scenes.HERE / f"{kind}.json.gz").read_bytes()))


def check(recordings, expected, least_share):
    found = [scenes.columns(predictions) for predictions in recordings]
    assert [each["time"] for each in found] == [each["time"] for each in expected]

    def pairs(field):
        both = zip(found, expected, strict=True)
        return [pair for a, b in both for pair in zip(a[field], b[field], strict=True)]

    assert np.mean([a == b for a, b in pairs("activity")]) >= least_share
    for field in ("positions", "mask", "posture", "cadence"):
        assert np.mean([a == b for a, b in pairs(field)]) >= least_share - 0.01, field
    for field in ("confidence", "novelty"):
        assert np.mean([abs(a - b) < 0.025 for a, b in pairs(field)]) >= least_share - 0.01, field
    steps = np.array([[each["steps"][-1:] or [0] for each in side] for side in (found, expected)])
    assert np.abs(steps[0] - steps[1]).sum() <= max(0.005 * steps[1].sum(), 1)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("model", SIMULATED_MODELS)
def test_simulated_scenes(model, backend):
    found = [
        scenes.played(scenes.simulated(name), *SIMULATED_MODELS[model], backend=backend)
        for name in scenes.SIMULATED
    ]
    check(found, [frozen("simulated")[f"{name}, {model}"][0] for name in scenes.SIMULATED], 0.99)


@pytest.mark.parametrize("name", scenes.REAL)
def test_real_recordings(name):
    recordings = scenes.REAL[name]()
    for backend in BACKENDS:
        found = [scenes.played(sensors, backend=backend) for sensors in recordings]
        check(found, frozen("real")[name], 0.998)


@pytest.mark.parametrize("backend", BACKENDS)
def test_real_recordings_with_a_profile(backend, tmp_path):
    profile = scenes.real_profile(tmp_path / "me.profile")
    found = [scenes.played(s, profile=profile, backend=backend) for s in scenes.after_lessons()]
    check(found, frozen("real")["lessons"], 0.998)
