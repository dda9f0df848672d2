"""Recognise activities live, from watches, phones and shoe sensors.

Where a device is worn is detected, unless its SPEC says. A device that drops out is reconnected,
and the others carry on meanwhile. Ctrl-C ends the stream. A terminal shows a live view; piped, the
command prints a line for each prediction.

Example:
  edgehar stream --device phone
  edgehar stream --device watch --simulate
  edgehar stream --device watch --device phone --device shoe --simulate --web
  edgehar stream --device watch --device shoe@left_foot --json
  edgehar stream --device watch --wait --changes
  edgehar stream --device phone@thigh --replay walk.csv --speed 10
"""

import argparse
import logging
import os
import shutil
import sys
from contextlib import ExitStack
from functools import cache

from edgehar.cli.common_options import add_json, add_model_options, model_arguments
from edgehar.cli.device_options import (
    add_device_options,
    add_wait_option,
    port_number,
    report_losses,
    source_settings,
)
from edgehar.prediction import Prediction
from edgehar.recognizer import Recognizer
from edgehar_devices.text import qr_code

log = logging.getLogger("edgehar")

_FEWEST_COLUMNS, _FEWEST_ROWS = 24, 5


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)
    parser.add_argument(
        "--changes", action="store_true", help="print only changes of activity, position and device"
    )
    add_device_options(parser)
    add_wait_option(parser)
    group = parser.add_argument_group("history")
    group.add_argument(
        "--history",
        nargs="?",
        const=True,
        metavar="FILE",
        help="keep the wearer's days in FILE, or without one where `edgehar history` looks",
    )
    group.add_argument("--wearer", default="wearer", metavar="NAME", help="their name in it")
    group = parser.add_argument_group("live page")
    group.add_argument(
        "--web", action="store_true", help="serve a live page to this computer's browser"
    )
    group.add_argument(
        "--web-port",
        type=port_number,
        metavar="PORT",
        help="serve it on this port; 0 is any free one",
    )
    group.add_argument(
        "--web-host",
        metavar="ADDRESS",
        help="serve it on this interface (0.0.0.0 is all), to whoever has the printed token",
    )
    add_model_options(parser)


def run(args: argparse.Namespace) -> None:
    from edgehar.cli.event_lines import json_line, text_line
    from edgehar.live.predictions import Stream
    from edgehar.views.board import Board
    from edgehar_devices.registry import role_of

    settings = source_settings(args)
    live = Stream(settings, Recognizer(**model_arguments(args)), args.history, args.wearer)
    board = Board(live)
    line = json_line if args.json else text_line
    is_drawn = not (args.json or args.changes) and _can_draw()
    has_answered = False
    with ExitStack() as views:
        if args.web or args.web_port is not None or args.web_host is not None:
            from edgehar.views.web.server import serving_page

            url = views.enter_context(serving_page(live, board, args.web_host, args.web_port))
            is_for_a_phone = args.web_host is not None and sys.stderr.isatty()
            log.info("The live page is at %s%s", url, f"\n{qr_code(url)}" if is_for_a_phone else "")

        @cache
        def draw() -> None:
            if is_drawn:
                from edgehar.views.terminal import terminal_view

                views.enter_context(terminal_view(board))

        # The view would push a phone's QR code off the screen, so then it waits for an event.
        if all(role_of(spec.kind) != "phone" for spec in settings.specs):
            draw()
        try:
            with live:
                for event in live.events():
                    draw()
                    if isinstance(event, Prediction):
                        board.post(event)
                        has_answered = True
                    if not is_drawn and isinstance(event, Prediction) != args.changes:
                        print(line(event), flush=True)
        finally:
            report_losses(live.devices)
    if not has_answered:
        log.warning(
            "No prediction was made: one needs %g s of samples, from a device that has a slot.",
            live.model.card.window_s,
        )


def _can_draw() -> bool:
    columns, rows = shutil.get_terminal_size()
    has_room = columns >= _FEWEST_COLUMNS and rows >= _FEWEST_ROWS
    return sys.stdout.isatty() and os.environ.get("TERM") not in ("dumb", "unknown") and has_room
