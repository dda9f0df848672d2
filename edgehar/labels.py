"""How names are written and sorted."""

import re

EITHER = "|"
"""Joins labels where the recording does not tell which holds: `stairs_up|stairs_down`."""


def words_of(label: str) -> tuple[str, ...]:
    """The same for `Stairs up` and `stairs_up`."""
    return tuple(label.casefold().replace("_", " ").replace("-", " ").split())


def natural_order(name: object) -> list[tuple[int, int, str]]:
    """A key under which `day2` comes before `day10`."""
    parts = re.findall(r"[0-9]+|[^0-9]+", str(name))
    return [(0, len(p.lstrip("0")), p.lstrip("0")) if "0" <= p < ":" else (1, 0, p) for p in parts]
