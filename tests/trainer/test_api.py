"""The trainer from a notebook."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import edgehar
from tests.trainer.made_up import made_up_recordings, write_table

QUICK = {"steps": 80, "batch_size": 16, "window_s": 2}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    recordings = made_up_recordings(positions=("wrist",), seconds=20)
    return write_table(tmp_path_factory.mktemp("api") / "people.csv", recordings)


@pytest.fixture(scope="module")
def trained(table):
    return edgehar.train(pd.read_csv(table), table.with_name("run"), **QUICK)


def test_a_dataframe_gives_the_model_that_its_file_gives(table, trained, tmp_path, capsys):
    from_file = edgehar.train([table], tmp_path, score=False, settings=QUICK)
    assert edgehar.Model(from_file).card.weights_id == edgehar.Model(trained).card.weights_id
    assert (trained.labels, trained.held_out, from_file.score) == (("fast", "slow"), ("cy",), None)
    stored = json.loads(trained.path.with_name("score.json").read_text())
    assert trained.score.accuracy == stored["accuracy"] > 0.9
    assert capsys.readouterr().out == ""


def test_a_run_is_scored_adapted_and_exported(table, trained, tmp_path):
    frame = pd.read_csv(table)
    in_g = frame.assign(**{axis: frame[axis] / 9.80665 for axis in ("ax", "ay", "az")})
    card = edgehar.score(in_g.set_index("time"), model=trained, acc_unit="g")
    assert card.to_dict() == edgehar.score(table, model=trained.path).to_dict()
    assert card.recalls == {"fast": 1, "slow": 1}

    adapted = edgehar.adapt(trained, frame, frame, tmp_path / "cy", wearer="cy", steps=8)
    assert set(adapted.distances) == {"ann", "bo"}
    exported = edgehar.export(adapted, tmp_path / "cy.onnx", int8=False)
    assert exported.parity.agreement == 1
    slow = frame[frame.recording == "cy slow"]
    assert {p.activity for p in edgehar.predict(slow, model=exported)} == {"slow"}


def test_an_evaluation_has_rows(table):
    found = edgehar.evaluate(pd.read_csv(table), folds=2, jobs=1, sweep={"steps": [2, 3]})
    assert list(found.accuracies) == ["compact steps=2", "compact steps=3"]
    means = pd.DataFrame(found.rows()).groupby("name").accuracy.mean()
    assert means.to_dict() == pytest.approx(found.accuracies)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda data, out: edgehar.train(data, out, stepz=3), "Did you mean steps"),
        (lambda data, out: edgehar.train({"ax": [1]}, out), "path or a pandas DataFrame"),
        (lambda data, out: edgehar.train(pd.DataFrame({"a": ["b"]}), out), "^DataFrame"),
        (lambda data, out: edgehar.evaluate(data, sweep={"steps": 3}), "list of values"),
        (lambda data, out: edgehar.score(data, units="g"), "acc_unit"),
        (lambda data, out: edgehar.export(None, out, format="coreml"), "tflite"),
    ],
)
def test_mistakes_name_their_cure(call, cause, table, tmp_path):
    with pytest.raises(edgehar.EdgeharError, match=cause):
        call(table, tmp_path / "out")


def test_naming_them_loads_no_torch():
    code = "import sys; from edgehar import *; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
