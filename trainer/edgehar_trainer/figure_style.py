"""What all of the trainer's figures share."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgehar.atomic import replacing
from edgehar_devices.text import printable

_LONGEST_NAME = 60
_MOST_COLUMNS = 3


@contextmanager
def plain_text() -> Iterator[None]:
    """A label is the user's text, in any script, and a dollar sign in it starts no formula."""
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def shown(names: Iterable[str]) -> list[str]:
    return [printable(name)[:_LONGEST_NAME] or "unnamed" for name in names]


def panels(count: int, width_in: float, height_in: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, _MOST_COLUMNS)
    rows = -(-count // columns)
    figure = Figure((width_in * columns, height_in * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def heat_map(
    axes: Axes,
    percent: np.ndarray,
    rows: Sequence[str],
    columns: Sequence[str],
    pattern: str = "{:.0f}",
    lowest: float = 0,
) -> None:
    axes.imshow(percent, cmap="Blues", vmin=lowest, vmax=100)
    for row, column in np.argwhere(percent >= 1):
        value = percent[row, column]
        colour = "white" if value > lowest + 0.55 * (100 - lowest) else "black"
        axes.text(
            column, row, pattern.format(value), ha="center", va="center", color=colour, size=7
        )
    axes.set_xticks(range(len(columns)), shown(columns))
    axes.set_yticks(range(len(rows)), shown(rows))


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as partial:
        figure.savefig(partial, dpi=110)
