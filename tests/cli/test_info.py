import json

import edgehar
from edgehar.cli.main import main
from tests.motions import write_model


def output_of(capsys, *words):
    assert main(list(map(str, words))) == 0
    return capsys.readouterr().out


def test_info_gives_the_card_without_its_prototypes(capsys):
    facts = json.loads(output_of(capsys, "info", "--json", "--backend", "tflite"))
    assert (facts["backend"], facts["format_version"], facts["hop_s"]) == ("tflite", 1, 0.5)
    assert facts["labels"] == list(edgehar.Model().card.labels)
    assert "prototypes" not in facts
    assert "CPUExecutionProvider" in output_of(capsys, "info", "--provider", "cpu")


def test_info_keeps_a_cards_text_from_driving_the_terminal(capsys, tmp_path):
    source = {"name": "mine", "credit": "me\x1b[2J", "licence": "MIT"}
    path = write_model(tmp_path / "m.onnx", labels=("a\x1b[H", "b"), training_data=[source])
    text = output_of(capsys, "info", "--model", path)
    assert "\x1b" not in text
    assert r"mine; me\x1b[2J; MIT" in text
    assert "2 s at 25 Hz, every 0.4 s" in text
