import json
from pathlib import Path

import pytest

import edgehar
from tests.support import ROOT

USERS = ROOT / "tests/golden/users.onnx"


@pytest.mark.parametrize(("model", "cases"), [([], 3), (["--backend", "tflite"], 3), ([USERS], 2)])
def test_the_pushes_give_the_predictions(command, tmp_path, model, cases):
    assert command("vectors --out", tmp_path / "v.json", *model).status == 0
    vectors = json.loads((tmp_path / "v.json").read_text())
    folder = USERS.parent if model == [USERS] else edgehar.Model().path.parent
    assert len(vectors["cases"]) == cases
    for case in vectors["cases"]:
        recognizer = edgehar.Recognizer(folder / vectors["model"]["file"])
        for device, position in case["positions"].items():
            recognizer.attach(device, position)
        found = [p for push in case["pushes"] for p in recognizer.push(**push)] + recognizer.flush()
        assert [p.to_dict() for p in found] == [each["prediction"] for each in case["windows"]]
        assert len({p.activity for p in found}) > 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.onnx --out kept.json", "Cannot read the model"),
        ("--out kept.onnx", "give --out a .json file"),
        ("--out no/folder.json", "Choose a folder that exists"),
    ],
)
def test_a_mistake_is_explained_and_overwrites_nothing(
    command, tmp_path, monkeypatch, words, message
):
    monkeypatch.chdir(tmp_path)
    for name in ("kept.json", "kept.onnx"):
        Path(name).write_text("mine")
    result = command(f"vectors {words}")
    assert (result.status, message in result.err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine", "mine"]
