"""Summaries as PNG files, with the papers' main figures where a run has what they show."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from edgehar_trainer.evaluation.scores import Score
from edgehar_trainer.evaluation.summary import Summary
from edgehar_trainer.figure_style import heat_map, panels, plain_text, save, shown

Folds = Sequence[Mapping[str, Any]]
"""`FoldScore`s, as they are stored."""

_SWEPT = re.compile(r" ([\w.]+)=(-?[\d.]+(?:e-?\d+)?)(?= |,|$)")


def write_plots(summaries: Sequence[Summary], folder: Path) -> None:
    runs = {summary.name: list(map(asdict, summary.folds)) for summary in summaries}
    with plain_text():
        save(_confusions(summaries), folder / "confusion.png")
        save(_bars("person", {s.name: s.people for s in summaries}), folder / "people.png")
        subsets = {summary.name: summary.sensor_subsets for summary in summaries}
        save(_bars("sensors", subsets), folder / "sensor_subsets.png")
        if having := {name: own for name, own in runs.items() if own[0]["accuracy_by_sensors"]}:
            save(missing_sensors(having), folder / "missing_sensors.png")
        if having := {name: own for name, own in runs.items() if own[0]["branch_weights"]}:
            save(_branch_weights(having, summaries[0].labels), folder / "branch_weights.png")
        if all(map(_SWEPT.search, runs)):
            save(_sweep(runs), folder / "sweep.png")


def _confusions(summaries: Sequence[Summary]) -> Figure:
    side = min(3 + 0.3 * max(len(summary.labels) for summary in summaries), 16)
    figure, grid = panels(len(summaries), side, side)
    for axes, summary in zip(grid, summaries, strict=True):
        counts = np.array(summary.confusion)
        percent = 100 * counts / counts.sum(axis=1, keepdims=True).clip(min=1)
        heat_map(axes, percent, summary.labels, summary.labels)
        for text in axes.get_xticklabels():
            text.set(rotation=60, ha="right", rotation_mode="anchor")
        axes.set(title=f"{summary.name}: % of each true label", xlabel="answered", ylabel="true")
    return figure


def _bars(what: str, scores: Mapping[str, Mapping[str, Score]]) -> Figure:
    names = list(dict.fromkeys(name for own in scores.values() for name in own))
    height = min(1.6 + 0.12 * len(names) * (len(scores) + 1), 60)
    figure, (axes,) = panels(1, 8, height)
    thickness = 0.8 / len(scores)
    for number, (run, own) in enumerate(scores.items()):
        places = [names.index(name) - 0.4 + (number + 0.5) * thickness for name in own]
        percent = [100 * score.accuracy for score in own.values()]
        axes.bar_label(axes.barh(places, percent, thickness, label=run), fmt="%.1f", padding=2)
    axes.set_yticks(range(len(names)), shown(names))
    axes.set(xlim=(0, 108), ylim=(len(names) - 0.5, -0.5), xlabel="accuracy %", ylabel=what)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=min(len(scores), 3), frameon=False)
    return figure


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


def _branch_weights(runs: Mapping[str, Folds], labels: Sequence[str]) -> Figure:
    """AFFAR's figure 3c, for every activity. Of the first fold: each has other branches."""
    figure, grid = panels(len(runs), 4.6, min(1.6 + 0.22 * len(labels), 30))
    for axes, (name, (fold, *_)) in zip(grid, runs.items(), strict=True):
        percent = 100 * np.array(fold["branch_weights"])
        branches = [str(number + 1) for number in range(percent.shape[1])]
        heat_map(axes, percent, labels, branches)
        (who,) = shown([fold["held_out"]])
        axes.set(title=f"{name}\nweight % for held-out {who}", xlabel="branch", aspect="auto")
    return figure


def _sweep(runs: Mapping[str, Folds]) -> Figure:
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
