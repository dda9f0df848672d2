"""The methods' parts, on cases small enough to work out by hand."""

import math
from types import SimpleNamespace

import pytest
import torch

from edgehar_trainer.adaptation.bouts import Bouts
from edgehar_trainer.adaptation.dgdata import mean_variance_loss
from edgehar_trainer.adaptation.pseudo_labels import class_shares, guess_labels
from edgehar_trainer.adaptation.sagan import by_class, discriminator_loss, micro_batches
from edgehar_trainer.adaptation.source_distances import wasserstein
from edgehar_trainer.adaptation.teacher_predictions import TeacherPredictions
from edgehar_trainer.adaptation.temporal_states import (
    attend,
    attention_weights,
    earlier_windows,
    nearest_states,
)


def timed(*recordings):
    """Windows that end at these seconds, take by take."""
    recording = torch.tensor([number for number, ends in enumerate(recordings) for _ in ends])
    return SimpleNamespace(
        recording=recording, end_s=torch.tensor([float(s) for t in recordings for s in t])
    )


@pytest.mark.parametrize("windows_a_bout", [6, 15, 60])
def test_bouts_are_found_at_the_recordings_own_pace(windows_a_bout):
    random = torch.Generator().manual_seed(0)
    truth = (torch.arange(360) // windows_a_bout) % 3
    features = torch.eye(16)[truth] + 0.1 * torch.randn(360, 16, generator=random)
    bouts = Bouts(torch.nn.functional.normalize(features), timed(range(360)), longest_s=120)
    assert bouts.typical_windows == windows_a_bout
    assert torch.equal(bouts.mean(torch.eye(3)[truth]).argmax(1), truth)


def test_a_bout_ends_with_its_take_and_at_the_longest_length():
    values, alike = torch.tensor([[0.0], [4], [100], [50]]), torch.ones(4, 1)
    means = Bouts(alike, timed([1, 2, 9], [1]), longest_s=3).mean(values)
    assert means[2:, 0].tolist() == [100, 50]
    assert 0 < means[0] == means[1] < 4


def test_a_rare_guess_is_no_activity():
    guesses = torch.eye(3)[[0] * 58 + [1] * 40 + [2] * 2]
    assert class_shares(guesses).tolist() == pytest.approx([58 / 98, 40 / 98, 0])


def guessed(beliefs, even_prior=False):
    """The guesses for bouts of 20 windows, each bout with one belief and features of its own."""
    logits = torch.tensor(beliefs).log().repeat_interleave(20, 0)
    features = torch.eye(len(beliefs)).repeat_interleave(20, 0)
    bouts = Bouts(features, timed(range(len(features))), longest_s=120)
    guesses = guess_labels(
        TeacherPredictions(logits, features), logits, bouts, even_prior=even_prior
    )
    return guesses.argmax(1)[::20].tolist()


def test_a_class_that_always_comes_second_gets_its_cluster_back():
    assert guessed([[0.9, 0.05, 0.05], [0.5, 0.45, 0.05], [0.05, 0.05, 0.9]]) == [0, 1, 2]


def test_absent_classes_take_nothing_unless_the_prior_is_even():
    beliefs = [[0.9, 0.05, 0.05], [0.7, 0.25, 0.05], [0.85, 0.03, 0.12]]
    assert guessed(beliefs) == [0, 0, 0]
    assert guessed(beliefs, even_prior=True) == [0, 1, 2]


def test_brief_activities_take_nothing_from_those_that_fill_the_recording():
    sure, tempted = [0.4, 0.1, 0.2, 0.1, 0.1, 0.1], [0.33, 0.07, 0.3, 0.1, 0.1, 0.1]
    second = [0.1, 0.4, 0.1, 0.2, 0.1, 0.1]
    brief = (0.4 * torch.eye(6) + 0.1)[2:].tolist()
    beliefs = [sure, tempted, second, second] * 5 + brief
    assert guessed(beliefs) == [0, 0, 1, 1] * 5 + [2, 3, 4, 5]


def test_a_sure_network_is_believed_that_one_class_of_six_is_absent():
    sure = (0.88 * torch.eye(6) + 0.02)[:5].tolist()
    tempted = [0.72, 0.02, 0.02, 0.02, 0.02, 0.2]
    assert guessed([*sure, *sure, tempted]) == [0, 1, 2, 3, 4] * 2 + [0]


def test_an_opinion_that_cannot_tell_two_labels_apart_leaves_their_order():
    own = TeacherPredictions(torch.tensor([[0.0, 0.2, 3]]), torch.tensor([[1.0, 0]]))
    blind = TeacherPredictions(torch.tensor([[5.0, 5, -5]]), torch.tensor([[1.0]]))
    both = own.joined(blind)
    assert both.logits.argmax(1).tolist() == [1]
    assert both.directions[0].tolist() == pytest.approx([0.5**0.5, 0, 0.5**0.5])


def test_a_micro_batch_has_as_many_of_each_class_and_repeats_only_if_it_must():
    label = torch.tensor([0] * 50 + [1] * 4 + [2])
    indices = micro_batches(by_class(label, torch.arange(3)), size=4)
    assert label[indices].tolist() == [0] * 4 + [1] * 4 + [2] * 4
    assert len(indices.unique()) == 9


def test_the_discriminators_loss():
    loss = discriminator_loss(torch.tensor([0.9, -0.1]), torch.tensor([0.1, 1.1]))
    assert float(loss) == pytest.approx((0 + 1) / 2 + (1 + 4) / 2)


def test_the_mean_and_variance_loss():
    mean, log_variance = torch.tensor([1.0, 3]), torch.tensor([2.0, 2 * math.e]).log()
    assert float(mean_variance_loss(mean, log_variance, 2)) == pytest.approx(5 + (math.e - 2) / 4)
    summed = mean_variance_loss(mean, log_variance, 2, summed=True)
    assert float(summed) == pytest.approx(5 + (math.e - 2) / 2)


def test_lags_stop_at_gaps_and_takes():
    earlier = earlier_windows(timed([1, 2, 3, 5], [2]), lags=2, lag_s=1)
    assert earlier.tolist() == [[-1, -1], [0, -1], [1, 0], [-1, 2], [-1, -1]]


def test_attention_recovers_the_weights_of_an_autoregression():
    features = torch.randn(2000, 8, generator=torch.Generator().manual_seed(0))
    for step in range(3, len(features)):
        features[step] += 0.5 * features[step - 1] + 0.3 * features[step - 3]
    earlier = earlier_windows(timed(range(2000)), lags=3, lag_s=1)
    assert attention_weights(features, earlier).tolist() == pytest.approx([0.5, 0, 0.3], abs=0.03)


def test_attention_mixes_in_only_the_past_that_there_is():
    earlier = torch.tensor([[-1], [0]])
    assert attend(torch.tensor([[6.0], [3]]), earlier, torch.tensor([0.5])).tolist() == [[6], [4]]


def test_states_follow_the_clusters_from_a_faint_start():
    latent = torch.tensor([[1.0, 0], [2, 0.1], [0, 1], [0.1, 2]])
    belief = torch.tensor([[0.6, 0.4], [0.5, 0.5], [0.5, 0.5], [0.4, 0.6]])
    assert nearest_states(latent, belief).tolist() == [0, 0, 1, 1]


def test_the_wasserstein_distance_takes_the_cheapest_matching():
    assert wasserstein(torch.tensor([[0.0], [10]]), torch.tensor([[13.0], [1]])) == 2
