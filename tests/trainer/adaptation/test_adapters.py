"""The contract of every way to adapt."""

from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow.parquet as parquet
import pytest
import torch

from edgehar import EdgeharError, EdgeharWarning
from edgehar.recordings.reader import read_recordings
from edgehar_trainer.adaptation.adapter import Adapter
from edgehar_trainer.adaptation.loop import adapt
from edgehar_trainer.adaptation.matching_windows import (
    joined,
    matched,
    source_windows,
    target_windows,
)
from edgehar_trainer.adaptation.registry import ADAPTERS, adaptation_from
from edgehar_trainer.adaptation.self_training import SelfTraining
from edgehar_trainer.adaptation.source_distances import rank_people
from edgehar_trainer.methods.registry import METHODS
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.runs.folder import load_run, save_run
from edgehar_trainer.runs.loop import train
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import training_windows
from tests.support import data_path
from tests.trainer.adaptation.people import person

SMALL = Settings(window_s=2, widths=(8, 8), embedding_width=16, steps=60, batch_size=16)
SMALL = replace(SMALL, learning_rate=0.02, augment=False, mounting="fixed", background=0.0)
LABEL_FREE = [name for name, adapter in ADAPTERS.items() if not adapter.reads_target_labels]
TWO = ("thigh", "wrist")


def sources(positions=("wrist",)):
    return person("ann", positions=positions) + person("bob", positions=positions, tilt=0.1)


@cache
def trained(positions=("wrist",), **changes):
    settings = replace(SMALL, **changes)
    return train(training_windows(sources(positions), settings), settings)


def windows_for(run, wearer, labelled=False):
    source = source_windows(sources(run.layout.slots), run.layout)
    return matched(source, target_windows(wearer, run.layout, labelled=labelled))


def adapted(run, wearer, method, labelled=False, **changes):
    settings = adaptation_from(
        {"method": method, "steps": 6, "batch_size": 8, "rounds": 2} | changes
    )
    return adapt(run, *windows_for(run, wearer, labelled), settings)


def weights(run):
    return torch.cat([tensor.flatten() for tensor in run.network.state_dict().values()])


def relabelled(recordings, change):
    return [
        replace(
            recording, sensors=tuple(replace(s, labels=change(s.labels)) for s in recording.sensors)
        )
        for recording in recordings
    ]


@pytest.mark.parametrize("method", LABEL_FREE)
def test_the_targets_labels_change_nothing(method):
    run, wearer = trained(), person("eve", tilt=0.5)
    random = np.random.default_rng(0)
    shuffled = relabelled(wearer, lambda old: random.choice(run.layout.labels, len(old)))
    expected = weights(adapted(run, wearer, method).run)
    for recordings in (shuffled, relabelled(wearer, lambda old: None)):
        assert torch.equal(weights(adapted(run, recordings, method).run), expected)
    assert torch.equal(weights(adapted(run, wearer, method, labelled=True).run), expected)


@pytest.mark.parametrize("method", ADAPTERS)
def test_a_method_trains_a_copy_and_keeps_what_it_knew(method):
    run, wearer = trained(TWO), person("eve", positions=TWO, tilt=0.2)
    before = weights(run)
    result = adapted(run, wearer, method, labelled=True)
    assert torch.equal(weights(run), before)
    assert torch.equal(weights(result.run), before) == (method == "none")
    assert not result.diverged
    assert accuracy_of(result.run.network, source_windows(wearer, run.layout)) > 0.9


@pytest.mark.parametrize(
    ("method", "options"),
    [(name, {}) for name in ADAPTERS if name != "none"]
    + [(name, {"pseudo_label_weight": 0}) for name in ("sagan", "dgdata")],
)
def test_what_is_learned_depends_on_the_wearer(method, options):
    results = [
        adapted(trained(), person("eve", tilt=tilt), method, True, **{method: options}).run
        for tilt in (0.1, 0.4)
    ]
    assert not torch.equal(*map(weights, results))


