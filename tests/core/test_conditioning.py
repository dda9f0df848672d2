import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgehar.core.stages import condition


def on_grid(time, values):
    acc = np.repeat(values[:, None], 3, axis=1)
    [(first, found)] = condition(time, acc, 20.0, 0.0)
    return (first + np.arange(len(found)))[10:-10] / 20, found[10:-10, 0]


@given(st.floats(10, 1000), st.floats(0, 0.3), st.integers(0, 99))
def test_slow_motion_survives_any_rate_and_jitter(rate_hz, jitter, seed):
    steps = np.arange(int(6 * rate_hz))
    time = (steps + np.random.default_rng(seed).uniform(0, jitter, len(steps))) / rate_hz
    grid, found = on_grid(time, np.sin(2 * np.pi * time))
    assert np.abs(found - np.sin(2 * np.pi * grid)).max() < (0.03 if rate_hz > 30 else 0.13)


@given(st.sampled_from([100, 208, 1000]), st.floats(15, 45))
def test_vibration_is_filtered_out_not_folded_back(rate_hz, vibration_hz):
    time = np.arange(6 * rate_hz) / rate_hz
    _, found = on_grid(time, np.sin(2 * np.pi * vibration_hz * time))
    assert np.abs(found).max() < 0.02


def test_a_constant_stays_exact():
    time = np.cumsum(np.random.default_rng(0).uniform(0.001, 0.4, 200))
    assert (on_grid(time, np.full(200, 9.5))[1] == 9.5).all()


@pytest.mark.parametrize(("gap_s", "runs"), [(0.9, 1), (1.1, 2), (3e8, 2)])
def test_a_short_gap_is_bridged_and_a_long_one_is_not(gap_s, runs):
    time = np.arange(100) / 50
    time = np.concatenate([time, time + time[-1] + gap_s])
    assert len(list(condition(time, np.ones((200, 3)), 20.0, 0.0))) == runs
