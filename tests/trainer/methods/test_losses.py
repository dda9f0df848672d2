"""Each loss against a small case worked out from its paper's equations."""

import math
from dataclasses import replace

import numpy as np
import pytest
import torch
from pytest import approx
from torch import tensor

from edgehar_trainer.methods import aalh, affar, alignment, mixup, sdmix
from edgehar_trainer.methods.compact import accepted_loss
from edgehar_trainer.methods.registry import build_method
from edgehar_trainer.networks.deepsense import Spectra
from edgehar_trainer.runs.settings_file import from_table
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.batches import Batches, one_hot
from edgehar_trainer.windows.preparation import training_windows
from tests.trainer.made_up import made_up_recordings


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def test_compact_sums_the_accepted_labels_and_levels_the_background():
    logits = tensor([0.5, 0.3, 0.2]).log().expand(3, 3)
    accepted = tensor([[1, 0, 0], [0, 1, 1], [0, 0, 0]]).bool()
    level = -math.log(0.5 * 0.3 * 0.2) / 3
    expected = [0.9 * math.log(2) + 0.1 * level] * 2 + [level]
    assert accepted_loss(logits, accepted, 0.1).tolist() == approx(expected)


def test_reversal_keeps_values_and_turns_the_gradient():
    features = tensor([1.0, -2.0], requires_grad=True)
    result = alignment.reverse_gradient(features, 0.5)
    (result * tensor([2.0, 4.0])).sum().backward()
    assert result.tolist() == [1, -2]
    assert features.grad.tolist() == [-1, -2]


def test_mmd_of_three_points():
    # Squared distances 1, 9 and 4, whose mean is 14/3. Domain 7 has the first two points.
    def kernel(squared):
        return sum(math.exp(-squared / (14 / 3 * scale)) for scale in (0.25, 0.5, 1, 2, 4))

    expected = (kernel(0) + kernel(1)) / 2 + kernel(0) - (kernel(9) + kernel(4))
    found = alignment.mmd_loss(tensor([[0.0], [1.0], [3.0]]), one_hot(tensor([7, 7, 2]), 8))
    assert float(found) == approx(expected, rel=1e-5)


def test_coral_of_two_domains_ignores_a_lone_window():
    # Covariances diag(2, 0) and diag(0, 8): (4 + 64) / (4 * 2²).
    features = tensor([[1.0, 0], [-1, 0], [5, 2], [5, -2], [9, 9]])
    assert float(alignment.coral_loss(features, one_hot(tensor([0, 0, 1, 1, 2]), 3))) == approx(
        4.25
    )


@pytest.mark.parametrize("distance", [alignment.mmd_loss, alignment.coral_loss])
def test_a_batch_of_one_domain_has_no_distance(distance):
    assert float(distance(torch.randn(5, 3), one_hot(torch.zeros(5).long(), 2))) == approx(
        0, abs=1e-6
    )


def test_affar_fuses_branches_by_the_domain_classifier():
    fused = affar.fuse(tensor([[4.0, 0], [0, 8]]), tensor([3.0, 1]).log())
    assert fused.tolist() == approx([3, 2])


def test_affar_weighs_domains_alike_whatever_their_size():
    logits = tensor([[0.5, 0.5], [0.25, 0.75], [0.2, 0.8]]).log()[:, None]
    expected = ((math.log(2) + math.log(4)) / 2 - math.log(0.8)) / 2
    found = affar.specific_loss(logits, torch.ones(3, 1), tensor([0, 0, 1]))
    assert float(found) == approx(expected)


def test_affar_groups_forty_people_by_how_they_move():
    recordings = made_up_recordings(
        people=[str(n) for n in range(40)], positions=["wrist"], seconds=3
    )
    for number, recording in enumerate(recordings):
        if int(recording.subject) % 2:
            (series,) = recording.sensors
            recordings[number] = replace(recording, sensors=(replace(series, acc=3 * series.acc),))
    windows = training_windows(recordings, Settings(window_s=2))
    groups = affar.group_domains(windows, windows.person, 4)
    members = [windows.person[groups == group].unique() for group in range(4)]
    assert [len(people) for people in members] == [10] * 4
    assert all(len((people % 2).unique()) == 1 for people in members)


@pytest.mark.parametrize(
    ("radius", "distance", "expected"),
    [("mean", "l2", 10 / 3), ("max", "l2", 5), ("max", "l1", 7), ("max", "cosine", 1 - 0.5**0.5)],
)
def test_sdmix_ranges(radius, distance, expected):
    # About the centre (1, 7): offsets of (3, -4), (-3, 4) and none.
    cell = tensor([[[4.0, 3], [-2, 11], [1, 7]]])
    assert float(sdmix.semantic_ranges(cell, radius, distance)) == approx(expected, rel=1e-5)


def test_sdmix_leans_the_label_towards_the_wider_range():
    shares = sdmix.semantic_share(tensor([0.5, 0.2]), tensor([3.0, 2]), tensor([1.0, 2]))
    assert shares.tolist() == approx([0.75, 0.2])


