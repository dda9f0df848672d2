"""Check Bluetooth and the model's back ends, or a device, and say how to mend what is wrong.

With --device it streams for a while, and checks the rate, the gaps, gravity's size at rest and the
device's clock. --save keeps the raw packets, without addresses, for a report and for --replay.

The exit status is 1 if a check fails. Files, --simulate, browser and sensorlogger need no
Bluetooth.

Example:
  edgehar doctor
  edgehar doctor --device watch --save watch.txt
  edgehar doctor --device watch --replay watch.txt --speed 100
"""

import argparse
import json
import logging
import math
import platform
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from edgehar import __version__
from edgehar.atomic import locked, write_atomically
from edgehar.cli.common_options import add_file, add_json, add_number
from edgehar.cli.device_options import add_emulation_options, source_settings
from edgehar.errors import EdgeharError, InputError
from edgehar.inference.backends.registry import RUNTIMES
from edgehar.inference.model import Model
from edgehar_devices.text import printable

if TYPE_CHECKING:
    from edgehar_devices.links.diagnosis import Finding

log = logging.getLogger("edgehar")

_DURATION_S = 20.0


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)
    parser.add_argument(
        "--device", action="append", metavar="SPEC", help="check this device, named as for stream"
    )
    add_file(parser, "--save", "write the device's raw packets to a new file")
    add_number(
        parser,
        "--duration",
        "S",
        f"stream for S seconds (default: {_DURATION_S:g}, or all of a replay)",
    )
    add_emulation_options(parser)


def run(args: argparse.Namespace) -> int:
    import asyncio

    from edgehar_devices.links.diagnosis import Finding, check_bluetooth

    system = f"{platform.system()} {platform.machine()}"
    versions = f"{__version__} on Python {platform.python_version()}, {system}"
    if args.device:
        with locked(args.save) if args.save else nullcontext():
            findings = _check_device(args, made_with=f"edgehar {versions}")
    elif args.save or args.simulate or args.replay or args.duration:
        raise InputError("Name the device to check, as in --device watch.")
    else:
        findings = [*_check_back_ends(), *asyncio.run(check_bluetooth())]
    for finding in Finding("edgehar", "ok", versions), *findings:
        lines = f"{finding.verdict:<5} {finding.subject:<16} {finding.text}".split("\n")
        print(json.dumps(asdict(finding)) if args.json else "\n".join(map(printable, lines)))
    return int(any(finding.verdict == "fail" for finding in findings))


def _check_device(args: argparse.Namespace, made_with: str) -> list["Finding"]:
    from edgehar.live.device_thread import DeviceThread
    from edgehar.live.examination import Examination
    from edgehar_devices.failures import DeviceError
    from edgehar_devices.links.diagnosis import Finding

    if len(args.device) > 1:
        raise InputError("Check one device at a time.")
    if args.save and args.save.exists():
        raise InputError(f"Cannot save as {args.save}, which exists. Name a new file.")
    settings = replace(source_settings(args), duration_s=None)
    examination = Examination(settings, args.duration or (math.inf if args.replay else _DURATION_S))
    thread = DeviceThread[None](examination, settings, queue_size=1)
    with suppress(KeyboardInterrupt):  # What came so far is checked.
        thread.start()
        try:
            thread.closed.exception()
        finally:
            thread.stop_and_wait()

    # A device that would not start is the one whose packets are most wanted.
    if args.save and (capture := examination.capture()):
        write_atomically(args.save, capture.to_text(made_with))
        log.info("Saved the packets as %s", args.save)
    elif args.save:
        log.warning("No packet came, so %s was not written.", args.save)
    try:
        thread.closed.result()
    except DeviceError as error:
        return [Finding("connection", "fail", str(error))]
    return examination.findings()


def _check_back_ends() -> list["Finding"]:
    """One back end is enough, so a missing one fails only if the other is missing too."""
    from edgehar_devices.links.diagnosis import Finding

    troubles: dict[str, str] = {}
    for backend in RUNTIMES:
        try:
            Model(backend=backend)
        except EdgeharError as error:
            troubles[backend] = str(error)
    return [
        Finding(f"{name} back end", "note" if len(troubles) == 1 else "fail", troubles[name])
        if name in troubles
        else Finding(f"{name} back end", "ok", "loads the shipped model")
        for name in RUNTIMES
    ]
