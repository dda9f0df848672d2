"""Recognise activities live, from watches, phones and shoe sensors.

Where a device is worn is detected, unless its SPEC says. A device that drops out is reconnected,
and the others carry on meanwhile. Ctrl-C ends the stream.

Example:
  edgehar stream --device watch --simulate
  edgehar stream --device watch --device shoe@left_foot --json
  edgehar stream --device phone@thigh --replay walk.csv --speed 10
"""

import argparse
import logging

from edgehar.cli.device_options import (
    add_device_options,
    report_losses,
    source_settings,
    unwinding_on_signals,
)
from edgehar.cli.lines import json_line, plain_line
from edgehar.cli.options import add_model_options, model_arguments

log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    add_device_options(parser)
    add_model_options(parser)


def run(args: argparse.Namespace) -> None:
    from edgehar.live.predictions import Stream
    from edgehar.recognizer import Recognizer

    line = json_line if args.json else plain_line
    live = Stream(source_settings(args), Recognizer(**model_arguments(args)))
    has_answered = False
    try:
        with unwinding_on_signals(), live:
            for prediction in live:
                print(line(prediction), flush=True)
                has_answered = True
    finally:
        report_losses(live.devices)
    if not has_answered:
        log.warning("No prediction was made: one needs %g s of samples.", live.model.card.window_s)
