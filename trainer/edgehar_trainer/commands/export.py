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
import logging
import re
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from edgehar.atomic import Kind, replacing
from edgehar.errors import InputError, require_extra
from edgehar.inference.backends.registry import RUNTIMES
from edgehar.inference.card import METADATA_KEY, Card
from edgehar_devices.text import printable

if TYPE_CHECKING:
    from torch import Tensor

    from edgehar_exporters.network import Network

_SHIPPED = "shipped"
_MODEL = Kind("a model", b".*" + re.escape(METADATA_KEY.encode()), first_bytes=2**28)

log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(_SHIPPED),
        metavar="DIR",
        help="what `edgehar train` wrote (default: the shipped model)",
    )
    parser.add_argument(
        "--format", choices=(*RUNTIMES, "c"), help="default: that of --out's suffix, or onnx"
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
    suffix = args.out.suffix.lower().lstrip(".") if args.out else None
    format = args.format or (suffix if suffix in RUNTIMES else "onnx")
    if args.sensors is not None and format != "c":
        raise InputError("--sensors sizes a C library. Add --format c, or leave it out.")
    if format != "c" and suffix not in (None, format):
        raise InputError(f"--out needs a name that ends in .{format}, not {args.out}.")
    if format == "c" or args.profile:
        _export_for_the_core(args, format)
    else:
        _convert(args, format)


def _is_shipped(folder: Path) -> bool:
    return str(folder) == _SHIPPED and not folder.exists()


def _export_for_the_core(args: argparse.Namespace, format: str) -> None:
    from edgehar.inference.backends.onnx_container import with_metadata
    from edgehar.inference.model import Model, shipped_detector
    from edgehar.lessons.examples import with_profile
    from edgehar_exporters import c_folder

    if format == "tflite" or args.float or args.one_sensor or str(args.folder).endswith(".tflite"):
        raise InputError(
            "A C library, or a model with a profile, is made from the int8 .onnx file. Use --format"
            " c or onnx, without --float and --one-sensor."
        )
    if not args.out:
        raise InputError(f"Add --out, with the {'folder' if format == 'c' else 'file'} to write.")
    model = Model(None if _is_shipped(args.folder) else args.folder)
    c_folder.check_native(model)
    taught = with_profile(model, args.profile) if args.profile else model
    if format == "c":
        sensors = 1 if args.sensors is None else args.sensors
        c_folder.write(taught, shipped_detector(model), sensors, args.out)
    elif args.out.resolve() == model.path.resolve():
        raise InputError(f"{args.out} is the model itself. Give --out another name.")
    else:
        content = with_metadata(model.path.read_bytes(), METADATA_KEY, taught.card.to_json())
        with replacing(args.out, only=_MODEL) as partial:
            partial.write_bytes(content)
    print(printable(f"{args.out}: {', '.join(taught._core.labels)}"))


def _convert(args: argparse.Namespace, format: str) -> None:
    if args.out:
        _MODEL.check(args.out)
    extra = "all" if format == "tflite" else "train"
    require_extra(extra, f"Exporting to {format}", "torch", "safetensors")
    from edgehar_exporters.export import export
    from edgehar_exporters.one_sensor import one_sensor
    from edgehar_trainer.runs.folder import load_for_export, load_run
    from edgehar_trainer.runs.writing import locked_folder

    is_shipped = _is_shipped(args.folder)
    if is_shipped and not (args.float and args.out):
        raise InputError(
            "Add --float and --out FILE. The shipped model's int8 files are in edgehar/models, and "
            "making others needs the recordings that it was trained on."
        )
    # Else a run that replaces this one meanwhile would end up beside an export of the old.
    is_in_run = not args.out and args.folder.is_dir()
    with locked_folder(args.folder) if is_in_run else nullcontext():
        network, card, windows, masks = (
            _shipped()
            if is_shipped
            else (load_run(args.folder).network, *load_for_export(args.folder))
        )
        if args.one_sensor:
            network, card, windows, masks = one_sensor(
                network, card, windows, masks, args.one_sensor
            )
        kind = ".one-sensor" * bool(args.one_sensor) + ".float" * args.float
        path = args.out or args.folder / f"model{kind}.{format}"
        log.info("Exporting to %s %s.", "float32" if args.float else "int8", format)
        parity = export(network, card, windows, masks, path, format=format, int8=not args.float)
    parity = replace(parity, source="simulated") if is_shipped else parity
    print(printable(f"{path}: {parity}"))


def _shipped() -> tuple["Network", Card, "Tensor", "Tensor"]:
    """The shipped network in the slots of its file. No recording ships to check it with."""
    from edgehar_trainer.methods.registry import build_method
    from edgehar_trainer.runs.folder import load_run
    from edgehar_trainer.runs.starting import SHIPPED, SHIPPED_RUN, open_start

    run, start = load_run(SHIPPED_RUN), open_start(SHIPPED)
    network = build_method(run.settings, start.card, run.domain_count).network
    network.load_state_dict(run.network.state_dict())
    return network, start.card, start.examples, start.masks
