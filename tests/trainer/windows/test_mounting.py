"""What `auto` chooses, and what each choice survives."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from edgehar.recordings.series import Recording, Series
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.networks.compact import CompactNetwork
from edgehar_trainer.runs.loop import train
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.mounting import choose_mounting
from edgehar_trainer.windows.preparation import training_windows

X, Y, Z = np.eye(3)


def windows_of(*people):
    """Each person has a direction of gravity and a size of motion for each label."""
    random, time, recordings = np.random.default_rng(0), np.arange(200) / 25, []
    for name, labels in enumerate(people):
        for label, (up, size) in labels.items():
            acc = 9.8 * up + random.normal(0, size, (len(time), 3))
            series = Series("imu", None, time, acc, labels=np.full(len(time), label, object))
            recordings.append(Recording(str(name), f"{name} {label}", (series,)))
    return training_windows(recordings, Settings())


@pytest.mark.parametrize(
    ("people", "expected"),
    [
        ([{"sit": (Z, 0.05), "stand": (Y, 0.05)}], "tilt"),
        (
            [{"sit": (Z, 0.05), "stand": (Y, 0.05)}, {"sit": (-Z, 0.05), "stand": (-Y, 0.05)}],
            "tilt",
        ),
        ([{"back": (Z, 0.05), "front": (-Z, 0.05)}] * 2, "signed_tilt"),
        ([{"sit": (Z, 0.05), "stand": (Y, 0.05)}, {"sit": (Y, 0.05), "stand": (Z, 0.05)}], "any"),
        ([{"rest": (Z, 0.02), "type": (Y, 0.4)}] * 2, "any"),
        ([{"row": (Z, 3), "wave": (Y, 3)}] * 2, "any"),
    ],
    ids=["needed", "end to end", "sign needed", "not steady", "size tells", "lively"],
)
def test_tilt_is_used_only_where_it_is_steady_and_needed(people, expected):
    assert choose_mounting(windows_of(*people)).name == expected


@pytest.mark.parametrize(
    ("mounting", "size", "turn", "is_same"),
    [
        ("tilt", 0.05, np.diag([-1, -1, 1]), True),
        ("tilt", 0.05, np.array([Y, Z, X]), False),
        ("tilt", 3, np.array([Y, Z, X]), True),
        ("signed_tilt", 0.05, np.diag([-1, -1, 1]), False),
        ("signed_tilt", 3, np.diag([-1, -1, 1]), True),
    ],
)
def test_a_turn_changes_the_answer_only_at_rest(mounting, size, turn, is_same):
    windows = windows_of({"one": (Y, size), "other": (X, size)})
    torch.manual_seed(0)
    network = CompactNetwork(windows.layout, Settings(mounting=mounting)).eval()
    turned = replace(windows, signal=windows.signal @ torch.tensor(turn, dtype=torch.float))
    before, after = (network(each.samples(), each.mask.float())[0] for each in (windows, turned))
    assert torch.allclose(before, after, atol=1e-3) == is_same


def test_a_loose_mounting_tells_postures_apart():
    back, front = {"back": (Z, 0.05)}, {"front": (-Z, 0.05)}
    settings = Settings(mounting="loose", background=0.0, steps=100, batch_size=16)
    network = train(windows_of(back | front), settings, quiet=True).network
    with_other_noise = windows_of(front | back)
    assert accuracy_of(network, with_other_noise) == 1
