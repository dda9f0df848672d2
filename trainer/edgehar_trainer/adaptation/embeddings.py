"""A picture of the source's and the wearer's windows, before adapting and after."""

from pathlib import Path

import numpy as np
import torch
from matplotlib import colormaps
from matplotlib.lines import Line2D
from sklearn.manifold import TSNE

from edgehar_trainer.adaptation.teacher_predictions import logits_and_features
from edgehar_trainer.figure_style import panels, plain_text, save, shown
from edgehar_trainer.networks.backbone import Backbone
from edgehar_trainer.windows.windows import Windows

_POINTS = 400
_MOST_NAMED = 20


def draw_embeddings(
    before: Backbone, after: Backbone, source: Windows, target: Windows, path: Path
) -> None:
    """By t-SNE. A window has the colour of the label that it bears."""
    people = [source.at_most(_POINTS), target.at_most(_POINTS)]
    label, split = torch.cat([own.label for own in people]).numpy(), len(people[0])
    palette = np.array([colormaps["tab20"](2 * n % 20 + n // 10) for n in range(_MOST_NAMED)])
    colours = palette[label % _MOST_NAMED]
    with plain_text():
        figure, grid = panels(2, 5.6, 4.6)
        for axes, title, network in zip(grid, ("Before", "After"), (before, after), strict=True):
            parts = [logits_and_features(network, own)[1] for own in people]
            layout = TSNE(perplexity=min(30, len(label) / 3), init="random", random_state=0)
            x, y = layout.fit_transform(torch.cat(parts).numpy()).T
            axes.scatter(x[:split], y[:split], 22, colours[:split], alpha=0.35, linewidths=0)
            axes.scatter(x[split:], y[split:], 14, colours[split:], marker="x", linewidths=0.9)
            axes.set_title(f"{title}: dots are the source, crosses the wearer")
            axes.set(xticks=[], yticks=[])
        names = shown(source.layout.labels)
        if len(names) <= _MOST_NAMED:
            dots = [Line2D([], [], color=colour, marker="o", linestyle="") for colour in palette]
            figure.legend(dots[: len(names)], names, loc="outside right center", frameon=False)
        save(figure, path)
