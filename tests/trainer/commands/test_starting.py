"""`edgehar train --from`."""

import json
import re

import pyarrow.parquet as parquet
import pytest
import torch

import edgehar
from edgehar.recordings.reader import read_recordings
from edgehar_trainer.evaluation.retention import kept_shares
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.runs.folder import load_run, save_for_export
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.model_metadata import card_of, weights_id
from edgehar_trainer.runs.start import SHIPPED_RUN, open_start
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.windows import cut_windows
from tests.support import data_path
from tests.trainer.made_up import made_up_recordings, write_table


def table_of(path, data_set, **wanted):
    filters = [(column, "in", values) for column, values in wanted.items()]
    rows = parquet.read_table(
        data_path(f"{data_set}.parquet"), filters=[*filters, ("time", "<", 30)]
    )
    parquet.write_table(rows, path)
    return path


def test_the_weights_to_start_from_are_those_that_ship():
    assert weights_id(load_run(SHIPPED_RUN).network) == edgehar.Model().card.weights_id


def test_the_shipped_model_learns_an_activity_and_keeps_its_own(tmp_path, command):
    """No shipped weight learned from USC-HAD."""
    jumps = table_of(tmp_path / "jumps.parquet", "usc_had", label=["jumping"], subject=["1", "2"])
    labels = ["jumping", "walking_forward", "running", "stairs_down", "sitting"]
    others = table_of(tmp_path / "others.parquet", "usc_had", label=labels, subject=["3"])
    out = tmp_path / "run"
    trained = command("train --from shipped --steps 200 --out", out, jumps)
    assert "Score on people held out (2)" in trained.out
    assert re.search(r"old label +kept %\nstill +\d", trained.out)
    assert json.loads((out / "score.json").read_text())["kept"]["stairs_down"] > 0.5

    card, shipped = edgehar.Model(out).card, edgehar.Model().card
    assert card.labels == (*shipped.labels, "jumping")
    assert card.training_data[:-1] == shipped.training_data
    scoring = "score --json --map walking_forward=walking,sitting=still"
    before, after = (command(scoring, others, *model).rows[0] for model in ([], ["--model", out]))
    assert after["recalls"].pop("jumping") > 0.8
    assert after["recalls"] == pytest.approx(before["recalls"], abs=0.03)

    adapting = command("adapt", out, "--source", jumps, "--target", others, "--out", tmp_path / "a")
    assert "edgehar teach" in adapting.err


def test_one_wearers_walk_does_not_take_other_peoples_stairs(tmp_path):
    """The wearer is whoever's walk the shipped model gets wrong most. It never saw HAPT."""
    path = tmp_path / "hapt.parquet"
    filters = [("label", "in", ["walking", "stairs_up"]), ("subject", "<", "2")]
    parquet.write_table(parquet.read_table(data_path("hapt.parquet"), filters=filters), path)
    start, recordings = open_start("shipped"), read_recordings(path)
    old, settings = start.run.network, start.settings({"steps": 300})

    def windows(label, is_wanted):
        own = [recording for recording in recordings if is_wanted(recording.subject)]
        cut = cut_windows(own, start.run.layout, 25)
        return cut.select(cut.label == cut.layout.labels.index(label))

    walks = {
        recording.subject: windows("walking", recording.subject.__eq__) for recording in recordings
    }
    wearer = min(walks, key=lambda name: accuracy_of(old, walks[name]))
    both = start.windows(
        [recording for recording in recordings if recording.subject == wearer], settings
    )
    shown = both.select((both.recording < 0) | (both.label == both.layout.labels.index("walking")))
    run = start.train(shown, settings, quiet=True)

    stairs = windows("stairs_up", wearer.__ne__)
    assert accuracy_of(run.network, walks[wearer]) > 0.9
    assert accuracy_of(run.network, stairs) > accuracy_of(old, stairs) - 0.08
    assert kept_shares(start, run, shown)["stairs_up"] > 0.9


def test_a_run_goes_on_with_a_new_activity_and_without_its_old_recordings(tmp_path, command):
    old = write_table(tmp_path / "old.csv", made_up_recordings(seconds=12))
    new = write_table(tmp_path / "new.csv", made_up_recordings(labels=["between"], seconds=12))
    first, second = tmp_path / "first", tmp_path / "second"
    small = "train --no-score --steps 120 --batch-size 32"
    assert command(small, old, "--window-s", 2, "--out", first).status == 0
    assert command(small, new, "--from", first, "--out", second).status == 0

    card = edgehar.Model(second).card
    assert (card.labels, card.window_s) == (("fast", "slow", "between"), 2)
    assert [source["name"] for source in card.training_data] == ["old.csv", "new.csv"]
    (score,) = command("score --json", old, new, "--model", second).rows
    assert min(score["recalls"].values()) > 0.9

    ankle = write_table(tmp_path / "ankle.csv", made_up_recordings(positions=["ankle"]))
    refused = command(small, ankle, "--from", first, "--out", tmp_path / "third")
    assert "slots thigh, wrist, and none for ankle" in refused.err


def test_it_starts_from_the_runs_weights(windows, tmp_path):
    settings = Settings(window_s=2, steps=2, mounting="any")
    save_for_export(tmp_path, card_of(train(windows, settings, tmp_path), windows, []), windows)
    start = open_start(str(tmp_path))
    more = start.windows(made_up_recordings(labels=["between"]), settings)
    grown = start.build(settings, more.layout, 3).network.eval()
    inputs = windows.samples()[:4], windows.mask[:4].float()
    assert torch.allclose(grown(*inputs)[0][:, :2], start.run.network(*inputs)[0], atol=1e-5)
