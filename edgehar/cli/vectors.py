"""Write test vectors, to check that the core answers in your app as it does here.

The JSON file holds simulated samples, and the predictions that this model makes from them.

Example:
  edgehar vectors --out vectors.json
  edgehar vectors runs/first/model.tflite --out vectors.json
"""

import argparse
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from edgehar.atomic import Kind, replacing
from edgehar.cli.common_options import add_file
from edgehar.errors import InputError
from edgehar.inference.backends.registry import BACKENDS
from edgehar.inference.model import Model, shipped_detector
from edgehar.recognizer import Recognizer
from edgehar_devices.positions import SITES, site_of

FORMAT_VERSION = 2
_VECTORS = Kind("a file of test vectors", rb'\{"format_version":\d+,"model":\{"file":')
_RATE_HZ, _SAMPLES_PER_PUSH, _SECONDS = 50, 15, 60


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        nargs="?",
        type=Path,
        metavar="MODEL",
        help="a model file, or a run's folder (default: the shipped model)",
    )
    add_file(parser, "--out", "the .json file to write", required=True)
    parser.add_argument("--backend", choices=BACKENDS, help="default: native, if it can")


def run(args: argparse.Namespace) -> None:
    if args.out.suffix.lower() != ".json":
        raise InputError(f"The vectors are JSON, so give --out a .json file, not {args.out}.")
    model = Model(args.model, backend=args.backend)
    places = (model.card.positions or ("wrist", "thigh"))[: min(len(model.card.slots), 2)]
    cases = [_case("one_sensor", model, places[:1]), _case("several_sensors", model, places)]
    if model.card.positions != model.card.slots:
        cases.append(_case("positions", model, places, is_named=False))
    vectors = {
        "format_version": FORMAT_VERSION,
        "model": _identity(model),
        "detector": _identity(shipped_detector(model)),
        "cases": cases,
    }
    with replacing(args.out, only=_VECTORS) as partial:
        partial.write_text(json.dumps(vectors, separators=(",", ":")))
    windows = sum(len(case["windows"]) for case in cases)
    print(f"Wrote {args.out}: {len(cases)} cases and {windows} windows of {model.name}.")


def _identity(model: Model) -> dict[str, Any]:
    return {
        "file": model.name,
        "sha256": hashlib.sha256(model.path.read_bytes()).hexdigest(),
        "card": json.loads(model.card.to_json()),
    }


def _case(
    name: str, model: Model, places: tuple[str, ...], is_named: bool = True
) -> dict[str, Any]:
    from edgehar_devices.simulation.wearer import SimulatedWearer

    recognizer, devices = Recognizer(model), dict(zip("ab", places, strict=False))
    motions = {
        device: SimulatedWearer().motion(place if site_of(place) in SITES else "waist", device)
        for device, place in devices.items()
    }
    for device, place in devices.items():
        recognizer.attach(device, place if is_named else None)
    count = round((_SECONDS + model.card.window_s) * _RATE_HZ) // _SAMPLES_PER_PUSH
    pushes = [
        {"device": device, "time": time.tolist(), "acc": acc.tolist(), "gyro": gyro.tolist()}
        for time in np.arange(count * _SAMPLES_PER_PUSH).reshape(count, -1) / _RATE_HZ
        for device, motion in motions.items()
        for acc, gyro in [np.hsplit(motion(time).round(3), 2)]
    ]
    answers = [*(recognizer.push(**push) for push in pushes), recognizer.flush()]
    windows = [
        {"push": push, "prediction": prediction.to_dict()}
        for push, predictions in enumerate(answers)
        for prediction in predictions
    ]
    positions = devices if is_named else {}
    return {"name": name, "positions": positions, "pushes": pushes, "windows": windows}
