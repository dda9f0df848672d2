"""Summaries as PNG files."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from edgehar.atomic import replacing
from edgehar_devices.text import printable
from edgehar_trainer.evaluation.scores import Score
from edgehar_trainer.evaluation.summary import Summary

_LONGEST_NAME = 60


def write_plots(summaries: Sequence[Summary], folder: Path) -> None:
    # A label is the user's text, in any script, and a dollar sign in it starts no formula.
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figures = {
            "confusion.png": _confusions(summaries),
            "people.png": _bars("person", {s.name: s.people for s in summaries}),
            "sensor_subsets.png": _bars("sensors", {s.name: s.sensor_subsets for s in summaries}),
        }
        for name, figure in figures.items():
            with replacing(folder / name) as partial:
                figure.savefig(partial, dpi=110)


def _confusions(summaries: Sequence[Summary]) -> Figure:
    side = min(3 + 0.3 * max(len(summary.labels) for summary in summaries), 16)
    columns = min(len(summaries), 3)
    rows = -(-len(summaries) // columns)
    figure = Figure((side * columns, side * rows), layout="constrained")
    for number, summary in enumerate(summaries, 1):
        counts = np.array(summary.confusion)
        percent = 100 * counts / counts.sum(axis=1, keepdims=True).clip(min=1)
        axes = figure.add_subplot(rows, columns, number)
        axes.imshow(percent, cmap="Blues", vmin=0, vmax=100)
        for row, column in np.argwhere(percent >= 1):
            value = percent[row, column]
            colour = "white" if value > 55 else "black"
            axes.text(column, row, f"{value:.0f}", ha="center", va="center", color=colour, size=7)
        labels = _shown(summary.labels)
        axes.set_xticks(range(len(labels)), labels, rotation=60, ha="right", rotation_mode="anchor")
        axes.set_yticks(range(len(labels)), labels)
        axes.set(title=f"{summary.name}: % of each true label", xlabel="answered", ylabel="true")
    return figure


def _bars(what: str, scores: Mapping[str, Mapping[str, Score]]) -> Figure:
    names = list(dict.fromkeys(name for own in scores.values() for name in own))
    height = min(1.6 + 0.12 * len(names) * (len(scores) + 1), 60)
    figure = Figure((8, height), layout="constrained")
    axes = figure.add_subplot()
    thickness = 0.8 / len(scores)
    for number, (run, own) in enumerate(scores.items()):
        places = [names.index(name) - 0.4 + (number + 0.5) * thickness for name in own]
        percent = [100 * score.accuracy for score in own.values()]
        axes.bar_label(axes.barh(places, percent, thickness, label=run), fmt="%.1f", padding=2)
    axes.set_yticks(range(len(names)), _shown(names))
    axes.set(xlim=(0, 108), ylim=(len(names) - 0.5, -0.5), xlabel="accuracy %", ylabel=what)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=min(len(scores), 3), frameon=False)
    return figure


def _shown(names: Iterable[str]) -> list[str]:
    return [printable(name)[:_LONGEST_NAME] or "unnamed" for name in names]