@pytest.mark.parametrize("method", ["sagan", "dgdata"])
@pytest.mark.parametrize("weight", [0, 1])
@pytest.mark.filterwarnings("ignore:Adapting seems")
def test_a_weight_of_zero_leaves_no_use_of_pseudo_labels(method, weight, monkeypatch):
    def result():
        options = {method: {"pseudo_label_weight": weight}}
        return weights(adapted(trained(), person("eve", tilt=0.4), method, **options).run)

    expected = result()
    monkeypatch.setattr(Adapter, "guess", lambda self, *_: torch.eye(3)[[0] * len(self.target)])
    assert torch.equal(result(), expected) == (weight == 0)


@pytest.fixture(scope="module")
def real_people(tmp_path_factory):
    path = tmp_path_factory.mktemp("real") / "two.parquet"
    filters = [("subject", "in", ["1", "3"]), ("time", "<", 30)]
    parquet.write_table(parquet.read_table(data_path("motionsense.parquet"), filters=filters), path)
    recordings = {one: [t for t in read_recordings(path) if t.subject == one] for one in "13"}
    settings = replace(SMALL, steps=150, batch_size=32, widths=(16, 16, 16), embedding_width=32)
    run = train(training_windows(recordings["1"], settings), settings)
    return run, source_windows(recordings["1"], run.layout), recordings["3"]


@pytest.mark.parametrize("method", ["self_training", "sagan", "dgdata", "dann"])
def test_a_real_wearer_is_served_better(method, real_people):
    run, source, wearer = real_people
    table = {"method": method, "steps": 100, "batch_size": 24, "learning_rate": 0.005}
    table["dann"] = {"reversal": 0.3}
    result = adapt(run, source, target_windows(wearer, run.layout), adaptation_from(table))
    truth = source_windows(wearer, run.layout)
    assert accuracy_of(result.run.network, truth) > accuracy_of(run.network, truth) + 0.03


@pytest.mark.parametrize("method", ["sagan", "dgdata"])
def test_the_papers_form_starts_anew_and_learns(method):
    def result(run):
        table = {"method": method, "epochs": 5, "batch_size": 12, "learning_rate": 0.01}
        return adapt(run, *windows_for(run, wearer), adaptation_from(table, "paper")).run

    wearer = person("eve", tilt=0.1)
    first, second = result(trained()), result(trained(seed=1))
    assert accuracy_of(first.network, source_windows(wearer, first.layout)) > 0.9
    assert torch.equal(weights(first), weights(second))


def test_a_model_that_got_worse_for_the_wearer_is_not_kept(monkeypatch):
    class Harmful(SelfTraining):
        def adaptation_loss(self, source, target, label, guesses, progress):
            return super().adaptation_loss(source, target, label, guesses.roll(1, 1), progress)

    monkeypatch.setitem(ADAPTERS, "harmful", Harmful)
    with pytest.warns(EdgeharWarning, match="worse for this wearer"):
        result = adapted(
            trained(), person("eve", tilt=1.2), "harmful", steps=80, rounds=1, learning_rate=0.02
        )
    assert torch.equal(weights(result.run), weights(trained()))


def test_the_wearers_rest_gets_no_label_from_a_model_that_was_shown_none():
    moving = person("ann", labels=("stroll", "shake"))
    run = train(training_windows(moving, SMALL), replace(SMALL, steps=2))
    run = replace(run, settings=replace(run.settings, background=0.3))
    source, quick = source_windows(moving, run.layout), adaptation_from({"method": "none"})
    result = adapt(run, source, target_windows(person("eve"), run.layout), quick)
    assert result.target.recording.unique().tolist() == [1, 2]
    with pytest.raises(EdgeharError, match="at rest nearly throughout"):
        adapt(run, source, target_windows(person("eve", 40, labels=["rest"]), run.layout), quick)


def test_the_seed_matters():
    results = [adapted(trained(), person("eve"), "sagan", seed=seed).run for seed in (0, 1)]
    assert not torch.equal(*map(weights, results))


