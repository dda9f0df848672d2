"""Options that several commands share."""

import argparse
import math
from pathlib import Path
from typing import Any

Options = argparse._ActionsContainer
"""A parser, or a group of its options."""


def add_json(parser: Options, help: str = "print one JSON object a line") -> None:
    parser.add_argument("--json", action="store_true", help=help)


def add_file(parser: Options, flag: str, help: str, *, required: bool = False) -> None:
    parser.add_argument(flag, type=Path, required=required, metavar="FILE", help=help)


def add_number(
    parser: Options, flag: str, metavar: str, help: str, default: float | None = None
) -> None:
    parser.add_argument(flag, type=_positive_number, default=default, metavar=metavar, help=help)


def _positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"give a number above 0, not {text!r}")
    return value


def pairs_of(text: str, example: str) -> list[tuple[str, str]]:
    pairs = [pair.partition("=") for pair in text.split(",")]
    if not all(equals for _, equals, _ in pairs):
        raise argparse.ArgumentTypeError(f"give pairs such as {example}, not {text!r}")
    return [(left.strip(), right.strip()) for left, _, right in pairs]


def add_model_options(parser: argparse.ArgumentParser, *, with_profile: bool = True) -> None:
    group = parser.add_argument_group("model")
    add_file(
        group, "--model", "a model file, a run's folder, or licensed (default: the shipped model)"
    )
    group.add_argument(
        "--backend",
        choices=("native", "onnx", "tflite"),
        help="what runs the network (default: native, if it can)",
    )
    group.add_argument(
        "--provider",
        action="append",
        metavar="NAME",
        help="an onnxruntime provider, such as cuda, or a native kernel; repeat it by preference",
    )
    if with_profile:
        add_file(group, "--profile", "lessons that `edgehar teach` wrote")


def model_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that `Recognizer`, `stream` and `predict` take for those options."""
    model = args.model
    if args.provider:
        from edgehar.inference.model import Model

        model = Model(model, backend=args.backend, providers=args.provider)
    return {"model": model, "backend": args.backend, "profile": args.profile}
