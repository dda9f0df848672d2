"""The output behind `predict --report`. It is imported only when that is asked for."""

import os
from collections.abc import Sequence
from pathlib import Path

from edgehar.atomic import Kind, replacing
from edgehar.cli.predict_outputs import Output
from edgehar.errors import InputError
from edgehar.inference.model import Model
from edgehar.recordings.predictions import Answers
from edgehar.views.report.page import report_page
from edgehar.views.report.tally import Tally

_REPORT = Kind("a report", r"<!doctype html>.*<title>[^<]* · edgehar</title><style>".encode())


def reported(
    answers: Answers,
    path: Path,
    inputs: Sequence[str],
    subject: str,
    model: Model,
    failures: Sequence[str],
) -> Output:
    """A bad path fails at once. The page is written at the end, with the `failures` by then."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so {path} will not do. End its name in .html.")
    if any(path.resolve() == Path(name).resolve() for name in inputs):
        raise InputError(f"{path} is an input, which --report would replace. Give another name.")
    root = Path(os.path.commonpath([_whole(name).parent for name in inputs]))

    def short(input: str) -> str:
        """A report gets passed on, so it names only the folders that tell its files apart."""
        is_inside = root in _whole(input).parents and _whole(input).exists()
        return _whole(input).relative_to(root).as_posix() if is_inside else Path(input).name

    def shortened(message: str) -> str:
        given = max((name for name in inputs if message.startswith(name)), key=len, default="")
        return (given and short(given)) + message.removeprefix(given.rstrip("/"))

    tallies: list[Tally] = []
    with replacing(path, only=_REPORT) as partial:
        for answer in answers:
            if answer.is_first and not answer.continues:
                who, recording = answer.block.subject or subject, answer.block.recording
                recording = "" if recording == Path(answer.input).stem else recording
                name = " · ".join(filter(None, (short(answer.input), who, recording)))
                tallies.append(Tally(name, who, model.card))
            tallies[-1].add(answer.outline, answer.block, answer.is_first)
            yield answer
        partial.write_text(report_page(tallies, list(map(shortened, failures)), model), "utf-8")


def _whole(name: str) -> Path:
    return Path(os.path.normpath(Path.cwd() / name))
