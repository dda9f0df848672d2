import json
import shutil
import sys
from dataclasses import asdict, replace
from importlib.util import find_spec

import numpy as np
import onnx
import pytest
import torch
from onnx import TensorProto

import edgehar
from edgehar.cli.main import main
from edgehar.core.stages import condition
from edgehar.inference.card import CHANNELS, Card, Layout
from edgehar.inference.model import SHIPPED_FOLDER
from edgehar.recordings.reader import read_recordings
from edgehar_exporters.export import ExportError, export
from edgehar_exporters.network import Network
from edgehar_exporters.one_sensor import one_sensor
from tests.exporters.exporting import check_contract, trained
from tests.support import real_walk_csv, require

ARENA_BYTES = 44_000
ONE = np.ones(1, np.float32)


@pytest.mark.parametrize(
    ("words", "name", "changes"),
    [
        (["--format", "onnx"], "model.onnx", {"mounting": "any"}),
        (["--format", "tflite"], "model.tflite", {"mounting": "any"}),
        (["--format", "tflite"], "model.tflite", {"mounting": "any", "channels": "acc"}),
        (["--format", "onnx"], "model.onnx", {"mounting": "loose"}),
        (["--format", "tflite"], "model.tflite", {"mounting": "loose"}),
        (["--float"], "model.float.onnx", {"positions": ["wrist"]}),
        (["--float", "--out", "own.tflite"], "own.tflite", {"method": "sdmix", "network": "paper"}),
    ],
    ids=[
        *("onnx", "tflite", "tflite, no gyroscope", "onnx, both frames", "tflite, both frames"),
        *("onnx float, one slot", "tflite float, early fusion"),
    ],
)
def test_the_file_answers_as_torch_does(tmp_path, monkeypatch, capfd, words, name, changes):
    network, card, windows, _ = trained(tmp_path, **changes)
    monkeypatch.chdir(tmp_path)
    shutil.copy(SHIPPED_FOLDER / f"activity.{name.rpartition('.')[2]}", name)  # An earlier one.
    assert main(["export", ".", *words]) == 0
    path, (out, err) = tmp_path / name, capfd.readouterr()
    assert out.startswith(f"{name}: {path.stat().st_size / 1000:.0f} kB; agrees with torch on")
    assert len(err.splitlines()) == 1
    assert list(tmp_path.glob("*.onnx")) + list(tmp_path.glob("*.tflite")) == [path]

    precision, tolerance = ("float32", 1e-3) if "--float" in words else ("int8", 0.05)
    assert edgehar.Model(path).card == replace(card, precision=precision)
    check_contract(path, network, windows, tolerance)
    assert main(["info", "--model", name, "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["backend"] == (
        "native" if name == "model.onnx" else path.suffix[1:]
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"mounting": "fixed", "widths": (20, 9, 128, 128), "embedding_width": 130},
        {"mounting": "tilt", "network": "voting", "channels": "acc"},
        {"mounting": "signed_tilt", "network": "extended", "window_s": 2.04},
    ],
    ids=lambda changes: changes["mounting"],
)
def test_each_network_and_mounting_runs_natively(tmp_path, changes):
    network, *rest = trained(tmp_path, **changes)
    for arguments in (network, *rest), one_sensor(network, *rest, "wrist"):
        export(*arguments, tmp_path / "m.onnx")
        assert edgehar.Model(tmp_path / "m.onnx").backend == "native"
        check_contract(tmp_path / "m.onnx", arguments[0], arguments[2], tolerance=0.05)


