"""Reads a TOML file that a person wrote."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edgehar.errors import InputError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

__all__ = ["line_of", "read_toml", "tomllib"]


def read_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """Its text, and its table."""
    try:
        text = path.read_text("utf-8-sig")
        return text, tomllib.loads(text)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not a TOML file: {error}. Correct it.") from None


def line_of(text: str, keys: Sequence[str]) -> int:
    """No parser keeps lines, so this finds the one that first brings in most of the keys."""
    lines, most, found, start = re.split(r"(?<=\n)", text), 0, 1, 1
    for count in range(1, len(lines) + 1):
        try:
            table: object = tomllib.loads("".join(lines[:count]))
        except tomllib.TOMLDecodeError:
            continue  # A value that spans lines.
        depth = 0
        while depth < len(keys) and isinstance(table, dict) and keys[depth] in table:
            table, depth = table[keys[depth]], depth + 1
        if depth > most:
            most, found = depth, start
        start = count + 1
    return found
