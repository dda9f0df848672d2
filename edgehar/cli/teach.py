"""Teach the model a new activity, or how you do one that it gets wrong.

About 30 s of an activity make a lesson, from recordings or from live devices. Lessons are kept in
a small profile, which `stream` and `predict` take as --profile. Nothing is trained, so it runs on
the device in a moment.

Example:
  edgehar teach --profile me.profile --label brushing_teeth --device watch@wrist
  edgehar teach --profile me.profile --label walking my_walk.csv
  edgehar teach --profile me.profile --list
  edgehar teach --profile me.profile --forget walking
  edgehar stream --profile me.profile --device watch@wrist
"""

import argparse
import json
import logging
from pathlib import Path

from edgehar.cli.common_options import add_file, add_json, add_model_options, model_arguments
from edgehar.cli.device_options import add_device_options, source_settings
from edgehar.cli.reading_options import reading_options
from edgehar.errors import InputError
from edgehar.lessons import storage
from edgehar.lessons.lesson import Lesson
from edgehar.teaching.profile import Profile
from edgehar_devices.text import printable

log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="recordings to learn from")
    add_file(parser, "--profile", "the profile, which is created or added to", required=True)
    parser.add_argument(
        "--label", metavar="NAME", help="the activity (default: each one in the label column)"
    )
    parser.add_argument(
        "--position", metavar="NAME", help="where the sensor is worn, if nothing else says so"
    )
    group = parser.add_argument_group("instead of teaching")
    group.add_argument("--list", action="store_true", help="print the lessons")
    add_json(group, "with --list: one JSON object a line")
    group.add_argument("--forget", metavar="WHICH", help="remove a label's lessons, or one number")
    group.add_argument("--rebuild", action="store_true", help="move the lessons to another --model")
    add_model_options(parser, with_profile=False)
    add_device_options(parser, required=False)


def run(args: argparse.Namespace) -> None:
    _check_one_job(args)
    arguments = model_arguments(args)
    profile = Profile(arguments.pop("profile"), **arguments)
    if args.list:
        _list(args.profile, args.json)
    elif args.forget is not None:
        is_label = args.forget in [lesson.label for lesson in profile.lessons]
        which = int(args.forget) if args.forget.isdecimal() and not is_label else args.forget
        for lesson in profile.forget(which):
            log.info("Forgot %s.", _described(lesson))
    elif args.rebuild:
        profile.rebuild()
        log.info("%s now belongs to %s.", profile.path, profile.model.name)
    else:
        for lesson in _teach(profile, args):
            kind = "a correction" if lesson.label in profile.model.card.labels else "a new activity"
            log.info("Learned %s, as %s.", _described(lesson), kind)
        log.info("Wrote %s. Use it with --profile.", profile.path)


def _check_one_job(args: argparse.Namespace) -> None:
    jobs = (args.files, args.device, args.list, args.forget is not None, args.rebuild)
    if sum(map(bool, jobs)) != 1:
        raise InputError("Give one of: recordings, --device, --list, --forget or --rebuild.")
    if not args.device and (args.simulate or args.replay or args.duration or args.speed != 1):
        raise InputError("--simulate, --replay, --speed and --duration go with --device.")
    if args.device and args.label is None:
        raise InputError("Name the activity that you are going to do, with --label NAME.")


def _teach(profile: Profile, args: argparse.Namespace) -> list[Lesson]:
    if args.files:
        reading = vars(reading_options(args))
        return profile.teach(*args.files, label=args.label, position=args.position, **reading)
    return profile._teach_devices(source_settings(args), args.label, args.position)


def _list(path: Path, as_json: bool) -> None:
    owner, lessons = storage.read(path)
    log.info("%s belongs to %s.%s", path, owner, "" if lessons else " It has no lessons.")
    for number, lesson in enumerate(lessons, 1):
        if as_json:
            fields = {"number": number, "label": lesson.label, "taught_at": lesson.taught_at}
            fields |= {"duration_s": round(lesson.duration_s, 2), "positions": lesson.positions}
            print(json.dumps(fields))
        else:
            print(printable(f"{number:3}  {lesson.taught_at[:10]}  {_described(lesson)}"))


def _described(lesson: Lesson) -> str:
    worn = ", ".join(position or "any position" for position in lesson.positions.values())
    return f"{lesson.label} ({lesson.duration_s:.0f} s, at {worn})"
