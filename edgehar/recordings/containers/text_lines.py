"""Turns a file's bytes into lines of text, whatever the encoding and the line ending."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import SourceFile


class Lines(NamedTuple):
    first: int
    """The number of the first line, counted from 1."""
    lines: list[str]
    ended: bool = True
    """False if the file stops in the last of these lines, with no line ending."""


def read_lines(source: SourceFile, encoding: str | None = None) -> Iterator[Lines]:
    """Yield the lines in blocks. Bytes that are not UTF-8 are kept, for `from_code_page`."""
    blocks = source.blocks()
    start = next(blocks, b"")
    encoding = _encoding(source, start, encoding)
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
    number, unfinished = 1, ""
    for block in chain([start], blocks, [b""]):
        try:
            text = unfinished + decoder.decode(block, final=not block).replace("\ufeff", "")
        except UnicodeError as error:
            raise source.error(f"it is not {encoding}. Name another with --encoding.") from error
        lines = (_without_padding(text, is_end=not block) if "\0" in text else text).split("\n")
        if len(longest := max(lines, key=len)) > limits.LINE_CHARACTERS:
            raise source.error(
                f"the line is longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
                "Give a table with one sample on each line.",
                number + lines.index(longest),
            )
        unfinished = lines.pop()
        yield Lines(number, lines)
        number += len(lines)
    if unfinished:
        yield Lines(number, [unfinished], ended=False)


def first_lines(source: SourceFile, encoding: str | None = None) -> list[str]:
    return [line for block in islice(read_lines(source, encoding), 3) for line in block.lines]


def _without_padding(text: str, is_end: bool) -> str:
    """NULs fill fixed fields and files. Within a number, or as a line, they mark a loss."""
    kept = "\0" * (text.endswith("\0") and not is_end)
    return (
        re.sub(r"(?<=[\d.])\0+(?=[\d.])|(?<=\n)\0+(?=\n)", "\ufffd", text).replace("\0", "") + kept
    )


def from_code_page(text: str) -> str:
    """Read the bytes that were not UTF-8 as Windows' Western code page."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogateescape").decode("cp1252", errors="replace")
    return text


def tidied(name: str) -> str:
    """Makes names that look the same equal: without padding, and with accents composed."""
    if not name.isascii():
        import unicodedata

        name = unicodedata.normalize("NFC", name)
    return name.strip("\0\u200b").strip()


def _encoding(source: SourceFile, start: bytes, given: str | None) -> str:
    found = json.detect_encoding(start).removesuffix("-sig")  # It tells the UTFs apart.
    if given and not start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return given
    start = start[:1024].replace(b"\0", b"") * (found == "utf-8")
    if sum(byte < 9 or 13 < byte < 26 for byte in start) > 0.02 * len(start):
        raise source.error("this is a binary file, not a table. Give the recording as CSV.")
    return found
