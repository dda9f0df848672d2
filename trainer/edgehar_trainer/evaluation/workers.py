"""Workers for folds, which share out this computer's GPUs."""

import multiprocessing
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice
from queue import Queue
from typing import Any, TypeVar

import torch

from edgehar import workers

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers(workers.Workers):
    gpus: tuple[str, ...] = ()
    """Each call is given one of these that is free, as its `device`."""

    def on(self, devices: set[str]) -> "Workers":
        """With the GPUs here that folds with these `device` settings may use."""
        if self.cluster or "cpu" in devices:
            return self
        if devices <= {"auto", "cuda"}:
            return replace(self, gpus=tuple(f"cuda:{n}" for n in range(torch.cuda.device_count())))
        return replace(self, jobs=self.jobs or 1)

    def map(
        self,
        function: Callable[..., _Result],
        calls: Sequence[tuple[Any, ...]],
        in_order: bool = False,
    ) -> Generator[_Result, None, None]:
        if not self.gpus:
            yield from super().map(function, calls, in_order)
            return
        jobs = self.jobs or len(self.gpus)
        with multiprocessing.get_context("spawn").Manager() as manager:
            free = manager.Queue()
            for gpu in islice(cycle(self.gpus), jobs):
                free.put(gpu)
            placed = partial(_on_a_free_gpu, free, function)
            yield from workers.Workers(jobs).map(placed, calls, in_order)


def _on_a_free_gpu(
    free: "Queue[str]", function: Callable[..., _Result], *arguments: Any
) -> _Result:
    gpu = free.get()
    try:
        return function(*arguments, device=gpu)
    finally:
        free.put(gpu)
