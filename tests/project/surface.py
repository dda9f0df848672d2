"""The public surface as lines of text. `python -m tests.project.surface` prints them."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import math
import os
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import edgehar
from edgehar.cli.main import command_parser, main
from edgehar.lessons.lesson import Lesson
from edgehar.live.predictions import Stream
from edgehar_devices.driver import Driver, ListenerDriver, PeripheralDriver
from edgehar_devices.samples import Samples
from edgehar_devices.status import DeviceStatus
from edgehar_devices.timing.counting_clock import CountingClock
from edgehar_devices.timing.device_clock import DeviceClock

RETURNED_TYPES = (Stream, edgehar.Wearer, edgehar.Wearers, DeviceStatus, Lesson)
FOR_DRIVERS = (Driver, PeripheralDriver, ListenerDriver, Samples, DeviceClock, CountingClock)


def python_names():
    exported = {name: getattr(edgehar, name) for name in edgehar.__all__}
    for name, thing in exported.items():
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        is_only_named = is_error or thing in RETURNED_TYPES or not callable(thing)
        yield f"edgehar.{name}" + ("" if is_only_named else _signature(thing))
        if inspect.isclass(thing) and not is_only_named:
            yield from _members(f"edgehar.{name}", thing)
    yield from (f"edgehar.Model.{name}" for name in vars(edgehar.Model()) if name[0] != "_")
    for kind in RETURNED_TYPES:
        yield from _members(kind.__name__, kind)
    for kind in FOR_DRIVERS:
        yield f"{kind.__module__}.{kind.__name__}{_signature(kind)}"
        yield from _members(kind.__name__, kind)


def _members(owner, kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    ours = kind.__mro__ if kind.__module__.startswith("edgehar.live") else [kind]
    for name in dict.fromkeys([*fields, *(name for base in ours for name in vars(base))]):
        if not name.startswith("_"):
            member = getattr(kind, name, None)
            yield f"{owner}.{name}" + (_signature(member) if inspect.isfunction(member) else "")


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def commands():
    (action,) = (a for a in command_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return action.choices


def flags():
    for name, parser in commands().items():
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar or action.dest]:
                if flag not in ("-h", "--help"):
                    yield f"edgehar {name} {flag}"
                    yield from (f"edgehar {name} {flag} {each}" for each in action.choices or ())


def json_fields():
    with tempfile.TemporaryDirectory() as folder:
        table, profile = _write_table(Path(folder, "sway.csv")), f"{folder}/me.profile"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", edgehar.EdgeharWarning)
            edgehar.Profile(profile).teach(table, label="slow")
        runs = {
            "stream": ["--device", "watch", "--simulate", "--speed", "50", "--duration", "9"],
            "predict": [table],
            "predict --summary": [table],
            "score": [table, "--map", "slow=other"],
            "teach --list": ["--profile", profile],
            "scan": ["--simulate", "--duration", "1"],
            "doctor": [],
            "info": [],
            "bench": ["--duration", "0.05", "--backend", "onnx"],
            "evaluate": [table, "--steps", "2", "--jobs", "1", "--out", f"{folder}/scores"],
        }
        for command, more in runs.items():
            with (
                mock.patch.dict(os.environ, DBUS_SYSTEM_BUS_ADDRESS=f"unix:path={folder}/no_bus"),
                contextlib.redirect_stdout(io.StringIO()) as printed,
            ):
                main([*command.split(), *more, "--json"])
            for field in json.loads(printed.getvalue().splitlines()[0]):
                yield f"edgehar {command} --json .{field}"


def _write_table(path):
    rows = [
        f"{time},{3 * math.sin(pace * time):.3f},0,9.8,{subject},{label},{label}"
        for subject in "ab"
        for label, pace in (("slow", 4), ("fast", 9))
        for time in (n / 25 for n in range(300))
    ]
    path.write_text("\n".join(["time,ax,ay,az,subject,recording,label", *rows, ""]))
    return str(path)


def surface():
    return [*python_names(), *flags(), *json_fields()]


if __name__ == "__main__":
    print(*surface(), sep="\n")
