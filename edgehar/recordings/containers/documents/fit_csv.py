"""What Garmin's FitCSVTool makes of a FIT file: a row for each message, with samples as `1|2|3`.

Its main file names each field beside its value. With `--data`, a header names them instead.
"""

import csv
import re
from collections.abc import Iterator

from edgehar.recordings.containers.documents.json_stream import Rows
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.containers.text_lines import read_lines
from edgehar.recordings.options import QUANTITIES
from edgehar.recordings.vocabulary import meaning_of

_START = rb"(\xef\xbb\xbf)?(Type\W+Local Number\W+Message\W|[^\n]*\w\.timestamp\[s\])"
_COLUMN = r"(\w+)\.(?:developer\.\d+\.)?([^[]*)\[?([^]]*)\]?"
_UNIX_TIME_OF_1989 = 631_065_600

Fields = dict[str, str]


def matches(source: SourceFile) -> bool:
    return re.match(_START, source.start) is not None


def rows_of(source: SourceFile) -> Iterator[Rows]:
    part = None
    try:
        for part in _samples(source):
            yield part
    except (csv.Error, ValueError) as error:
        raise source.error(f"it is damaged ({error}). Run FitCSVTool again.") from error
    if not part:
        raise source.error(
            "this FIT file holds no raw acceleration. Record with an app that logs it."
        )


def _samples(source: SourceFile) -> Iterator[Rows]:
    headers: dict[str, list[str]] = {}
    latest: dict[str, float] = {}
    for message, fields, units in _messages(source):
        axes = {n: value.split("|") for n, value in fields.items() if "|" in value and _is_axis(n)}
        calibrated = [name for name in axes if "calibrated" in name]
        if len(axes) < 3 or "timestamp" not in fields:
            continue
        names = headers.setdefault(message, calibrated or list(axes))
        start_s = float(fields["timestamp"]) + float(fields.get("timestamp_ms", 0)) / 1000
        if start_s == latest.get(message):  # `--data` repeats it on other messages' rows.
            continue
        latest[message], count = start_s, min(len(axes[name]) for name in axes)
        listed = fields.get("sample_time_offset", "").split("|")
        offsets_s = [float(ms) / 1000 for ms in listed if ms] or [n / count for n in range(count)]
        times = [_UNIX_TIME_OF_1989 + start_s + offset_s for offset_s in offsets_s]
        header = ["time (s)", *(f"{name} ({units.get(name, '')})" for name in names)]
        columns = [axes.get(name, [""] * count) for name in names]
        yield message, header, zip(times, *columns, strict=False)


def _is_axis(name: str) -> bool:
    meaning = meaning_of(name)
    return bool(meaning and meaning.role in QUANTITIES)


def _messages(source: SourceFile) -> Iterator[tuple[str, Fields, Fields]]:
    """The name of each, and its fields' values and units."""
    lines = (line for block in read_lines(source) for line in block.lines)
    separator = max(",;\t", key=source.start.decode("latin-1").partition("\n")[0].count)
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    header = [name.strip() for name in next(rows)]
    columns = [re.fullmatch(_COLUMN, name) for name in header]
    for row in rows:
        if header[0] != "Type":
            cells = [(*c.groups(), value) for c, value in zip(columns, row, strict=False) if c]
        else:
            fields = zip(row[3::3], [*row[5::3], ""], row[4::3], strict=False)
            cells = [(row[2], *field) for field in fields if row[0] == "Data"]
        for message in dict.fromkeys(cell[0] for cell in cells):
            own = [cell[1:] for cell in cells if cell[0] == message and cell[3]]
            yield message, {n: value for n, _, value in own}, {n: unit for n, unit, _ in own}
