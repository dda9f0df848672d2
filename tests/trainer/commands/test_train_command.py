import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import edgehar
from edgehar import EdgeharError
from edgehar.atomic import locked
from edgehar.cli.main import main
from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE
from edgehar_trainer.runs.folder import load_for_export, load_run
from tests.trainer.made_up import made_up_recordings, write_table


def test_a_killed_run_resumes_into_a_model_that_is_never_overwritten_unasked(
    real_table, tmp_path, capsys
):
    out, file = tmp_path / "run", tmp_path / "mine.toml"
    file.write_text(
        "steps = 9\nbatch_size = 16\ncheckpoint_steps = 5\n[augmentation]\ngain = 0.1\n"
    )
    words = ["train", str(real_table), "--out", str(out), "--settings", str(file), "--steps", "200"]
    with subprocess.Popen([sys.executable, "-m", "edgehar", *words]) as process:
        while not (out / CHECKPOINT_FILE).exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()

    assert main(words) == 0
    said = capsys.readouterr()
    assert "Score on people held out (4)" in said.out
    assert "Resuming from step" in said.err
    assert "Mounting is any" in said.err
    settings = load_run(out).settings
    assert (settings.steps, settings.batch_size, settings.augmentation.gain) == (200, 16, 0.1)
    card, examples, masks = load_for_export(out)
    assert edgehar.Recognizer(out / "model.onnx").model.card == card
    assert card.slots == ("right_thigh", "right_wrist")
    assert card.training_data[0]["name"] == "four_people.parquet"
    assert card.thresholds["unknown_distance"] >= 0.55, "four people must leave room for a fifth"
    assert examples.shape == (len(masks), *card.shape)

    losses = np.loadtxt(out / "loss.csv", delimiter=",", skiprows=1)
    assert losses[:, 0].tolist() == list(range(1, 201))
    assert losses[-20:, 1].mean() < losses[:20, 1].mean()
    assert (out / "loss.png").read_bytes().startswith(b"\x89PNG")
    score = json.loads((out / "score.json").read_text())
    assert (score["held_out"], list(score["people"])) == ("people", ["4"])
    assert score["accuracy"] > 0.7

    model = (out / "model.onnx").read_bytes()
    assert main(words) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert main([*words, "--overwrite", "--window-s", "500"]) == 1
    assert (out / "model.onnx").read_bytes() == model


def test_overwrite_replaces_the_run_and_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("edgehar_exporters.export.export", lambda *given: given[-1].touch())
    table, out = write_table(tmp_path / "table.csv", made_up_recordings()), tmp_path / "run"
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    words = ["train", str(table), "--out", str(out), "--steps", "2", "--no-score"]
    assert main(words) == 1
    assert main([*words, "--resume"]) == 1
    assert main([*words, "--overwrite"]) == 0
    assert main([*words, "--overwrite", "--mounting", "fixed"]) == 0
    assert "Mounting is fixed" in capsys.readouterr().err
    assert main([*words[:4], "--resume", "--no-score"]) == 0
    assert load_run(out).settings.mounting == "fixed"
    assert (out / "notes.txt").read_text() == "mine"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_overwrite_keeps_the_old_run_until_the_new_is_whole(tmp_path, monkeypatch, command):
    def exporting(outcome):
        monkeypatch.setattr("edgehar_exporters.export.export", Mock(side_effect=outcome))

    table, out = write_table(tmp_path / "table.csv", made_up_recordings()), tmp_path / "run"
    words = "train --steps 2 --no-score --set background=0 --overwrite --out", out, table
    exporting(lambda *given: given[-1].write_text("old"))
    assert command(*words).status == 0
    stale = {"model.float.onnx", "model.one-sensor.float.tflite", "model.tflite", "score.json"}
    for name in (*stale, "backup.onnx"):
        (out / name).write_text("old")
    old = contents(out)

    for failure in (EdgeharError("no room"), KeyboardInterrupt):
        exporting(failure)
        assert command(*words, "--seed", 1).status != 0
        assert contents(out) == old

    exporting(lambda *given: given[-1].write_text("new"))
    monkeypatch.setattr("edgehar_trainer.runs.loop.Training", None)  # It must resume.
    assert "still holds backup.onnx" in command(*words, "--seed", 1).err
    assert {path.name for path in out.iterdir()} == old.keys() - stale
    assert ((out / "model.onnx").read_text(), load_run(out).settings.seed) == ("new", 1)


