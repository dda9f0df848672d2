"""Adapt a trained model to one wearer, from their unlabelled recordings.

DIR is a folder that `edgehar train` wrote, the source is the labelled recordings that it was
trained on, and the target is some minutes of the wearer's usual activities. DIR stays as it is.
The new folder holds model.onnx, and serves wherever DIR does.

Example:
  edgehar adapt runs/first --source recordings.csv --target anna.csv --out runs/anna
  edgehar predict walk.csv --model runs/anna/model.onnx
"""

import argparse
from pathlib import Path

from edgehar.cli.reading_options import reading_options
from edgehar_devices.text import printable
from edgehar_trainer.api.adapt import adapt, rank
from edgehar_trainer.commands.settings_options import add_settings_options, keywords

_FLAGS = {
    "method": "self_training (default), sagan, dgdata, dann, none, or supervised, which alone "
    "reads the target's labels",
    "steps": "how many batches to train on",
    "batch_size": "windows of the source in a batch, and as many of the target",
    "learning_rate": "the peak learning rate",
    "seed": "the same seed gives the same model (default: 0)",
    "device": "auto (default), cpu, cuda or cuda:N",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the trained run")
    for name, text in (("source", "labelled recordings"), ("target", "the wearer's recordings")):
        parser.add_argument(
            f"--{name}",
            required=True,
            nargs="+",
            action="extend",
            type=Path,
            metavar="DATA",
            help=text,
        )
    result = parser.add_mutually_exclusive_group(required=True)
    result.add_argument("--out", type=Path, metavar="DIR2", help="the adapted run's folder")
    result.add_argument(
        "--rank", action="store_true", help="only print the source's people, nearest first"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the run in DIR2")
    parser.add_argument(
        "--wearer",
        metavar="SUBJECT",
        help="take only this person from the target, and leave them out of the source",
    )
    parser.add_argument(
        "--nearest", type=int, metavar="N", help="use only the N source people nearest the wearer"
    )
    parser.add_argument(
        "--even-prior", action="store_true", help="the target has as much of each activity"
    )
    budget = "paper: sagan or dgdata as published, from new weights and without our additions"
    add_settings_options(parser, _FLAGS, "rounds=8 or sagan.micro_batches=false", budget)


def run(args: argparse.Namespace) -> None:
    data = args.folder, args.source, args.source if args.target == args.source else args.target
    if args.rank:
        for person, distance in rank(*data, args.wearer, reading_options(args)).items():
            print(printable(f"{distance:8.3f}  {person or '(no subject)'}"))
        return
    args.set += ["even_prior=true"] if args.even_prior else []
    adapt(*data, args.out, **keywords(adapt, args, _FLAGS))
