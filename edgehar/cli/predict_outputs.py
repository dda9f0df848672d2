"""The forms in which `edgehar predict` gives its predictions.

Each is a generator that passes its answers on, so that several forms share one reading.
"""

import csv
import json
from collections.abc import Generator
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any, TextIO

from edgehar.atomic import named
from edgehar.cli import table_output
from edgehar.cli.lines import plain_line
from edgehar.history.days import days_of
from edgehar.history.slice_log import SliceLog
from edgehar.history.tables import rows_of
from edgehar.history.totals import totals_of
from edgehar.prediction import Prediction
from edgehar.recordings.predictions import Answers
from edgehar.recordings.sequels import Answer
from edgehar_devices.text import printable, to_cell

Output = Generator[Answer, None, None]


@dataclass(frozen=True)
class Outputs:
    has_several_inputs: bool
    window_s: float
    subject: str
    by: str | None

    def printed(self, answers: Answers, as_json: bool, is_summary: bool) -> Output:
        try:
            yield from (self._summary if is_summary else self._rows)(answers, as_json)
        except OSError as error:
            raise named(error, "standard output") from None

    def written(self, answers: Answers, path: Path) -> Output:
        with table_output.result_file(path) as (file, as_json):
            yield from self._rows(answers, as_json, file)

    def _rows(self, answers: Answers, as_json: bool, file: TextIO | None = None) -> Output:
        if self.by:
            return self._table(answers, self.by, as_json, file)
        if as_json:
            return self._json_lines(answers, file)
        return _csv_rows(answers, file) if file else self._plain_lines(answers)

    def _plain_lines(self, answers: Answers) -> Output:
        for answer in answers:
            if answer.is_first:
                _print_heading(self._names(answer))
            for prediction in answer.block:
                if answer.outline.clock:
                    elapsed = replace(prediction, time=prediction.time - answer.outline.start_s)
                    print(prediction.clock, plain_line(elapsed))
                else:
                    print(plain_line(prediction))
            yield answer

    def _json_lines(self, answers: Answers, file: TextIO | None) -> Output:
        for answer in answers:
            names = self._names(answer)
            for prediction in answer.block:
                print(json.dumps(prediction.to_dict() | names), file=file)
            yield answer

    def _summary(self, answers: Answers, as_json: bool) -> Output:
        log, names = SliceLog(self.window_s), dict[str, str]()
        for answer in answers:
            if answer.is_first and not answer.continues:
                _print_totals(log, names, as_json)
                log, names = SliceLog(self.window_s), self._names(answer)
            log.add_block(answer.block, "", "")
            yield answer
        _print_totals(log, names, as_json)

    def _table(self, answers: Answers, by: str, as_json: bool, file: TextIO | None) -> Output:
        log, recording = SliceLog(self.window_s), ""
        for answer in answers:
            block = answer.block
            if answer.is_first and not answer.continues:
                log.start_anew()
                own = block.recording * (block.recording != PurePath(answer.input).stem)
                names = (answer.input, own) if self.has_several_inputs else (block.recording,)
                recording = "/".join(filter(None, names))
            log.add_block(block, block.subject or self.subject, recording)
            yield answer
        rows = (row for day in days_of(log.slices) for row in rows_of(day, by))
        has_undated = not all(each.origin.is_dated for each in log.slices)
        table_output.write_rows(rows, by, as_json, file, has_undated)

    def _names(self, answer: Answer) -> dict[str, str]:
        """Those that tell it from the other recordings."""
        file, block = answer.input * self.has_several_inputs, answer.block
        names = {"file": file, "subject": block.subject, "recording": block.recording}
        return {field: name for field, name in names.items() if name}


def _csv_rows(answers: Answers, file: TextIO) -> Output:
    writer = None
    for answer in answers:
        for prediction in answer.block:
            row = _csv_row(prediction, answer.input)
            if not writer:
                csv.writer(file, lineterminator="\n").writerow(map(to_cell, row))
                writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
            writer.writerow(to_cell(c) if isinstance(c, str) else c for c in row.values())
        yield answer


def _csv_row(each: Prediction, input: str) -> dict[str, Any]:
    positions = each.positions.items()
    return {
        "time": round(each.time, 6),
        "clock": each.clock,
        "activity": each.activity,
        "confidence": round(each.confidence, 4),
        "posture": each.posture or "",
        "positions": " ".join(f"{name}@{at}" if at else name for name, at in positions),
        "file": input,
        "subject": each.subject,
        "recording": each.recording,
        **{f"p_{label}": round(share, 4) for label, share in each.probabilities.items()},
        "steps": each.steps,
        "cadence": "" if each.cadence is None else each.cadence,
        "worn": int(each.worn),
        "intensity_mg": round(each.intensity_mg, 1),
        "reps": "" if each.reps is None else each.reps,
    }


def _print_totals(log: SliceLog, names: dict[str, str], as_json: bool) -> None:
    totals = totals_of(log.slices)
    total_s = sum(total.seconds for total in totals.values())
    if as_json:
        for activity, total in totals.items():
            row = {"activity": activity, "seconds": total.seconds}
            row |= {"share": round(total.seconds / total_s, 4), **names}
            row |= {"steps": total.steps, "cadence": total.cadence, "bouts": total.bouts}
            print(json.dumps(row | {"intensity_mg": total.intensity_mg, "reps": total.reps}))
    elif totals:
        _print_heading(names)
        width = max(12, *(len(printable(activity)) for activity in totals))
        for activity, total in totals.items():
            spent = f"{table_output.duration(total.seconds):>9} {total.seconds / total_s:5.0%}"
            steps = f" {total.steps:7} steps" if total.steps else ""
            reps = f" {total.reps:7} reps" if total.reps else ""
            cadence = f"  {total.cadence:.0f}/min" if total.cadence else ""
            print(f"{printable(activity):<{width}} {spent}{steps}{reps}{cadence}")
        print(f"{'total':<{width}} {table_output.duration(total_s):>9}")


def _print_heading(names: dict[str, str]) -> None:
    if names:
        print(printable(", ".join(f"{field} {name}" for field, name in names.items())) + ":")