@pytest.mark.parametrize(
    ("label", "rivals", "margin", "expected", "pull"),
    [
        (0, 1, 10, -1, [-0.6, -0.8]),
        (0, 2, 10, -1.6, [-0.7, -0.7]),
        (0, 1, 0.5, -0.5, [0, 0]),
        (1, 1, 10, 1, [0.6, 0.8]),
        (1, 1, 0.1, 0.3, [0, 0]),
    ],
)
def test_sdmix_margin_is_the_distance_to_the_boundary(label, rivals, margin, expected, pull):
    # Linear scores (0, -5, -22). The boundaries lie 5/|(3, 4)| and 22/|(8, 6)| away.
    features = tensor([[5.0, -2.5]], requires_grad=True)
    scores = features @ tensor([[0.0, -3, -8], [0, -4, -6]]) + tensor([0, 0, 3])
    loss = sdmix.margin_loss(scores, features, tensor([label]), rivals, margin)
    loss.sum().backward()
    assert loss.item() == approx(expected)
    assert features.grad[0].tolist() == approx(pull)


def test_mixup_pairs_other_domains_and_leaves_unshared_sensors_whole():
    domain = tensor([0, 0, 0, 1, 2])
    assert (domain[mixup.partners(domain)] != domain).all()
    window = tensor([[4.0, 6, 0], [8, 0, 2]])[..., None, None]
    mask = (window[..., 0, 0] > 0).float()
    mixed, worn = mixup.mix_windows(window, mask, tensor([1, 0]), tensor([0.25, 0.5]))
    assert mixed[..., 0, 0].tolist() == [[7, 6, 2], [6, 6, 2]]
    assert worn.all()


def test_aalh_drops_sensors_at_each_rate_but_never_the_last():
    mask = tensor([1.0, 1, 0, 1]).expand(4000, 4)
    whole, half = aalh.hybrid_masks(mask, tensor([0, 0.5])).split(4000)
    assert torch.equal(whole, mask)
    assert (half <= mask).all()
    assert half.sum(1).min() == 1
    assert float(half.sum(1).mean()) == approx(3 * 0.5 + 0.5**3, abs=0.05)


@pytest.mark.parametrize("alpha", [0.02, 1, 10])
def test_aalh_mixes_within_a_class_by_a_dirichlet(alpha):
    label = torch.arange(900) // 3
    shares = aalh.dirichlet_shares(label, alpha)
    same = label[:, None] == label
    assert not shares[~same].any()
    assert shares.sum(1).tolist() == approx([1] * 900, abs=1e-5)
    assert float(shares[same].var()) == approx(2 / 9 / (3 * alpha + 1), rel=0.15)


def test_aalh_keeps_present_features_and_generates_the_rest(windows):
    network = build_method(Settings(method="aalh"), windows.layout, 3).network.eval()
    features, mask = torch.rand(2, 2, network.width), tensor([[1.0, 0]] * 2)
    completed = network.complete(features, mask)
    assert torch.equal(completed[:, 0], features[:, 0])
    assert not torch.equal(completed[0, 1], completed[1, 1])
    assert torch.equal(completed, network.complete(features * mask[..., None], mask))


def level_loss(windows, table):
    """With all weights zero, every classifier is level, and each cross-entropy is a logarithm."""
    method = build_method(from_table(table), windows.layout, 3)
    for weight in method.parameters():
        torch.nn.init.zeros_(weight)
    batch = Batches(windows, torch.ones(len(windows)), windows.person, None).draw(32)
    return method.loss(batch, 0.5).item()


def test_aalh_total_is_equation_9(windows):
    options = {"mixup_weight": 0.5, "discriminator_weight": 0.25}
    found = level_loss(windows, {"method": "aalh", "network": "paper", "aalh": options})
    assert found == approx((3 + 0.5) / 3 * (math.log(2) + 0.25 * math.log(3)))


def test_aalh_weighs_each_person_alike_however_many_windows_they_have(windows):
    table = {"method": "aalh", "aalh": {"mixup": False, "hybrid_missing": False}}
    method = build_method(from_table(table), windows.layout, 3).eval()
    batches = Batches(windows, torch.ones(len(windows)), windows.person, None)
    first, second = (int((windows.person == person).nonzero()[0]) for person in (0, 1))
    even, uneven = (
        method.loss(batches.at(tensor([first] * count + [second])), 0.5).item() for count in (1, 7)
    )
    assert uneven == approx(even, rel=1e-4)


def test_affar_total_is_equation_2(windows):
    options = {"specific_weight": 0.5, "invariant_weight": 0.25, "distance": "dann"}
    found = level_loss(windows, {"method": "affar", "affar": options})
    assert found == approx(math.log(2) + (0.5 + 0.25) * math.log(3))


def test_spectra_are_the_fourier_transform_of_each_step():
    signal = 100 * torch.randn(1, 50, 1)
    expected = np.fft.rfft(signal.view(2, 25).numpy())[:, :12] / 25
    magnitude, phase = Spectra(50, 2)(signal)[0, :, 0].chunk(2, -1)
    found = (magnitude.numpy() / 4) ** 2 * np.exp(1j * np.pi * phase.numpy())
    assert np.abs(found - expected).max() < 0.01
