"""The last seconds of each device's signal, for the page to draw."""

import threading
from collections import defaultdict, deque

import numpy as np

from edgehar_devices.samples import Samples, joined

_KEPT_S = 10.0
_MOST_HZ = 50


class Traces:
    def __init__(self) -> None:
        self._chunks: defaultdict[str, deque[Samples]] = defaultdict(deque)
        self._lock = threading.Lock()

    def add(self, device: str, samples: Samples) -> None:
        """Runs on the stream's thread, so it leaves all the work to the readers."""
        with self._lock:
            chunks = self._chunks[device]
            chunks.append(samples)
            while chunks[0].time[-1] < samples.time[-1] - _KEPT_S:
                chunks.popleft()

    def unseen(self, seen_s: dict[str, float]) -> dict[str, list[list[float]]]:
        """Rows of time, acceleration and rotation after `seen_s`, which is moved on past them."""
        with self._lock:
            kept = {device: list(chunks) for device, chunks in self._chunks.items()}
        rows = {}
        for device, chunks in kept.items():
            after_s = seen_s.get(device, -np.inf)
            if samples := joined([chunk for chunk in chunks if chunk.time[-1] > after_s]):
                seen_s[device] = samples.time.item(-1)
                _, thinned = np.unique(np.floor(samples.time * _MOST_HZ), return_index=True)
                table = np.column_stack([samples.time, samples.values])[thinned]
                rows[device] = np.nan_to_num(table).round(3).tolist()
        return rows
