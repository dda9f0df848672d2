"""Describe a model: its card, and the back end and provider that run it here.

Example:
  edgehar info
  edgehar info --model runs/first --json
"""

import argparse
import json
from typing import Any

from edgehar.cli.common_options import add_json, add_model_options, model_arguments
from edgehar.inference.model import Model
from edgehar.recognizer import Recognizer
from edgehar_devices.text import printable

_MOUNTINGS = {
    "any": "any way round",
    "loose": "about as in training",
    "fixed": "the same way round as in training",
}
_INDENT = 15


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser, "print one JSON object")
    add_model_options(parser)


def run(args: argparse.Namespace) -> None:
    model = Recognizer(**model_arguments(args)).model
    if args.json:
        print(json.dumps(_facts(model)))
        return
    for name, lines in _description(model).items():
        if any(lines):
            print(name.ljust(_INDENT) + f"\n{' ' * _INDENT}".join(map(printable, lines)))


def _facts(model: Model) -> dict[str, Any]:
    card = json.loads(model.card.to_json())
    del card["prototypes"], card["stepping"], card["lessons"]
    return {
        "path": str(model.path),
        "size_bytes": model.path.stat().st_size,
        "backend": model.backend,
        "runtime": model.runtime,
        "provider": model.provider,
        **card,
        "window_s": model.card.window_s,
        "hop_s": model.card.hop_s,
    }


def _description(model: Model) -> dict[str, list[str]]:
    card = model.card
    return {
        "Model": [f"{model.path} ({model.path.stat().st_size / 1000:.0f} kB, {card.precision})"],
        "Back end": [f"{model.backend} ({model.runtime})"],
        "Provider": [model.provider],
        "Method": [str(card.method)],
        "Labels": [", ".join(card.labels)],
        "Roles": [", ".join(map(card.role_of, card.labels))],
        "Taught": [", ".join(dict.fromkeys(lesson["label"] for lesson in card.lessons))],
        "Slots": [", ".join(card.slots)],
        "Channels": [", ".join(card.channels)],
        "Window": [f"{card.window_s:g} s at {card.rate_hz:g} Hz, every {card.hop_s:g} s"],
        "Sensors worn": [_MOUNTINGS.get(str(card.mounting), str(card.mounting))],
        "Thresholds": [f"{name} {value:g}" for name, value in card.thresholds.items()] or ["none"],
        "Trained on": [_source(source) for source in card.training_data] or ["not stated"],
    }


def _source(source: dict[str, str]) -> str:
    parts = (source.get(part) for part in ("name", "credit", "licence"))
    return "; ".join(str(part) for part in parts if part)