def test_only_the_ceiling_learns_what_the_labels_alone_tell():
    run, wearer = trained(), person("eve", tilt=2.0, labels=("stroll",) * 3)
    wearer = relabelled(wearer, lambda old: np.full(len(old), "rest", object))
    truth = target_windows(wearer, run.layout, labelled=True)
    longer = {"labelled": True, "steps": 40, "learning_rate": 0.02}
    assert accuracy_of(adapted(run, wearer, "supervised", **longer).run.network, truth) > 0.9
    assert accuracy_of(adapted(run, wearer, "self_training", **longer).run.network, truth) < 0.1


@pytest.mark.filterwarnings("ignore:Training diverged")
@pytest.mark.parametrize(
    ("method", "network"),
    [(name, "compact") for name in ("aalh", "affar")]
    + [(name, "paper") for name in ("aalh", "sdmix", "affar")],
)
def test_any_trained_run_can_be_adapted_and_saved(method, network, tmp_path):
    assert method in METHODS
    run = trained(TWO, method=method, network=network, steps=2)
    for adapter in ("sagan", "dgdata"):
        result = adapted(run, person("eve", positions=TWO), adapter, steps=2, learning_rate=1e-4)
        save_run(result.run, tmp_path)
        assert torch.equal(weights(load_run(tmp_path)), weights(result.run))
        assert not torch.equal(weights(result.run), weights(run))


@pytest.mark.parametrize("harm", [0.0, float("nan")])
def test_divergence_is_told_and_the_last_sound_checkpoint_kept(harm, monkeypatch):
    sound = []

    class Failing(SelfTraining):
        def take_step(self, batches, descent):
            loss = super().take_step(batches, descent)
            if descent.step == 2:
                sound.append(weights(self))
            if descent.step == 5:
                for parameter in self.network.parameters():
                    parameter.data.fill_(harm)
            return loss

    monkeypatch.setitem(ADAPTERS, "failing", Failing)
    with pytest.warns(EdgeharWarning, match="diverged by step 6.*sound checkpoint, from step 3"):
        result = adapted(trained(), person("eve"), "failing", steps=9, rounds=3)
    assert result.diverged
    assert torch.equal(weights(result.run), sound[0])


def test_the_most_alike_person_ranks_first():
    run = trained()
    people = person("far", size=0.3, tilt=1.5) + person("near", size=2) + person("plain")
    target = target_windows(person("eve", size=2.1), run.layout)
    assert list(rank_people(run.network, source_windows(people, run.layout), target)) == [
        "near",
        "plain",
        "far",
    ]


@pytest.mark.parametrize(
    ("wearer", "cause"),
    [
        (person("eve", positions=("chest",)), "other sensors.*at chest.*at wrist"),
        (person("eve", seconds=5), "too little data"),
        (person("eve", seconds=1), "too little data: 0 windows"),
    ],
)
def test_an_unfit_target_is_refused_with_the_cause(wearer, cause):
    with pytest.raises(EdgeharError, match=cause):
        target_windows(wearer, trained().layout)


def test_a_source_without_labels_is_refused():
    with pytest.raises(EdgeharError, match="fewer than two of the model's activities"):
        source_windows(relabelled(sources(), lambda old: None), trained().layout)


def test_what_the_wearer_lacks_is_named_and_hidden_from_the_adversary():
    wearer = [replace(t, sensors=(replace(t.sensors[0], gyro=None),)) for t in person("eve")]
    with pytest.warns(EdgeharWarning, match="sensor at thigh, gyroscope"):
        source, target = windows_for(trained(TWO), wearer)
    assert source.mask.any(0).tolist() == [False, True]
    assert not source.samples()[..., 3:].any()
    both = joined(source, target).samples()
    assert torch.equal(both, torch.cat([source.samples(), target.samples()]))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"method": "magic"}, "Unknown method 'magic'.*sagan"),
        ({"sagan": {"blocs": 1}}, "Did you mean blocks"),
        ({"steps": 0}, "steps must be at least 1"),
        ({"dgdata": {"states": 0}}, "states must be from 1"),
    ],
)
def test_bad_settings_are_named(table, cause):
    with pytest.raises(EdgeharError, match=cause):
        adaptation_from(table)
