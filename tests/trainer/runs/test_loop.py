"""The loop and its checkpoints."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
import safetensors.torch
import torch

from edgehar.errors import EdgeharError, InputError, ModelError
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.methods.registry import METHODS
from edgehar_trainer.runs import state
from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE, Checkpoint
from edgehar_trainer.runs.folder import load_run
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.settings_file import from_table, read_table
from edgehar_trainer.runs.validation import split_source
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.batches import Batches

QUICK = Settings(steps=6, batch_size=8, checkpoint_steps=2, augment=False, background=0)


def same_weights(first, second):
    pairs = zip(*(run.network.state_dict().values() for run in (first, second)), strict=True)
    return all(torch.equal(*pair) for pair in pairs)


def stop_at(step, monkeypatch, *arguments):
    minimize = Descent.minimize

    def interrupted(descent, loss):
        if descent.step == step:
            raise KeyboardInterrupt
        minimize(descent, loss)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Descent, "minimize", interrupted)
        train(*arguments)


def test_a_seed_repeats_and_leaves_the_callers_generator_alone(windows):
    before = torch.get_rng_state()
    first = train(windows, QUICK)
    assert torch.equal(before, torch.get_rng_state())
    assert same_weights(first, train(windows, QUICK))
    assert not same_weights(first, train(windows, replace(QUICK, seed=1)))


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_run_ends_as_if_it_never_stopped(method, windows, tmp_path, monkeypatch):
    table = {"steps": 6, "batch_size": 8, "checkpoint_steps": 2, "sdmix": {"refresh_steps": 4}}
    settings = from_table(table | {"method": method, "mounting": "any"})
    if method != "compact":
        settings = replace(settings, augment=False, background=0.0)
    stop_at(5, monkeypatch, windows, settings, tmp_path)
    assert Checkpoint.load(tmp_path).step == 4
    with pytest.raises(ModelError, match="stopped at step 4 of 6"):
        load_run(tmp_path)
    train(windows, settings, tmp_path)
    whole = train(windows, settings)
    assert same_weights(load_run(tmp_path), whole)
    assert torch.equal(load_run(tmp_path).losses, whole.losses)
    assert from_table(read_table(tmp_path / "settings.toml")) == settings


def test_a_float16_run_resumes_with_its_scalers_count_of_steady_steps(
    windows, tmp_path, monkeypatch
):
    settings = replace(QUICK, precision="float16", steps=12, checkpoint_steps=5)
    counts = []
    for folder, stops in ((tmp_path / "whole", [11]), (tmp_path / "broken", [6, 11])):
        for step in stops:
            stop_at(step, monkeypatch, windows, settings, folder)
        counts.append(int(Checkpoint.load(folder).tensors["descent"]["steady_steps"]))
    assert counts[0] == counts[1] > 5


def test_a_run_takes_one_thread_and_gives_the_callers_back(windows, monkeypatch):
    seen, before = set(), torch.get_num_threads()
    monkeypatch.setattr(Descent, "minimize", lambda *_: seen.add(torch.get_num_threads()))
    torch.set_num_threads(3)
    try:
        train(windows, QUICK)
        assert (seen, torch.get_num_threads()) == ({1}, 3)
    finally:
        torch.set_num_threads(before)


def test_a_run_resumes_only_with_its_own_settings_and_data(windows, tmp_path):
    train(windows, QUICK, tmp_path)
    with pytest.raises(InputError, match=r"other settings \(dropout\)"):
        train(windows, replace(QUICK, dropout=0.5), tmp_path)
    with pytest.raises(InputError, match="other recordings"):
        train(replace(windows, signal=windows.signal * 2), QUICK, tmp_path)


def test_the_best_checkpoint_is_picked_by_people_who_are_not_trained_on(
    windows, tmp_path, monkeypatch
):
    judged, validators, trained_on = [], set(), set()

    def scripted_accuracy(network, validation):
        validators.update(validation.person.tolist())
        judged.append(network.head[1].weight.clone())
        return [0.5, 0.9, 0.7][len(judged) - 1]

    def watched_batches(source, *rest):
        trained_on.update(source.person.tolist())
        return Batches(source, *rest)

    monkeypatch.setattr(state, "accuracy_of", scripted_accuracy)
    monkeypatch.setattr(state, "Batches", watched_batches)
    settings = replace(QUICK, keep="best")
    stop_at(5, monkeypatch, windows, settings, tmp_path)
    assert torch.equal(train(windows, settings, tmp_path).network.head[1].weight, judged[1])
    assert len(validators) == 1
    assert trained_on == {0, 1, 2} - validators


def test_patience_ends_a_run_of_epochs_that_validates_on_windows(windows, tmp_path, monkeypatch):
    accuracies, sizes = iter([0.5, 0.9, 0.9, 0.7, 1.0]), set()

    def scripted_accuracy(network, validation):
        sizes.add((len(validation), len(validation.person.unique())))
        return next(accuracies)

    monkeypatch.setattr(state, "accuracy_of", scripted_accuracy)
    settings = replace(QUICK, keep="best", validation_share=0.5, epochs=9, patience=2)
    settings = replace(settings, optimizer="adam", batch_size=len(windows) // 4 + 1)
    stop_at(7, monkeypatch, windows, settings, tmp_path)
    assert (
        train(windows, settings, tmp_path).losses.isfinite().tolist() == [True] * 8 + [False] * 10
    )
    assert sizes == {(round(len(windows) / 2), 3)}


def test_less_data_is_the_start_of_everyones_every_activity(windows):
    used = windows.select(split_source(windows, replace(QUICK, data_share=0.25))[0])
    assert torch.equal(used.recording.unique(), windows.recording.unique())
    assert len(used) == pytest.approx(len(windows) / 4, rel=0.1)
    assert used.end_s.max() < windows.end_s.median()


def test_divergence_is_said_and_not_saved(windows, tmp_path):
    with pytest.raises(EdgeharError, match="diverged"):
        train(replace(windows, signal=windows.signal * 1e30), QUICK, tmp_path)
    assert not (tmp_path / CHECKPOINT_FILE).exists()


def test_a_failed_write_leaves_the_last_checkpoint(windows, tmp_path, monkeypatch):
    stop_at(3, monkeypatch, windows, QUICK, tmp_path)

    def full_disk(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        replace(Checkpoint.load(tmp_path), step=4).save(tmp_path)
    assert Checkpoint.load(tmp_path).step == 2
    assert {path.name for path in tmp_path.iterdir()} == {CHECKPOINT_FILE, "settings.toml"}


def test_foreign_damaged_and_later_checkpoints_are_refused(windows, tmp_path):
    path = tmp_path / CHECKPOINT_FILE
    with pytest.raises(ModelError, match="holds no"):
        load_run(tmp_path)
    train(windows, QUICK, tmp_path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ModelError, match="damaged"):
        load_run(tmp_path)
    torch.save({"weights": torch.ones(1)}, path)
    with pytest.raises(ModelError, match="not an edgehar checkpoint"):
        load_run(tmp_path)
    header = {"edgehar.checkpoint": json.dumps({"format_version": 3})}
    safetensors.torch.save_file({}, path, header)
    with pytest.raises(ModelError, match=r"version 3.*Upgrade"):
        load_run(tmp_path)


def test_a_checkpoint_of_format_version_1_still_opens_and_answers_as_it_did():
    """The file was trained on sine waves. Never write it again: add one for each new version."""
    run = load_run(Path(__file__).parent / "checkpoint_v1")
    assert (run.layout.slots, run.layout.labels) == (("thigh", "wrist"), ("fast", "slow"))
    assert (run.settings.steps, run.settings.widths) == (40, (4, 8))
    window = 3 * torch.arange(600.0).sin().view(1, *run.layout.shape)
    logits = run.network(window, torch.ones(1, 2))[0]
    assert logits[0].tolist() == pytest.approx([-2.078, 12.904], abs=0.01)


def test_a_checkpoint_of_format_version_2_still_opens_and_answers_as_it_did():
    run = load_run(Path(__file__).parent / "checkpoint_v2")
    assert (run.settings.mounting, run.settings.background) == ("tilt", 0.2)
    assert run.losses.shape == (40,)
    window = 3 * torch.arange(600.0).sin().view(1, *run.layout.shape)
    logits = run.network(window, torch.ones(1, 2))[0]
    assert logits[0].tolist() == pytest.approx([-1.909, 1.625], abs=0.01)


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a machine without a GPU")
def test_a_missing_gpu_is_named(windows):
    with pytest.raises(InputError, match="no device cuda"):
        train(windows, replace(QUICK, device="cuda"))
