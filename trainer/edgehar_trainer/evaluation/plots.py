"""Summaries as PNG files."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from edgehar_trainer.evaluation.figures import figures
from edgehar_trainer.evaluation.scores import Score
from edgehar_trainer.evaluation.summary import Summary
from edgehar_trainer.figure_style import heat_map, panels, plain_text, save, shown


def write_plots(summaries: Sequence[Summary], folder: Path) -> None:
    runs = {summary.name: list(map(asdict, summary.folds)) for summary in summaries}
    with plain_text():
        save(_confusions(summaries), folder / "confusion.png")
        save(_bars("person", {s.name: s.people for s in summaries}), folder / "people.png")
        subsets = {summary.name: summary.sensor_subsets for summary in summaries}
        save(_bars("sensors", subsets), folder / "sensor_subsets.png")
        for name, figure in figures(runs, summaries[0].labels):
            save(figure, folder / name)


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
    figure = Figure((8, height), layout="constrained")
    axes = figure.add_subplot()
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
