"""The chunks of the results page."""

import textwrap
from collections.abc import Sequence

from benchmarks.paths import IMAGES


def table(rows: Sequence[Sequence[object]]) -> str:
    """The first row holds the headings."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def picture(name: str, description: str, caption: str) -> list[str]:
    """Nothing, until the runs that it shows are stored."""
    parts = [f"![{description}](images/{name})", paragraph(caption)]
    return parts if (IMAGES / name).exists() else []


def bullets(*items: str) -> str:
    return "\n".join("- " + paragraph(item).replace("\n", "\n  ") for item in items)
