"""Single stages of the core, so that training and teaching treat a signal as recognition does."""

import math
from collections.abc import Iterator, Sequence
from ctypes import c_char_p, c_int32, c_size_t, create_string_buffer

import numpy as np
from numpy.typing import ArrayLike

from edgehar.arrays import Floats
from edgehar.core.library import core, core_without_gil, encoded, pointer
from edgehar.errors import InputError

_FLOAT = np.dtype(float)


def checked_samples(
    time: ArrayLike, acc: ArrayLike, gyro: ArrayLike | None, mag: ArrayLike | None
) -> tuple[int, bytes, bytes, bytes | None, bytes | None]:
    """Their number, and copies as the core reads them."""
    try:
        time, acc = np.asarray(time, _FLOAT), np.asarray(acc, _FLOAT)
        gyro = None if gyro is None else np.asarray(gyro, _FLOAT)
        mag = None if mag is None else np.asarray(mag, _FLOAT)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"push takes arrays of numbers: time as [n] seconds, the rest as [n, 3] ({error})."
        ) from error
    shape = (time.size, 3)
    if (
        time.ndim == 1
        and acc.shape == shape
        and (gyro is None or gyro.shape == shape)
        and (mag is None or mag.shape == shape)
    ):
        return (
            shape[0],
            time.tobytes(),
            acc.tobytes(),
            None if gyro is None else gyro.tobytes(),
            None if mag is None else mag.tobytes(),
        )
    arrays = {"time": time, "acc": acc, "gyro": gyro, "mag": mag}
    given = {name: array for name, array in arrays.items() if array is not None}
    if any(array.size for array in given.values()):
        shapes = ", ".join(f"{name} {list(array.shape)}" for name, array in given.items())
        raise InputError(
            f"The arrays' shapes do not fit: {shapes}. Give time as [n], and acc, gyro and mag "
            "as [n, 3]: a row for each sample, even if there is only one."
        )
    return 0, b"", b"", None, None


def resample(places: Floats, values: Floats, count: int) -> Floats:
    """`[count, channels]` at the places 0, 1, 2 and so on. The end samples hold for ever."""
    points = np.zeros((count, values.shape[1]), np.float32)
    samples = np.asarray(places, float).tobytes(), np.asarray(values, np.float32).tobytes()
    core_without_gil.edgehar_resample(
        min(len(places), len(values)), *samples, values.shape[1], count, pointer(points)
    )
    return points


def condition(
    time: Floats, values: Floats, rate_hz: float, origin_s: float
) -> Iterator[tuple[int, Floats]]:
    """Yield each gapless segment as its first grid index and its `[n, channels]` float32 values."""
    channels = values.shape[1]
    gyro, mag = (values[:, at : at + 3] if at < channels else None for at in (3, 6))
    rows = np.empty((len(time), 11))
    samples = checked_samples(time, values[:, :3], gyro, mag)
    rows = rows[: core_without_gil.edgehar_validate(*samples, pointer(rows))]
    for segment in np.split(rows, np.flatnonzero(rows[:, -1]))[1:]:
        places = (segment[:, 0] - origin_s) * rate_hz
        first = math.ceil(places[0] - 0.5)
        if (count := math.floor(places[-1] + 0.5) - first + 1) > 0:
            yield first, resample(places - first, segment[:, 1 : 1 + channels], count)


def unit_problem(points: Floats) -> str | None:
    """Of a window with six channels or more, as words that go on from the device's name."""
    text, six = create_string_buffer(256), np.asarray(points[:, :6], np.float32).reshape(-1, 6)
    is_wrong = core.edgehar_has_wrong_units(len(six), six.tobytes(), text, c_size_t(len(text)))
    return text.value.decode() if is_wrong else None


def assign_slots(slots: Sequence[str], positions: Sequence[str | None]) -> list[int | None]:
    """The slot of each device, or None. Where devices compete, the earlier one wins."""
    names = (c_char_p * len(slots))(*map(encoded, slots))
    places = (c_char_p * len(positions))(*(encoded(each) if each else None for each in positions))
    assigned = (c_int32 * len(positions))()
    core.edgehar_assign_slots(names, len(names), places, len(places), assigned)
    return [None if slot < 0 else slot for slot in assigned]
