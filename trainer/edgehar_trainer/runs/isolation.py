"""A run's own threads and random numbers, which leave the caller's as they were."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from threadpoolctl import threadpool_limits

_GENERATOR_LOCK = threading.RLock()
"""A Dask worker runs folds in threads, which share torch's generator."""


@contextmanager
def seeded(seed: int, device: torch.device | None = None) -> Iterator[None]:
    gpus = [device] if device and device.type == "cuda" else []
    deterministic = torch.backends.cudnn.flags(enabled=True, deterministic=True)
    with _GENERATOR_LOCK, torch.random.fork_rng(devices=gpus), deterministic:
        torch.manual_seed(seed)
        yield


@contextmanager
def limited_threads(count: int) -> Iterator[None]:
    """Their threads spin while they wait, so on a busy machine two are slower than one."""
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        with threadpool_limits(count):
            yield
    finally:
        torch.set_num_threads(before)
