"""The stairs baseline, with a model whose log odds of stairs are 4 × (mean square − 1)."""

import numpy as np

import edgehar
from tests.motions import resting, times, write_model

LIKE_STAIRS, STAIRS = 1.25, 3


def said(path, *legs, **thresholds):
    """A letter for each second. Each leg is its seconds and its mean square."""
    sizes = np.repeat([size for _, size in legs], [50 * seconds for seconds, _ in legs])
    time = times(0, len(sizes) / 50)
    acc, _ = resting(time)
    acc[:, 0] = np.sqrt(2 * sizes) * np.sin(2 * np.pi * time)
    roles = {"level": "walk", "climb": "stairs"}
    model = write_model(path / "m.onnx", labels=tuple(roles), roles=roles, thresholds=thresholds)
    found = edgehar.Recognizer(model).push("it", time, acc)
    return "".join({int(p.time): p.activity[0] for p in found}.values())


def test_a_walk_that_always_looks_like_stairs_is_a_walk_and_real_stairs_stand_out(tmp_path):
    legs = (90, LIKE_STAIRS), (20, STAIRS), (30, LIKE_STAIRS)
    assert set(said(tmp_path, *legs)) == {"c"}
    seconds = said(tmp_path, *legs, stairs_rate=2)
    assert set(seconds[30:88]) == set(seconds[113:]) == {"l"}
    assert set(seconds[92:107]) == {"c"}


def test_someone_who_starts_on_stairs_and_climbs_for_minutes_sees_them(tmp_path):
    assert set(said(tmp_path, (180, 2.2), stairs_rate=2)) == {"c"}


def test_a_clear_walk_makes_no_stairs_more_likely(tmp_path):
    assert set(said(tmp_path, (120, 0), (20, 0.8), stairs_rate=2)) == {"l"}
