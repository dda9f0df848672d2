"""Score a method on people whom it never saw.

Holds each group of people out in turn, trains on the rest, and prints accuracy, weighted F1, a
confusion matrix, and the scores of each person and each sensor subset. With --out it also writes
JSON and plots, and keeps each finished fold, so the same command resumes.

Example:
  edgehar evaluate recordings.csv --out scores
  edgehar evaluate recordings.csv --method compact,sdmix --sweep window_s=2,4 --seeds 3
  edgehar evaluate recordings.csv --method affar --ablate --out ablation
  edgehar evaluate dsads.parquet --protocol dsads-partial-sensors --method aalh --budget paper
"""

import argparse
import json
from pathlib import Path

from edgehar.errors import InputError
from edgehar_trainer.api.evaluate import evaluate
from edgehar_trainer.commands.settings_options import add_settings_options, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="*",
        type=Path,
        metavar="DATA",
        help="recording tables, or folders of them (with --protocol, the default is $EDGEHAR_DATA)",
    )
    parser.add_argument(
        "--method",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        metavar="NAME,...",
        help="the methods to compare (default: compact)",
    )
    held_out = parser.add_mutually_exclusive_group()
    held_out.add_argument(
        "--folds", type=int, metavar="N", help="groups of people (default: one each, 5 at most)"
    )
    held_out.add_argument(
        "--protocol",
        metavar="NAME",
        help="a paper's: dsads-partial-sensors, dsads-cross-person, usc-had-four-groups, "
        "usc-had-five-groups, dsads-cross-position or cross-dataset",
    )
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="runs of each fold")
    parser.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="try each value of a setting; several sweeps try every combination",
    )
    parser.add_argument(
        "--ablate", action="store_true", help="also run each method without each of its parts"
    )
    parser.add_argument(
        "--missing-sensors",
        action="store_true",
        help="train with each number of sensors a person, and test each model with each number",
    )
    parser.add_argument(
        "--calibrate",
        action="store_true",
        help="standardise each person's sensors by their own unlabelled signal, in the test too",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="for JSON, plots and kept folds")
    parser.add_argument("--overwrite", action="store_true", help="replace another report in DIR")
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="folds at once (default: cores or GPUs)"
    )
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="run on Dask (tcp://HOST:8786) or Ray (ray://HOST:10001)",
    )
    add_settings_options(parser)


def run(args: argparse.Namespace) -> None:
    args.sweep = dict(map(_axis, args.sweep))
    evaluation = evaluate(args.data or None, args.out, **keywords(evaluate, args))
    print(json.dumps(evaluation.to_dict()) if args.json else evaluation.report)


def _axis(sweep: str) -> tuple[str, list[str]]:
    name, _, values = sweep.partition("=")
    if not values:
        raise InputError(f"Give a sweep as NAME=ONE,OTHER, such as window_s=2,4, not {sweep!r}.")
    return name.strip(), values.split(",")
