"""Where pushed samples wait until a window needs them, so that a push costs only a copy."""

import numpy as np
from numpy.typing import ArrayLike

from edgehar.arrays import Floats
from edgehar.errors import InputError

_ROOM = 256


class Inbox:
    def __init__(self, channels: int) -> None:
        self.count = 0
        self._channels = channels
        self._renew(_ROOM)

    @property
    def is_crowded(self) -> bool:
        return self.count > _ROOM

    def add(
        self, time: ArrayLike, acc: ArrayLike, gyro: ArrayLike | None, mag: ArrayLike | None
    ) -> float | None:
        """Copy the samples in, and return the last one's time. A refused push leaves no trace."""
        try:
            time, acc = np.asarray(time, float), np.asarray(acc, float)
            gyro = None if gyro is None else np.asarray(gyro, float)
            mag = None if mag is None else np.asarray(mag, float)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"push takes arrays of numbers: time as [n] seconds, the rest as [n, 3] ({error})."
            ) from error
        shape = (*time.shape, 3)
        if not (
            time.ndim == 1
            and acc.shape == shape
            and (gyro is None or gyro.shape == shape)
            and (mag is None or mag.shape == shape)
        ):
            _refuse_unless_empty({"time": time, "acc": acc, "gyro": gyro, "mag": mag})
            return None
        start = self.count
        stop = start + shape[0]
        if stop == start:
            return None
        if stop > len(self._time):
            self._grow(stop + _ROOM)
        self._time[start:stop] = time
        self._values[start:stop, :3] = acc
        if gyro is not None and self._channels > 3:
            self._values[start:stop, 3:6] = gyro
        if mag is not None and self._channels > 6:
            self._values[start:stop, 6:] = mag
        self.count = stop
        return time.item(-1)

    def take(self) -> tuple[Floats, Floats]:
        """Hand over all times and values. Channels that were not given are zero."""
        taken = self._time[: self.count], self._values[: self.count]
        self.count = 0
        self._renew(_ROOM)
        return taken

    def _renew(self, room: int) -> None:
        self._time: Floats = np.empty(room)
        self._values: Floats = np.zeros((room, self._channels))

    def _grow(self, room: int) -> None:
        time, values = self._time[: self.count], self._values[: self.count]
        self._renew(room)
        self._time[: self.count], self._values[: self.count] = time, values


def _refuse_unless_empty(arrays: dict[str, Floats | None]) -> None:
    given = {name: array for name, array in arrays.items() if array is not None}
    if any(array.size for array in given.values()):
        shapes = ", ".join(f"{name} {list(array.shape)}" for name, array in given.items())
        raise InputError(
            f"The arrays' shapes do not fit: {shapes}. Give time as [n], and acc, gyro and mag "
            "as [n, 3]: a row for each sample, even if there is only one."
        )