@pytest.mark.parametrize("name", ["activity.one-sensor", "position", "a user's"])
def test_a_file_of_one_sensor_runs_on_tflite_micro(name, tmp_path, command):
    require(find_spec("tflite_micro"), "tflite-micro has builds only for x86 Linux")
    from tflite_micro.python.tflite_micro import runtime as micro

    path = SHIPPED_FOLDER / f"{name}.tflite"
    if name == "a user's":
        network, card, windows, _ = trained(tmp_path, mounting="any")
        assert "--one-sensor foot" in command("export", tmp_path, "--one-sensor").err
        assert command("export --format tflite --one-sensor right_wrist", tmp_path).status == 0
        path = tmp_path / "model.one-sensor.tflite"
        only_wrist = torch.tensor([[float(slot == "wrist") for slot in card.slots]])
        expected = network(windows[:1], only_wrist)[0][0].softmax(0).detach().numpy()
        wrist = windows[0, only_wrist[0] > 0].numpy()
        assert edgehar.Model(path).run(wrist, ONE)[0] == pytest.approx(expected, abs=0.05)

    model, chip = (
        edgehar.Model(path),
        micro.Interpreter.from_file(str(path), arena_size=ARENA_BYTES),
    )
    card, (series,) = (
        model.card,
        read_recordings(real_walk_csv(tmp_path / "walk.csv", 30))[0].sensors,
    )
    ((_, signal),) = condition(series.time, series.values(6), card.rate_hz, series.time[0])
    for start in range(0, len(signal) - card.window_samples, 4 * card.hop_samples):
        window = signal[None, start : start + card.window_samples]
        chip.set_input(window, 0)
        chip.set_input(ONE, 1)
        chip.invoke()
        for output, expected in enumerate(model.run(window, ONE)):
            assert chip.get_output(output) == pytest.approx(expected, abs=0.05)


def test_the_shipped_model_exports_in_float_for_tensorrt(walk, tmp_path, command, monkeypatch):
    path = tmp_path / "float.onnx"
    assert "--float" in command("export shipped --out", path).err
    assert "simulated windows" in command("export shipped --float --out", path).out
    graph = onnx.load(path).graph
    assert not [node for node in graph.node if "uantize" in node.op_type]
    assert not {each.data_type for each in graph.initializer} & {
        TensorProto.INT8,
        TensorProto.UINT8,
    }

    for own, shipped in zip(edgehar.predict(walk, model=path), edgehar.predict(walk), strict=True):
        assert own.probabilities == pytest.approx(shipped.probabilities, abs=0.05)
        assert own.novelty == pytest.approx(shipped.novelty, abs=0.1)

    # This onnxruntime has no TensorRT, so it is asked, and the model falls back.
    offered = ["TensorrtExecutionProvider", "CPUExecutionProvider"]
    monkeypatch.setattr("onnxruntime.get_available_providers", lambda: offered)
    with pytest.warns(Warning) as caught:
        edgehar.Model(path, providers=["tensorrt"])
    assert "TensorrtExecutionProvider did not start" in str(caught[-1].message)


class Averaging(Network):
    def __init__(self, last_step):
        super().__init__()
        self.last_step = last_step

    def forward(self, window, mask):
        embedding = window.mean(2)
        return self.last_step(embedding[:, 0]), embedding


@pytest.mark.parametrize(
    ("last_step", "reason"),
    [
        (lambda logits: -logits if torch.compiler.is_exporting() else logits, "disagrees"),
        (torch.special.i1e, "not convert"),
    ],
)
def test_a_failed_export_leaves_the_earlier_file(tmp_path, last_step, reason):
    layout = Layout(25, 2, ("wrist",), CHANNELS[:3], ("a", "b", "c"))
    card = Card(**asdict(layout), hop_samples=1, method="test")
    windows, masks = torch.arange(36.0).view(6, *layout.shape), torch.ones(6, 1)
    path = tmp_path / "model.onnx"
    path.write_bytes(b"earlier")
    with pytest.raises(ExportError, match=reason):
        export(Averaging(last_step), card, windows, masks, path, int8=False)
    assert path.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_bad_requests_name_their_cure(tmp_path, monkeypatch, capsys):
    trained(tmp_path, steps=2)
    monkeypatch.setitem(sys.modules, "litert_torch", None)
    (tmp_path / "vision.onnx").write_bytes(b"someone else's network")
    for words, cure in [
        ([tmp_path, "--out", tmp_path / "vision.onnx"], "Give another name"),
        ([tmp_path / "nothing"], "edgehar train"),
        ([tmp_path, "--format", "onnx", "--out", tmp_path / "m.tflite"], "ends in .onnx"),
        ([tmp_path, "--out", tmp_path / "no" / "m.onnx"], "folder that exists"),
        ([tmp_path, "--format", "tflite"], 'pip install ".[all]"'),
    ]:
        assert main(["export", *map(str, words)]) == 1
        assert cure in capsys.readouterr().err
