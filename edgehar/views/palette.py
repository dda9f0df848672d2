"""The colour of each activity: the same in every view, and legible on light and on dark."""

from collections.abc import Iterable
from itertools import cycle

from edgehar.history.slices import NOT_WORN
from edgehar.prediction import UNKNOWN

_USUAL = {
    "walking": "#17a077",
    "running": "#e8643c",
    "cycling": "#2f8fdd",
    "stairs_up": "#c48a06",
    "stairs_down": "#9d6fe0",
    "other": "#d85c9e",
    "still": "#7386b8",
}
_SPARE = ("#149bab", "#7d9a1e", "#d9485f", "#b07a52", "#6f74ee")
_GREYS = {UNKNOWN: "#868c96", NOT_WORN: "#a39a8c"}


def activity_colours(labels: Iterable[str]) -> dict[str, str]:
    """The colours of `labels` in their order, and then those of `unknown` and `not_worn`."""
    labels = list(labels)
    free = cycle([*(colour for name, colour in _USUAL.items() if name not in labels), *_SPARE])
    return {label: _USUAL.get(label) or next(free) for label in labels} | _GREYS
