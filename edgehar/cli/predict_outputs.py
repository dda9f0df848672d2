"""The forms in which `edgehar predict` gives its predictions."""

import csv
import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TextIO

from edgehar.atomic import Kind, replacing
from edgehar.cli.lines import plain_line
from edgehar.errors import InputError
from edgehar.history.totals import Total, Totals
from edgehar.prediction import Prediction
from edgehar.recordings.takes.outline import Outline
from edgehar_devices.text import printable, to_cell

_RESULTS = Kind(
    "a file of predictions",
    rb"time,clock,activity,confidence,posture,positions,"
    rb'|\{"time": [^,]+, "activity": [^\n]+, "confidence": [^,]+, "probabilities": \{',
)
_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


class Origin(NamedTuple):
    """Where some predictions come from."""

    file: str
    is_one_of_several: bool
    take: Outline

    def fields(self) -> dict[str, str]:
        """The names that tell it from the other recordings."""
        file = self.file if self.is_one_of_several else ""
        names = {"file": file, "subject": self.take.subject, "recording": self.take.recording}
        return {field: name for field, name in names.items() if name}

    def print_heading(self) -> None:
        if fields := self.fields():
            print(printable(", ".join(f"{field} {name}" for field, name in fields.items())) + ":")


class Output(ABC):
    """Is given each recording's predictions between a `start` and a `finish`."""

    def start(self, origin: Origin) -> None:
        self.origin = origin

    @abstractmethod
    def add(self, prediction: Prediction) -> None: ...

    def finish(self) -> None:  # noqa: B027
        pass


class PlainLines(Output):
    def start(self, origin: Origin) -> None:
        origin.print_heading()
        self._clock = origin.take.clock
        self._start_s = origin.take.start_s

    def add(self, prediction: Prediction) -> None:
        if self._clock:
            elapsed = replace(prediction, time=prediction.time - self._start_s)
            print(prediction.clock, plain_line(elapsed))
        else:
            print(plain_line(prediction))


class JsonLines(Output):
    def __init__(self, file: TextIO | None = None) -> None:
        self._file = file

    def add(self, prediction: Prediction) -> None:
        print(json.dumps(prediction.to_dict() | self.origin.fields()), file=self._file)


class CsvRows(Output):
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        self._has_header = False

    def add(self, prediction: Prediction) -> None:
        take, positions = self.origin.take, prediction.positions.items()
        row = {
            "time": round(prediction.time, 6),
            "clock": prediction.clock,
            "activity": prediction.activity,
            "confidence": round(prediction.confidence, 4),
            "posture": prediction.posture or "",
            "positions": " ".join(f"{device}@{at}" if at else device for device, at in positions),
            "file": self.origin.file,
            "subject": take.subject,
            "recording": take.recording,
        } | {f"p_{label}": round(share, 4) for label, share in prediction.probabilities.items()}
        row |= {
            "steps": prediction.steps,
            "cadence": "" if prediction.cadence is None else prediction.cadence,
            "worn": int(prediction.worn),
        }
        if not self._has_header:
            csv.writer(self._file, lineterminator="\n").writerow(map(to_cell, row))
            self._has_header = True
        self._writer.writerow(to_cell(c) if isinstance(c, str) else c for c in row.values())


class Summary(Output):
    def __init__(self, window_s: float, as_json: bool) -> None:
        self._window_s, self._as_json = window_s, as_json

    def start(self, origin: Origin) -> None:
        super().start(origin)
        self._totals = Totals(window_s=self._window_s)

    def add(self, prediction: Prediction) -> None:
        self._totals.add(prediction)

    def finish(self) -> None:
        totals = self._totals.by_activity()
        total_s = sum(total.seconds for total in totals.values())
        (self._print_json if self._as_json else self._print_table)(totals, total_s)

    def _print_json(self, totals: dict[str, Total], total_s: float) -> None:
        for activity, total in totals.items():
            row = {"activity": activity, "seconds": round(total.seconds, 3)}
            row |= {"share": round(total.seconds / total_s, 4), **self.origin.fields()}
            row |= {"steps": total.steps, "cadence": total.cadence, "bouts": total.bouts}
            print(json.dumps(row))

    def _print_table(self, totals: dict[str, Total], total_s: float) -> None:
        self.origin.print_heading()
        width = max(12, *(len(printable(activity)) for activity in totals))
        for activity, total in totals.items():
            spent = f"{_duration(total.seconds):>9} {total.seconds / total_s:5.0%}"
            cadence = f"  {total.cadence:.0f}/min" if total.cadence else ""
            print(f"{printable(activity):<{width}} {spent}{_steps(total.steps)}{cadence}")
        print(f"{'total':<{width}} {_duration(total_s):>9}")


def check_result_path(path: Path, inputs: Sequence[str]) -> None:
    if path.suffix.lower() not in (".csv", *_JSON_SUFFIXES):
        raise InputError(f"Cannot tell which format {path} should have. End it in .csv or .jsonl.")
    if path.is_file() and any(path.samefile(name) for name in inputs if Path(name).is_file()):
        raise InputError(f"{path} is an input, which --out would replace. Give another name.")


@contextmanager
def result_file(path: Path) -> Iterator[Output]:
    with (
        replacing(path, only=_RESULTS) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        yield JsonLines(file) if path.suffix.lower() in _JSON_SUFFIXES else CsvRows(file)


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _steps(count: int) -> str:
    return f" {count:7} steps" if count else ""
