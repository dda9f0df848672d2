"""The output behind `predict --report`. It is imported only when that is asked for."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from edgehar.atomic import Kind, replacing
from edgehar.cli.predict_outputs import Output
from edgehar.errors import InputError
from edgehar.inference.model import Model
from edgehar.recordings.sequels import Answer
from edgehar.views.report.page import report_page
from edgehar.views.report.tally import Tally

_REPORT = Kind("a report", r"<!doctype html>.*<title>[^<]* · edgehar</title><style>".encode())


class _ReportOutput(Output):
    def __init__(self, inputs: Sequence[str], subject: str, model: Model) -> None:
        self.tallies: list[Tally] = []
        self._subject, self._card = subject, model.card
        self._root = Path(os.path.commonpath([_whole(name).parent for name in inputs]))

    def add(self, answer: Answer) -> None:
        if answer.is_first and not answer.continues:
            subject, recording = answer.block.subject or self._subject, answer.block.recording
            recording = "" if recording == Path(answer.input).stem else recording
            name = " · ".join(filter(None, (self.short(answer.input), subject, recording)))
            self.tallies.append(Tally(name, subject, self._card))
        self.tallies[-1].add(answer.outline, answer.block, answer.is_first)

    def short(self, input: str) -> str:
        """A report gets passed on, so it names only the folders that tell its files apart."""
        path = _whole(input)
        is_inside = self._root in path.parents and path.exists()
        return path.relative_to(self._root).as_posix() if is_inside else Path(input).name


@contextmanager
def report_file(
    path: Path, inputs: Sequence[str], subject: str | None, model: Model, failures: Sequence[str]
) -> Iterator[Output]:
    """A bad path fails at once. The page is written at the end, with the `failures` by then."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so {path} will not do. End its name in .html.")
    if any(path.resolve() == Path(name).resolve() for name in inputs):
        raise InputError(f"{path} is an input, which --report would replace. Give another name.")
    output = _ReportOutput(inputs, subject or "", model)

    def shortened(message: str) -> str:
        given = max((name for name in inputs if message.startswith(name)), key=len, default="")
        return (given and output.short(given)) + message.removeprefix(given.rstrip("/"))

    with replacing(path, only=_REPORT) as partial:
        yield output
        page = report_page(output.tallies, list(map(shortened, failures)), model)
        partial.write_text(page, "utf-8")


def _whole(name: str) -> Path:
    return Path(os.path.normpath(Path.cwd() / name))
