"""Reads JSON of any length in flat memory."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from edgehar.errors import RecordingError, warn
from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import SourceFile

Keys = tuple[str, ...]
Rows = tuple[str, Sequence[str], Iterable[Iterable[object]]]
"""The name of a table, its header, and some more of its rows."""

_SPACE = re.compile(r"\s*").match
_DECODE = json.JSONDecoder().raw_decode


def starts_json(source: SourceFile, having: bytes) -> bool:
    """Whether the file is JSON, with the pattern `having` near its start."""
    start = source.start.removeprefix(codecs.BOM_UTF8).lstrip()
    return start.startswith((b"{", b"[")) and re.search(having, start) is not None


def json_items(source: SourceFile) -> Iterator[tuple[Keys, Any]]:
    """Each element of the outermost lists, and each value outside them, with the keys above it."""
    text, count = _Text(source), 0
    try:
        while text.next_mark():
            for item in _walk(text, ()):
                count += 1
                yield item
    except EOFError:
        if not count:
            raise source.error("the JSON is cut short. Export it again.") from None
        warn(f"{source.name}: the JSON is damaged or cut short near its end. The rest is read.")


class _Text:
    """A window on the file that always holds the longest item, unless the file ends first."""

    def __init__(self, source: SourceFile) -> None:
        self._source = source
        self._blocks = codecs.iterdecode(source.blocks(), "utf-8-sig", "replace")
        self._text, self._at, self._lines_before, self._is_all = "", 0, 0, False

    def next_mark(self) -> str:
        """The next character that is no space, or nothing at the end."""
        while True:
            if space := _SPACE(self._text, self._at):
                self._at = space.end()
            if self._is_all or len(self._text) - self._at > limits.JSON_ITEM_CHARACTERS:
                return self._text[self._at : self._at + 1]
            block = next(self._blocks, "")
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at, self._is_all = self._text[self._at :] + block, 0, not block

    def takes(self, mark: str) -> bool:
        found = self.next_mark()
        if not found:
            raise EOFError
        self._at += found == mark
        return found == mark

    def value(self) -> Any:
        self.next_mark()
        try:
            value, self._at = _DECODE(self._text, self._at)
        except RecursionError:
            raise self.too_deep() from None
        except ValueError:
            if self._is_all and len(self._text) - self._at < limits.LINE_CHARACTERS:
                raise EOFError from None
            raise self._error(
                "the JSON is damaged, or has an item longer than the limit of "
                f"{limits.JSON_ITEM_CHARACTERS:,} characters"
            ) from None
        return value

    def too_deep(self) -> RecordingError:
        return self._error(f"the JSON is nested deeper than the limit of {limits.JSON_DEPTH}")

    def _error(self, cause: str) -> RecordingError:
        line = 1 + self._lines_before + self._text.count("\n", 0, self._at)
        return self._source.error(f"{cause}. Export it again, or as CSV.", line)


def _walk(text: _Text, keys: Keys) -> Iterator[tuple[Keys, Any]]:
    if len(keys) > limits.JSON_DEPTH:
        raise text.too_deep()
    if text.takes("{"):
        while not text.takes("}"):
            key = str(text.value())
            text.takes(":")
            yield from _walk(text, (*keys, key))
            text.takes(",")
    elif text.takes("["):
        while not text.takes("]"):
            yield keys, text.value()
            text.takes(",")
    else:
        yield keys, text.value()
