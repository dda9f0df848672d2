"""SPAR, as the seglearn package carries it: sets of 20 shoulder exercises, from a watch."""

import io
import pickle
from collections.abc import Iterator
from typing import Any

import numpy as np

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import worn_at

_RATE_HZ = 50
_LABELS = {
    "PEN": "pendulum",
    "ABD": "abduction",
    "FEL": "forward_elevation",
    "IR": "internal_rotation",
    "ER": "external_rotation",
    "TRAP": "trapezius_extension",
    "ROW": "row",
}
_MALFORMED = (pickle.PickleError, AttributeError, LookupError, TypeError, ArithmeticError)


def read(archive: Archive) -> Iterator[Recording]:
    (file,) = archive.require(r"watch_dataset\.npy", "seglearn/data/watch_dataset.npy").values()
    stream = io.BytesIO(file.read())
    with file.explained(*_MALFORMED):
        np.lib.format.read_magic(stream)
        np.lib.format.read_array_header_1_0(stream)
        (data,) = _InertUnpickler(stream).load().state[-1]
        columns = [_array(data[name]).tolist() for name in ("subject", "y", "side")]
        for signal, person, code, side in zip(data["X"], *columns, strict=True):
            acc, gyro = np.hsplit(_array(signal).reshape(-1, 6), 2)
            time, label = np.arange(len(acc)) / _RATE_HZ, _LABELS[data["y_labels"][int(code)]]
            sensor = worn_at("wrist", time, label, -GRAVITY_M_S2 * acc, gyro)
            yield Recording(f"{person:.0f}", f"{person:.0f}_{label}_{side:.0f}", (sensor,))


class _Call:
    """Notes the arguments and the state that a pickle would give to a function or class."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _InertUnpickler(pickle.Unpickler):
    """Imports and runs nothing. Even NumPy's own classes are unsafe with a stranger's state."""

    def find_class(self, module: str, name: str) -> type[_Call]:
        if name not in ("_reconstruct", "ndarray", "dtype", "encode"):
            raise pickle.UnpicklingError(f"it asks to run {module}.{name}")
        return _Call


def _array(call: _Call) -> np.ndarray[Any, Any]:
    _, shape, dtype, is_fortran, text = call.state
    kind = {"f8": "<f8", "i8": "<i8"}[dtype.arguments[0]]
    values = np.frombuffer(text.arguments[0].encode("latin-1"), kind)
    return values.reshape(shape, order="F" if is_fortran else "C")
