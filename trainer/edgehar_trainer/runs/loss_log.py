"""A run's loss, as a table and as a curve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from torch import Tensor

from edgehar.atomic import write_atomically
from edgehar_trainer.figure_style import save
from edgehar_trainer.runs.folder import LOSS_CURVE_FILE, LOSS_FILE

_POINTS = 40


def write_losses(losses: Tensor, folder: Path) -> None:
    """Steps that an older checkpoint did not log are left out."""
    steps = np.flatnonzero(losses.isfinite().numpy())
    if not len(steps):
        return
    values, steps = losses.numpy()[steps], steps + 1
    rows = (f"{step},{loss:.4f}\n" for step, loss in zip(steps, values, strict=True))
    write_atomically(folder / LOSS_FILE, "step,loss\n" + "".join(rows))

    parts = np.array_split(np.stack([steps, values], 1), min(_POINTS, len(steps)))
    figure = Figure((6.4, 3.6), layout="constrained")
    axes = figure.add_subplot(xlabel="step", ylabel="training loss")
    axes.plot(steps, values, color="0.8", linewidth=0.6)
    axes.plot(*np.array([part.mean(0) for part in parts]).T)
    axes.spines[["top", "right"]].set_visible(False)
    save(figure, folder / LOSS_CURVE_FILE)
