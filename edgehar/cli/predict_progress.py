"""A line on the terminal that says how far a long file is. rich would take too long to import."""

import shutil
import sys
from pathlib import Path

from edgehar.recordings.predictions import Answers
from edgehar_devices.text import printable

_LONG_BYTES = 4_000_000
"""About half a second's work."""
_ERASE = "\r\x1b[K"


def is_long(file: str) -> bool:
    try:
        return Path(file).is_file() and Path(file).stat().st_size >= _LONG_BYTES
    except OSError:  # The reader will say what is wrong.
        return False


def with_progress(answers: Answers, name: str) -> Answers:
    """The cursor stays at the line's start, so that whatever else is printed replaces it."""

    def show(state: str) -> None:
        line = printable(f"{state} {name}")[: shutil.get_terminal_size().columns - 1]
        print(_ERASE, line, "\r", sep="", end="", file=sys.stderr, flush=True)

    show("Reading")
    try:
        for answer in answers:
            outline, time_s = answer.outline, answer.block.records["time"][-1]
            print(_ERASE, end="", file=sys.stderr, flush=True)
            yield answer
            show(f"{(time_s - outline.start_s) / (outline.end_s - outline.start_s):4.0%} of")
    finally:
        print(_ERASE, end="", file=sys.stderr, flush=True)
