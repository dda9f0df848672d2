"""Train a model on your own labelled recordings, and say how good it is.

Writes the settings, a checkpoint, the loss curve and the int8 model file DIR/model.onnx. If a run
was killed, the same command resumes it. The score at the end is on people who were held out, or
with one person, on held-out time.

Example:
  edgehar train recordings.csv --out runs/first
  edgehar train rowing.csv --from shipped --out runs/with_rowing
  edgehar predict walk.csv --model runs/first
"""

import argparse
from pathlib import Path

from edgehar_trainer.api.train import train
from edgehar_trainer.commands.settings_options import add_settings_options, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="+", type=Path, metavar="DATA", help="recording tables, or folders of them"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the run's folder")
    parser.add_argument(
        "--method", metavar="NAME", help="compact (default), aalh, sdmix, affar or a baseline"
    )
    parser.add_argument(
        "--from",
        dest="start",
        metavar="shipped|DIR",
        help="start from the shipped model or an earlier run, and keep its activities",
    )
    parser.add_argument(
        "--no-score", dest="score", action="store_false", help="skip the held-out score"
    )
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument(
        "--resume", action="store_true", help="go on with the run in DIR, with its saved settings"
    )
    existing.add_argument("--overwrite", action="store_true", help="replace the run in DIR")
    add_settings_options(parser)


def run(args: argparse.Namespace) -> None:
    method = {} if args.method is None else {"method": args.method}
    trained = train(args.data, args.out, **keywords(train, args) | method)
    if trained.report:
        print(trained.report)
