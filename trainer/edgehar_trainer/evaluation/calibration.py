"""Calibration on the target: each domain's sensors are standardised by their own signal.

It reads the held-out signal, though never its labels, so its scores are not those of a model
that meets someone for the first time.
"""

from dataclasses import replace

import torch

from edgehar_trainer.evaluation.task import Task


def calibrated(task: Task) -> Task:
    """Each channel of each domain's each slot gets the mean 0, and its quantity's usual size."""
    windows = task.windows
    signal = windows.signal.clone()
    usual = signal.var(0).view(-1, 3).mean(1).sqrt().repeat_interleave(3)
    for domain in task.domain.unique():
        for slot, is_worn in enumerate(windows.mask.T):
            segments = windows.bounds[is_worn & (task.domain == domain), slot].unique(dim=0)
            if len(segments):
                rows = torch.cat([torch.arange(first, last + 1) for first, last in segments])
                own = windows.signal[rows]
                signal[rows] = (own - own.mean(0)) / own.std(0).clamp(min=1e-6) * usual
    return replace(task, windows=replace(windows, signal=signal))