@pytest.mark.parametrize(
    "words",
    ["train {table}", "train {table} --overwrite", "evaluate {table}", "data import lien ."],
)
def test_a_second_writer_is_refused(words, tmp_path, command):
    table, out = write_table(tmp_path / "table.csv", made_up_recordings()), tmp_path / "out.csv"
    with ThreadPoolExecutor(1) as other, locked(out):
        refused = other.submit(command, *words.format(table=table).split(), "--out", out).result()
    assert "Another edgehar command" in refused.err
    assert not any(out.glob("*"))


def test_a_stopped_run_of_checkpoint_format_1_ends_under_the_command_that_began_it(
    tmp_path, capsys
):
    """The fixture is that command's, stopped at step 20, when the defaults were others."""
    table, out = write_table(tmp_path / "table.csv", made_up_recordings()), tmp_path / "run"
    shutil.copytree(Path(__file__).parents[1] / "runs" / "checkpoint_v1_stopped", out)
    small = "--steps 40 --set widths=4,8 --set embedding_width=8 --set checkpoint_steps=20"
    assert main(["train", str(table), "--out", str(out), *small.split()]) == 0
    assert "Resuming from step 20" in capsys.readouterr().err
    assert edgehar.Model(out).card.mounting == "fixed"
    assert (out / "loss.csv").read_text().splitlines()[1].startswith("21,")


@pytest.mark.parametrize(
    ("recordings", "flags", "message"),
    [
        ({"labels": [""]}, "", "no labels"),
        ({"labels": ["slow"]}, "", "only one label, 'slow'"),
        ({"seconds": 2}, "", "--window-s"),
        ({"people": ["ann"]}, "--method aalh", "`subject` column"),
        ({"people": ["ann"]}, "--method sdmix", "--method compact"),
        ({"people": ["ann"]}, "--method affar", "at least 2"),
        ({"people": ["ann"]}, "--keep best", "--keep last"),
        ({}, "--method magic", "Unknown method 'magic'. Use one of compact, aalh"),
        ({}, "--network big", "Unknown network 'big'"),
        ({}, "--method aalh --network convnet", "--network compact"),
        ({}, "--set stpes=5", "Did you mean steps?"),
        ({}, "--set aalh.beta=1", "Unknown setting 'aalh.beta'"),
        ({}, "--set sdmix.radius=huge", "Use one of mean, max"),
        ({}, "--set aalh.missing_rates=1", "missing_rates"),
        ({}, "--set augmentation.paused_share=-1", "from 0 to 1,"),
        ({}, "--set augmentation=1", "augmentation.NAME=VALUE"),
        ({}, "--set steps", "NAME=VALUE"),
        ({}, "--steps many", "must be a whole number"),
        ({}, "--steps 0", "at least 1"),
        ({}, "--learning-rate nan", "learning_rate"),
        ({}, "--window-s 0.1", "Raise window_s"),
        ({}, "--channels acc_gyro", "--channels auto"),
        ({}, "--settings {table}", "not a TOML file"),
        ({}, "--settings absent.toml", "absent.toml"),
        ({}, "--out {table}", "is a file"),
        ({}, "--threads 0", "threads"),
        ({}, "--from {table}", "is no run"),
        ({}, "--from nowhere", "or the word shipped"),
        ({}, "--from {table.parent}/run", "same folder"),
        ({"labels": [""]}, "--from shipped", "no labels"),
        ({"labels": ["Stairs up"]}, "--from shipped", "Write 'stairs_up' if it is that activity"),
        ({}, "--from shipped --method aalh", "method = compact, which cannot change"),
        ({"people": ["ann"]}, "--from shipped --keep best", "--keep last"),
        ({}, "--from shipped --window-s 2", "train without --from"),
    ],
)
def test_bad_input_is_named_before_anything_is_written(
    recordings, flags, message, tmp_path, capsys
):
    table = write_table(tmp_path / "table.csv", made_up_recordings(**recordings))
    given = [flag.format(table=table) for flag in flags.split()]
    assert main(["train", str(table), "--out", str(tmp_path / "run"), *given]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
