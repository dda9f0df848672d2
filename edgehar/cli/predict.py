"""Recognise the activities in recordings.

Each FILE is a table (CSV, Excel or Parquet), a logger's own file, or the export of a sensor app
as a file, a folder or a zip; `-` is standard input. A file that cannot be read does not stop the
others, but the exit status is then 1.

Example:
  edgehar predict walk.csv
  edgehar predict phyphox.zip --summary
  edgehar predict monday.csv tuesday.csv --out week.csv
  edgehar predict ann.cwa bo.cwa --by day --out days.csv
  edgehar predict monday.csv --report monday.html
"""

import argparse
import logging
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from edgehar.atomic import named
from edgehar.cli import table_output
from edgehar.cli.common_options import add_file, add_json, add_model_options, model_arguments
from edgehar.cli.predict_outputs import Outputs
from edgehar.cli.predict_progress import is_long, with_progress
from edgehar.cli.reading_options import add_reading_options, reading_options
from edgehar.errors import InputError, MissingExtraError, RecordingError
from edgehar.labels import natural_order
from edgehar.recognizer import Recognizer
from edgehar.recordings.containers.source_file import LeftOutWarning
from edgehar.recordings.containers.sources import name_of
from edgehar.recordings.predictions import Answers, predict_recordings
from edgehar.recordings.sequels import with_hindsight
from edgehar.workers import Workers

log = logging.getLogger("edgehar")


class _NothingRead(Exception):
    """Leaves the outputs unfinished, so that an earlier result file stays."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    add_json(parser)
    totals = parser.add_mutually_exclusive_group()
    totals.add_argument(
        "--summary", action="store_true", help="print each activity's time and steps instead"
    )
    table_output.add_by_option(totals, None)
    parser.add_argument(
        "--timezone",
        metavar="ZONE",
        help="the wearer's, such as Europe/Berlin (default: the file's)",
    )
    parser.add_argument(
        "--subject",
        default="",
        metavar="NAME",
        help="for days: who it is, where a file does not say",
    )
    add_file(parser, "--out", "write the result to a .csv or .jsonl file")
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="write a page with the days, the timeline, the time in each activity and the sensors",
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="long files at once (default: one for each core)"
    )
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="predict on Dask (tcp://HOST:8786), from a shared disk"
    )
    add_model_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    # A shell gives day10 before day2, which would part the files that go on from each other.
    if args.by or args.files == sorted(args.files):
        args.files.sort(key=natural_order)
    workers, arguments = Workers(args.jobs, args.cluster), model_arguments(args)
    inputs = [Path(name) for name in (*args.files, args.profile) if name and Path(name).is_file()]
    if args.out and args.out.is_file() and any(map(args.out.samefile, inputs)):
        raise InputError(f"{args.out} is an input, which --out would replace. Give another name.")
    model = arguments["model"] = Recognizer(**arguments).model
    outputs = Outputs(len(args.files) > 1, model.card.window_s, args.subject, args.by)
    failures: list[str] = []
    try:
        with _noting_what_is_left_out(failures), ExitStack() as stack:
            answers = _answers(args, workers, partial(Recognizer, **arguments), failures, stack)
            answers = with_hindsight(answers, model.card)
            if _is_printed(args):
                answers = outputs.printed(answers, args.json, args.summary)
            if args.out:
                answers = stack.enter_context(closing(outputs.written(answers, args.out)))
            if args.report:
                from edgehar.cli.predict_report import reported

                report = reported(answers, args.report, args.files, args.subject, model, failures)
                answers = stack.enter_context(closing(report))
            for _ in answers:
                pass
    except _NothingRead:
        return 1
    for written in filter(None, (args.out, args.report)):
        log.info("Wrote %s.", written)
    if failures:
        log.error("%d of the inputs could not be read.", len(failures))
    return 1 if failures else 0


def _is_printed(args: argparse.Namespace) -> bool:
    return args.json or args.summary or not (args.out or (args.report and not args.by))


def _answers(
    args: argparse.Namespace,
    workers: Workers,
    new_recognizer: Callable[[], Recognizer],
    failures: list[str],
    stack: ExitStack,
) -> Answers:
    options = reading_options(args)
    handed_out = [file for file in args.files if (args.cluster and file != "-") or is_long(file)]
    results: Iterator[Answers] | None = None
    if args.cluster or (len(handed_out) > 1 and args.jobs != 1):
        from edgehar.cli.predict_workers import Job, predicted_by

        job = Job(options, args.model, args.backend, args.provider, args.profile)
        results = stack.enter_context(predicted_by(workers, handed_out, job))
    prints_lines = _is_printed(args) and not (args.summary or args.by)
    is_watched = sys.stderr.isatty() and not (prints_lines and sys.stdout.isatty())
    answer = None
    for file in args.files:
        if results and file in handed_out:
            answers: Answers = chain.from_iterable(islice(results, 1))
        else:
            answers = predict_recordings(file, options, new_recognizer)
        if is_watched and is_long(file):
            answers = with_progress(answers, name_of(file))
        try:
            for answer in answers:
                yield answer
        except (RecordingError, MissingExtraError) as error:
            log.error("%s", error)
            failures.append(str(error))
        except OSError as error:
            raise named(error, tempfile.gettempdir()) from None
    if answer is None:
        raise _NothingRead


@contextmanager
def _noting_what_is_left_out(failures: list[str]) -> Iterator[None]:
    show = warnings.showwarning

    def note(message: Warning | str, *more: Any, **options: Any) -> None:
        if isinstance(message, LeftOutWarning):
            failures.append(str(message).removeprefix("Left out "))
        show(message, *more, **options)

    with warnings.catch_warnings():
        warnings.showwarning = note
        yield
