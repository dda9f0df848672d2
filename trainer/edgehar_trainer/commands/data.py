"""Turn a public data set into a recording table.

PATH is the folder or zip that the publisher gives out. The table is Parquet or CSV, by the name
of --out, and serves train, evaluate, predict and --replay.

Example:
  edgehar data import dsads daily+and+sports+activities.zip --out dsads.parquet
"""

import argparse
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from edgehar.atomic import locked
from edgehar.errors import InputError, RecordingError, require_extra
from edgehar_trainer.datasets.credits import CREDITS, IMPORTABLE
from edgehar_trainer.progress import log


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["import"])
    parser.add_argument(
        "name",
        type=lambda name: name.lower().replace("-", "_"),
        choices=IMPORTABLE,
        metavar="NAME",
        help=f"one of {', '.join(IMPORTABLE)}",
    )
    parser.add_argument("path", type=Path, metavar="PATH")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="a .parquet or .csv file"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> None:
    require_extra("train", "Importing a data set", "pyarrow", "scipy")
    if args.out.suffix.lower() not in (".parquet", ".csv"):
        raise InputError(f"Cannot tell the format of {args.out}. End it in .parquet or .csv.")

    from edgehar_trainer.datasets.archive import Archive
    from edgehar_trainer.datasets.table_writer import write_table

    read = import_module(f"edgehar_trainer.datasets.{args.name}").read
    with locked(args.out), ExitStack() as resources:
        if args.out.exists() and not args.overwrite:
            raise InputError(f"{args.out} exists. Give another name, or add --overwrite.")
        recordings = (each for each in read(Archive(args.path, resources)) if each.sensors)
        if (first := next(recordings, None)) is None:
            raise RecordingError(f"{args.path} holds no usable recording. Download it again.")
        rows = write_table(first, recordings, args.out)
    credit = CREDITS[args.name]
    log.info("Wrote %s rows to %s.", f"{rows:,}", args.out)
    log.info("%s is by %s. Licence: %s.", credit.name, credit.credit, credit.licence)
