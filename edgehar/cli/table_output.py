"""Rows by day, hour, minute or bout: in the terminal, as JSON or in a file."""

import csv
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TextIO

from edgehar.atomic import Kind, replacing
from edgehar.cli.common_options import Options
from edgehar.errors import InputError
from edgehar.history.slices import NO_DATA
from edgehar.history.tables import PERIODS, Row, columns_of
from edgehar_devices.text import printable, to_cell

_RESULTS = Kind(
    "a file of predictions",
    rb"time,clock,activity,confidence,posture,positions,"
    rb'|\{"time": [^,]+, "activity": [^\n]+, "confidence": [^,]+, "probabilities": \{'
    rb"|subject,day,[a-z,]*activity,seconds,steps,bouts,cadence,intensity_mg"
    rb'|\{"subject": [^\n]+, "day": [^\n]+, "seconds": [^,]+, "steps": \d+, "bouts": ',
)
_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


def add_by_option(parser: Options, default: str | None) -> None:
    text = "give a row for each person, period and activity "
    text += f"(default: {default})" if default else "instead"
    parser.add_argument("--by", choices=PERIODS, default=default, help=text)


@contextmanager
def result_file(path: Path) -> Iterator[tuple[TextIO, bool]]:
    """The open file, and whether its name asks for JSON."""
    if path.suffix.lower() not in (".csv", *_JSON_SUFFIXES):
        raise InputError(f"Cannot tell which format {path} should have. End it in .csv or .jsonl.")
    with (
        replacing(path, only=_RESULTS) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        yield file, path.suffix.lower() != ".csv"


def write_rows(
    rows: Iterable[Row], by: str, as_json: bool, file: TextIO | None, has_undated: bool = False
) -> None:
    if as_json:
        for row in rows:
            print(json.dumps(row), file=file)
    elif file:
        writer = csv.DictWriter(file, columns_of(by, has_undated), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            names = (key for key in ("subject", "recording", "activity") if key in row)
            writer.writerow(row | {key: to_cell(row[key]) for key in names})
    else:
        _print_rows(rows, by)


def _print_rows(rows: Iterable[Row], by: str) -> None:
    """A table for each person and day. Hours and minutes that have no data at all are left out."""
    from edgehar.views.columns import aligned

    days = groupby(rows, lambda row: (row["subject"], row["day"], row.get("recording")))
    for number, (names, of_day) in enumerate(days):
        own_rows = list(of_day)
        counts = ["steps", *["reps"] * any(row["reps"] for row in own_rows), "bouts"]
        lines = [["activity", "time", *counts, "cadence", "intensity"]]
        starts = ["start"]
        for start, own in groupby(own_rows, lambda row: row.get("start", "")):
            period = list(own)
            if by in ("day", "bout") or period[0]["activity"] != NO_DATA:
                lines += (_cells(row, counts) for row in period)
                starts += [start.rpartition("T")[2].partition(".")[0][:8]] * len(period)
        heading = printable("  ".join(filter(None, dict.fromkeys(names))))
        table = aligned(lines).split("\n")
        if by != "day":
            table = [f"{start:<9} {line}" for start, line in zip(starts, table, strict=True)]
        print("\n" * bool(number) + "\n".join([heading, *table]).lstrip("\n"))


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _cells(row: Row, counts: list[str]) -> list[str]:
    cadence, intensity_mg = row["cadence"], row["intensity_mg"]
    return [
        row["activity"],
        duration(row["seconds"]),
        *(str(row[key] or "") for key in counts),
        f"{cadence:.0f}/min" if cadence else "",
        "" if intensity_mg is None else f"{intensity_mg:.0f} mg",
    ]
