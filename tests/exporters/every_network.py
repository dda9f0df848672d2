"""int8 TFLite for the networks that test_export.py has no time for. tests/trainer has their ONNX.

It takes two minutes, so it runs only by name: `pytest tests/exporters/every_network.py`.
"""

import pytest

import edgehar
from edgehar_exporters.export import export
from edgehar_trainer.runs.folder import load_run
from tests.exporters.exporting import check_contract, trained
from tests.trainer.made_up import made_up_recordings, write_table


@pytest.mark.parametrize(
    ("method", "network"),
    [
        ("aalh", "compact"),
        ("aalh", "paper"),
        ("sdmix", "paper"),
        ("affar", "compact"),
        ("affar", "paper"),
    ],
)
def test_the_tflite_file_answers_as_torch_does(tmp_path, method, network):
    module, card, windows, masks = trained(tmp_path, method=method, network=network)
    export(module, card, windows, masks, tmp_path / "m.tflite", format="tflite")
    check_contract(tmp_path / "m.tflite", module, windows, tolerance=0.1)


def test_a_run_from_the_shipped_model_exports(tmp_path, command):
    table, out = write_table(tmp_path / "table.csv", made_up_recordings()), tmp_path / "run"
    assert command("train --from shipped --steps 100 --no-score", table, "--out", out).status == 0
    assert command("export --format tflite", out).status == 0
    assert edgehar.Model(out, backend="tflite").card.labels == load_run(out).layout.labels
