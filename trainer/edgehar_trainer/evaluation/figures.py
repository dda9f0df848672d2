"""The papers' main figures, for any evaluation that has what they show."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import mean
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from edgehar_trainer.figure_style import heat_map, panels, shown

Folds = Sequence[Mapping[str, Any]]
"""`FoldScore`s, as they are stored."""

_SWEPT = re.compile(r" ([\w.]+)=(-?[\d.]+(?:e-?\d+)?)(?= |,|$)")


def figures(runs: Mapping[str, Folds], labels: Sequence[str]) -> Iterator[tuple[str, Figure]]:
    """Each figure that these runs give, with its file's name."""
    if having := {name: own for name, own in runs.items() if own[0].get("accuracy_by_sensors")}:
        yield "missing_sensors.png", missing_sensors(having)
    if having := {name: own for name, own in runs.items() if own[0].get("branch_weights")}:
        yield "branch_weights.png", branch_weights(having, labels)
    if all(map(_SWEPT.search, runs)):
        yield "sweep.png", sweep(runs)


def missing_sensors(runs: Mapping[str, Folds]) -> Figure:
    """AALH's figure 11."""
    figure, grid = panels(len(runs), 4, 3.6)
    for axes, (name, folds) in zip(grid, runs.items(), strict=True):
        counts = list(folds[0]["accuracy_by_sensors"])
        percent = np.full((len(counts), len(counts)), np.nan)
        for row, column in np.ndindex(percent.shape):
            tested = [f["accuracy_by_sensors"] for f in folds if str(f["sensors"]) == counts[row]]
            if scores := [each[counts[column]] for each in tested if counts[column] in each]:
                percent[row, column] = 100 * mean(scores)
        heat_map(axes, percent, counts, counts, "{:.1f}", lowest=40)
        axes.set(title=f"{name}: accuracy %", xlabel="sensors in the test", ylabel="in training")
    return figure


def branch_weights(runs: Mapping[str, Folds], labels: Sequence[str]) -> Figure:
    """AFFAR's figure 3c, for every activity. Of the first fold: each has other branches."""
    figure, grid = panels(len(runs), 4.6, min(1.6 + 0.22 * len(labels), 30))
    for axes, (name, (fold, *_)) in zip(grid, runs.items(), strict=True):
        percent = 100 * np.array(fold["branch_weights"])
        branches = [str(number + 1) for number in range(percent.shape[1])]
        heat_map(axes, percent, labels, branches)
        (who,) = shown([fold["held_out"]])
        axes.set(title=f"{name}\nweight % for held-out {who}", xlabel="branch", aspect="auto")
    return figure


def sweep(runs: Mapping[str, Folds]) -> Figure:
    """Accuracy over the last swept number. With `data_share` it is SDMix's curve over less data."""
    curves: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for name, folds in runs.items():
        *_, last = _SWEPT.finditer(name)
        accuracy = 100 * mean(fold["accuracy"] for fold in folds)
        curves[name[: last.start()] + name[last.end() :]].append((float(last[2]), accuracy))
    figure, (axes,) = panels(1, 6, 3.8)
    for name, points in curves.items():
        axes.plot(*zip(*sorted(points), strict=True), marker="o", label=name)
    axes.set(xlabel=last[1], ylabel="accuracy %")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure
