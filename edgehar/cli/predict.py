"""Recognise the activities in recordings.

Each FILE is a table (CSV, Excel or Parquet), a logger's own file, or the export of a sensor app
as a file, a folder or a zip; `-` is standard input. A file that cannot be read does not stop the
others, but the exit status is then 1.

Example:
  edgehar predict walk.csv
  edgehar predict phyphox.zip --summary
  edgehar predict monday.csv tuesday.csv --out week.csv
  edgehar predict monday.csv --report monday.html
"""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import groupby
from pathlib import Path

from edgehar.atomic import named
from edgehar.cli.common_options import add_model_options, model_arguments
from edgehar.cli.predict_outputs import (
    JsonLines,
    Origin,
    Output,
    PlainLines,
    Summary,
    check_result_path,
    result_file,
)
from edgehar.cli.predict_progress import is_long, with_progress
from edgehar.cli.reading_options import add_reading_options, reading_options
from edgehar.errors import InputError, MissingExtraError, RecordingError
from edgehar.prediction import Prediction
from edgehar.recognizer import Recognizer
from edgehar.recordings.containers.finding import name_of
from edgehar.recordings.predicting import predict_takes

log = logging.getLogger("edgehar")


class _NothingRead(Exception):
    """Leaves the outputs unfinished, so that an earlier result file stays."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument(
        "--summary", action="store_true", help="print each activity's time and steps instead"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write the predictions to a .csv or .jsonl file"
    )
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="write a page with the timeline, the time in each activity, the gaps and the sensors",
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="long files at once (default: one for each core)"
    )
    add_model_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    options, arguments = reading_options(args), model_arguments(args)
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}.")
    if args.out:
        check_result_path(args.out, [*args.files, *filter(None, [args.profile])])
    model = arguments["model"] = Recognizer(**arguments).model
    new_recognizer = partial(Recognizer, **arguments)
    failures: list[str] = []
    has_read = False

    def fail(error: Exception) -> None:
        log.error("%s", error)
        failures.append(str(error))

    try:
        with ExitStack() as stack:
            outputs: dict[Output, str | Path] = {}
            if args.summary:
                outputs[Summary(model.card.window_s, args.json)] = "standard output"
            elif args.json or not (args.out or args.report):
                outputs[JsonLines() if args.json else PlainLines()] = "standard output"
            if args.out:
                outputs[stack.enter_context(result_file(args.out))] = args.out
            if args.report:
                from edgehar.cli.predict_report import report_file

                report = report_file(args.report, args.files, model, failures)
                outputs[stack.enter_context(report)] = args.report
            workers = None
            if any(map(is_long, args.files[1:])):
                from edgehar.cli.predict_workers import Job, Workers

                job = Job(options, model.path, model.backend, args.provider, args.profile)
                workers = stack.enter_context(closing(Workers(args.files, job, args.jobs)))
            prints_lines = any(isinstance(each, PlainLines) for each in outputs) or args.json
            is_watched = sys.stderr.isatty() and not (prints_lines and sys.stdout.isatty())
            for number, path in enumerate(args.files):
                here = partial(predict_takes, path, options, new_recognizer, fail)
                answers = workers.answers(number, here) if workers else here()
                if is_watched and is_long(path):
                    answers = with_progress(answers, name_of(path))
                try:
                    for take, of_take in groupby(answers, key=lambda answer: answer[0]):
                        origin = Origin(name_of(path), len(args.files) > 1, take)
                        _send(outputs, origin, (prediction for _, prediction in of_take))
                    has_read = True
                except (RecordingError, MissingExtraError) as error:
                    fail(error)
            if not has_read:
                raise _NothingRead
    except _NothingRead:
        return 1
    for written in filter(None, (args.out, args.report)):
        log.info("Wrote %s.", written)
    if failures:
        log.error("%d of the inputs could not be read.", len(failures))
    return 1 if failures else 0


def _send(
    outputs: dict[Output, str | Path], origin: Origin, predictions: Iterator[Prediction]
) -> None:
    """Each output comes with its name, for a write that fails."""
    try:
        for output in outputs:
            output.start(origin)
        for prediction in predictions:
            for output in outputs:
                output.add(prediction)
        for output in outputs:
            output.finish()
    except OSError as error:
        raise named(error, outputs[output]) from None
