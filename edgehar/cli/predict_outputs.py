"""The forms in which `edgehar predict` gives its predictions."""

import csv
import json
from abc import ABC, abstractmethod
from dataclasses import replace
from pathlib import PurePath
from typing import TextIO

from edgehar.cli import table_output
from edgehar.cli.lines import plain_line
from edgehar.history.days import days_of
from edgehar.history.slice_log import SliceLog
from edgehar.history.tables import rows_of
from edgehar.history.totals import Total, totals_of
from edgehar.recordings.sequels import Answer
from edgehar_devices.text import printable, to_cell


class Output(ABC):
    def __init__(self, has_several_inputs: bool) -> None:
        self._has_several_inputs = has_several_inputs

    @abstractmethod
    def add(self, answer: Answer) -> None: ...

    def finish(self) -> None:  # noqa: B027
        pass

    def _names(self, answer: Answer) -> dict[str, str]:
        """Those that tell it from the other recordings."""
        file, block = answer.input * self._has_several_inputs, answer.block
        names = {"file": file, "subject": block.subject, "recording": block.recording}
        return {field: name for field, name in names.items() if name}


class PlainLines(Output):
    def add(self, answer: Answer) -> None:
        if answer.is_first:
            _print_heading(self._names(answer))
        for prediction in answer.block:
            if answer.outline.clock:
                elapsed = replace(prediction, time=prediction.time - answer.outline.start_s)
                print(prediction.clock, plain_line(elapsed))
            else:
                print(plain_line(prediction))


class JsonLines(Output):
    def __init__(self, has_several_inputs: bool, file: TextIO | None = None) -> None:
        super().__init__(has_several_inputs)
        self._file = file

    def add(self, answer: Answer) -> None:
        names = self._names(answer)
        table_output.write_json((each.to_dict() | names for each in answer.block), self._file)


class CsvRows(Output):
    def __init__(self, has_several_inputs: bool, file: TextIO) -> None:
        super().__init__(has_several_inputs)
        self._file = file
        self._writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        self._has_header = False

    def add(self, answer: Answer) -> None:
        for each in answer.block:
            positions = each.positions.items()
            row = {
                "time": round(each.time, 6),
                "clock": each.clock,
                "activity": each.activity,
                "confidence": round(each.confidence, 4),
                "posture": each.posture or "",
                "positions": " ".join(f"{name}@{at}" if at else name for name, at in positions),
                "file": answer.input,
                "subject": each.subject,
                "recording": each.recording,
                **{f"p_{label}": round(share, 4) for label, share in each.probabilities.items()},
                "steps": each.steps,
                "cadence": "" if each.cadence is None else each.cadence,
                "worn": int(each.worn),
                "intensity_mg": round(each.intensity_mg, 1),
                "reps": "" if each.reps is None else each.reps,
            }
            if not self._has_header:
                csv.writer(self._file, lineterminator="\n").writerow(map(to_cell, row))
                self._has_header = True
            self._writer.writerow(to_cell(c) if isinstance(c, str) else c for c in row.values())


class Summary(Output):
    def __init__(self, has_several_inputs: bool, window_s: float, as_json: bool) -> None:
        super().__init__(has_several_inputs)
        self._window_s, self._as_json = window_s, as_json
        self._log, self._heading = SliceLog(window_s), dict[str, str]()

    def add(self, answer: Answer) -> None:
        if answer.is_first and not answer.continues:
            self.finish()
            self._log, self._heading = SliceLog(self._window_s), self._names(answer)
        self._log.add_block(answer.block, "", "")

    def finish(self) -> None:
        if totals := totals_of(self._log.slices):
            total_s = sum(total.seconds for total in totals.values())
            (self._print_json if self._as_json else self._print_table)(totals, total_s)

    def _print_json(self, totals: dict[str, Total], total_s: float) -> None:
        for activity, total in totals.items():
            row = {"activity": activity, "seconds": total.seconds}
            row |= {"share": round(total.seconds / total_s, 4), **self._heading}
            row |= {"steps": total.steps, "cadence": total.cadence, "bouts": total.bouts}
            print(json.dumps(row | {"intensity_mg": total.intensity_mg, "reps": total.reps}))

    def _print_table(self, totals: dict[str, Total], total_s: float) -> None:
        _print_heading(self._heading)
        width = max(12, *(len(printable(activity)) for activity in totals))
        for activity, total in totals.items():
            spent = f"{table_output.duration(total.seconds):>9} {total.seconds / total_s:5.0%}"
            steps = f" {total.steps:7} steps" if total.steps else ""
            reps = f" {total.reps:7} reps" if total.reps else ""
            cadence = f"  {total.cadence:.0f}/min" if total.cadence else ""
            print(f"{printable(activity):<{width}} {spent}{steps}{reps}{cadence}")
        print(f"{'total':<{width}} {table_output.duration(total_s):>9}")


class Table(Output):
    def __init__(
        self,
        has_several_inputs: bool,
        window_s: float,
        subject: str | None,
        by: str,
        as_json: bool,
        file: TextIO | None = None,
    ) -> None:
        super().__init__(has_several_inputs)
        self._log, self._subject, self._recording = SliceLog(window_s), subject or "", ""
        self._by, self._as_json, self._file = by, as_json, file

    def add(self, answer: Answer) -> None:
        block = answer.block
        if answer.is_first and not answer.continues:
            self._log.start_anew()
            own = block.recording * (block.recording != PurePath(answer.input).stem)
            names = (answer.input, own) if self._has_several_inputs else (block.recording,)
            self._recording = "/".join(filter(None, names))
        self._log.add_block(block, block.subject or self._subject, self._recording)

    def finish(self) -> None:
        rows = (row for day in days_of(self._log.slices) for row in rows_of(day, self._by))
        if self._as_json:
            table_output.write_json(rows, self._file)
        elif self._file:
            has_undated = not all(each.origin.is_dated for each in self._log.slices)
            table_output.write_csv(rows, self._file, self._by, has_undated)
        else:
            table_output.print_rows(rows, self._by)


def _print_heading(names: dict[str, str]) -> None:
    if names:
        print(printable(", ".join(f"{field} {name}" for field, name in names.items())) + ":")
