"""What Garmin's FitCSVTool makes of a FIT file: a row for each message, with samples as `1|2|3`.

Its main file names each field beside its value. With `--data`, a header names them instead.
"""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from edgehar.recordings.containers.documents.json_stream import Rows, write_tables
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.containers.text_lines import read_lines
from edgehar.recordings.options import QUANTITIES
from edgehar.recordings.vocabulary import meaning_of

_START = rb"(\xef\xbb\xbf)?(Type\W+Local Number\W+Message\W|[^\n]*\w\.timestamp\[s\])"
_COLUMN = r"(\w+)\.(?:developer\.\d+\.)?([^[]*)\[?([^]]*)\]?"
_UNIX_TIME_OF_1989 = 631_065_600

Fields = dict[str, tuple[str, str]]
"""Each one's value and unit."""


def matches(source: SourceFile) -> bool:
    return re.match(_START, source.start) is not None


def unpack(source: SourceFile, folder: Path) -> dict[str, Path]:
    try:
        return write_tables(source, folder, _rows(source)) or _refuse(source)
    except (csv.Error, ValueError) as error:
        raise source.error(f"it is damaged ({error}). Run FitCSVTool again.") from error


def _refuse(source: SourceFile) -> dict[str, Path]:
    raise source.error(
        "this FIT file holds no raw acceleration. Record with an app that logs the accelerometer."
    )


def _rows(source: SourceFile) -> Iterator[Rows]:
    headers: dict[str, list[str]] = {}
    latest: dict[str, float] = {}
    for message, fields in _messages(source):
        axes = {
            n: value.split("|") for n, (value, _) in fields.items() if "|" in value and _is_axis(n)
        }
        calibrated = [name for name in axes if "calibrated" in name]
        if len(axes) < 3 or "timestamp" not in fields:
            continue
        names = headers.setdefault(message, calibrated or list(axes))
        start_s = float(fields["timestamp"][0]) + float(fields.get("timestamp_ms", "0")[0]) / 1000
        if start_s == latest.get(message):  # `--data` repeats it on other messages' rows.
            continue
        latest[message], count = start_s, min(len(axes[name]) for name in axes)
        listed = fields.get("sample_time_offset", ("", ""))[0].split("|")
        offsets_s = [float(ms) / 1000 for ms in listed if ms] or [n / count for n in range(count)]
        times = [_UNIX_TIME_OF_1989 + start_s + offset_s for offset_s in offsets_s]
        header = ["time (s)", *(f"{name} ({fields.get(name, '  ')[1]})" for name in names)]
        columns = [axes.get(name, [""] * count) for name in names]
        yield message, header, zip(times, *columns, strict=False)


def _is_axis(name: str) -> bool:
    meaning = meaning_of(name)
    return bool(meaning and meaning.role in QUANTITIES)


def _messages(source: SourceFile) -> Iterator[tuple[str, Fields]]:
    lines = (line for block in read_lines(source) for line in block.lines)
    separator = max(",;\t", key=source.start.decode("latin-1").partition("\n")[0].count)
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    header = [name.strip() for name in next(rows)]
    columns = [re.fullmatch(_COLUMN, name) for name in header]
    for row in rows:
        messages: dict[str, Fields] = {}
        if header[0] != "Type":
            for column, value in zip(columns, row, strict=False):
                if column and value:
                    messages.setdefault(column[1], {})[column[2]] = value, column[3]
        elif row[:1] == ["Data"] and len(row) > 3:
            cells = zip(row[3::3], row[4::3], [*row[5::3], ""], strict=False)
            messages[row[2]] = {name: (value, unit) for name, value, unit in cells if value}
        yield from messages.items()
