"""Write a model as an ONNX or TFLite file, or as a C library.

An ONNX or TFLite file is checked against the torch model on real windows from the run's training
data, and is not written if the two disagree. Without DIR, it is the shipped model in float32, which
TensorRT needs.

--format c writes the whole recognizer with the model's weights, for a microcontroller. --profile
adds taught activities to it, or to an ONNX file for the browser and Android. These need no extra.

Example:
  edgehar export runs/first --format tflite
  edgehar export runs/first --format onnx --float --out float.onnx
  edgehar export runs/first --format tflite --one-sensor wrist
  edgehar export shipped --float --out float.onnx
  edgehar export --format c --out edgehar-c
  edgehar export runs/first --format c --sensors 2 --profile me.profile --out edgehar-c
  edgehar export --profile me.profile --out me.onnx
"""

import argparse
from pathlib import Path

from edgehar_devices.text import printable
from edgehar_trainer.api.export import FORMATS, export


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="what `edgehar train` wrote (default: the shipped model)",
    )
    parser.add_argument(
        "--format", choices=FORMATS, help="default: that of --out's suffix, or onnx"
    )
    parser.add_argument(
        "--profile", type=Path, metavar="FILE", help="lessons that `edgehar teach` wrote"
    )
    parser.add_argument(
        "--sensors", type=int, metavar="N", help="for C: how many it has memory for (default: 1)"
    )
    parser.add_argument("--float", action="store_true", help="keep float32 instead of int8")
    parser.add_argument(
        "--one-sensor",
        nargs="?",
        const="any",
        metavar="POSITION",
        help="for a microcontroller: a file with one slot, for this position (default: any)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="default: DIR/model.FORMAT, with .one-sensor or .float before FORMAT if asked for. "
        "For C, a folder",
    )


def run(args: argparse.Namespace) -> None:
    options = {name: getattr(args, name) for name in ("format", "one_sensor", "profile", "sensors")}
    written = export(args.folder, args.out, int8=not args.float, **options)
    print(printable(f"{written.path}: {written.parity or ', '.join(written.labels)}"))
