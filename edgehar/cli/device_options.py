"""What the commands that stream from devices share: their options, and their report of losses."""

import argparse
import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING

from edgehar.cli.common_options import add_file, add_number
from edgehar.cli.reading_options import add_reading_options, reading_options
from edgehar_devices.spec import parse_specs
from edgehar_devices.status import DeviceStatus

if TYPE_CHECKING:
    from edgehar.live.source import SourceSettings

log = logging.getLogger("edgehar")


def add_device_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "--device",
        action="append",
        required=required,
        metavar="SPEC",
        help="KIND[:ADDRESS][@POSITION][%%ADAPTER], once for each device. KIND is watch, phone, "
        "shoe, or a driver that `edgehar scan` names",
    )
    add_number(parser, "--duration", "S", "end after S seconds of samples")
    parser.add_argument(
        "--new-code",
        action="store_true",
        help="give phones a new link and certificate; the old ones stop working",
    )
    add_emulation_options(parser)
    add_reading_options(parser)


def add_emulation_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("without hardware")
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--simulate", action="store_true", help="put emulated devices on a simulated wearer"
    )
    add_file(
        either, "--replay", "let emulated devices play a recording, or the driver what doctor saved"
    )
    group.add_argument(
        "--activity",
        metavar="NAME",
        help="what the simulated wearer does, such as walking or arm_raise (default: the label, "
        "if they can do it, or else a routine of two minutes)",
    )
    add_number(group, "--speed", "X", "run them X times as fast", default=1.0)


def add_wait_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wait", action="store_true", help="start without absent devices, and keep looking"
    )


def source_settings(args: argparse.Namespace) -> "SourceSettings":
    from edgehar.live.source import SourceSettings

    if getattr(args, "new_code", False):
        from edgehar_devices.links.credentials import renew

        renew()
    return SourceSettings(
        parse_specs(args.device) if args.device else (),
        args.simulate,
        args.replay,
        args.speed,
        args.duration,
        reading_options(args),
        getattr(args, "wait", False),
        activity=args.activity,
    )


def report_losses(devices: Iterable[DeviceStatus]) -> None:
    for device in devices:
        if device.dropped or device.garbled:
            log.info(
                "%s: %d packets dropped, %d garbled", device.name, device.dropped, device.garbled
            )


def port_number(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"give a port from 0 to 65535, not {text!r}")
    return int(text)
