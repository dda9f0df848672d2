"""The compiled core, through ctypes, so that one build serves every version of Python.

Arguments are not declared, since converting them would take longer than most calls. Pass an array
as `bytes` or through `pointer`, and a size as `c_size_t`.
"""

import ctypes
import struct
import sys
from ctypes import (
    POINTER,
    Structure,
    byref,
    c_bool,
    c_char,
    c_char_p,
    c_double,
    c_int32,
    c_size_t,
    c_void_p,
)
from pathlib import Path
from typing import Any

import numpy as np

from edgehar.errors import EdgeharError

FOLDER = Path(__file__).parent

# These and the layouts below follow edgehar_config.h and edgehar.h.
MAX_DEVICES, MAX_LABELS = 32, 256
PREDICTION_HEAD = struct.Struct(f"dq{struct.calcsize('P')}xPiiiifffff")
"""Up to the probabilities, without the activity's text."""
SENSOR = struct.Struct("Pii")
SENSORS_AT = struct.calcsize(f"{PREDICTION_HEAD.format}{MAX_LABELS}f0P")
PREDICTION_SIZE = struct.calcsize(f"{SENSORS_AT + MAX_DEVICES * SENSOR.size}x0d")

_view_of = (c_char * 0).from_buffer
_RESULTS = {
    "load": c_size_t,
    "number": c_double,
    "name": c_char_p,
    "role_by_name": c_char_p,
    "find_kernel": c_void_p,
    "init": c_size_t,
    "attach": c_bool,
    "push": c_bool,
    "novelty": c_double,
    "has_wrong_units": c_bool,
}


class Settings(Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("model", "detector", "kernel")),
        *((name, c_int32) for name in ("device_count", "batch")),
    )


class Request(Structure):
    _fields_ = (
        ("windows", POINTER(ctypes.c_float)),
        *((name, POINTER(c_int32)) for name in ("slots", "frames")),
        *((n, c_int32) for n in ("frame_count", "sensor_count", "is_for_detector", "is_full")),
    )


def prediction_dtype(label_count: int, size: int) -> np.dtype[np.void]:
    """`PREDICTION_HEAD` and the probabilities, at the start of `size` bytes."""
    fields: list[Any] = [("time", "f8"), ("steps", "i8"), ("activity", "P"), ("posture", "P")]
    fields += [(name, "i4") for name in ("label", "worn", "sensor_count", "reps")]
    measures = "confidence", "novelty", "cadence", "intensity_mg", "unmoved_s"
    fields += [*((name, "f4") for name in measures), ("probabilities", "f4", (label_count,))]
    return np.dtype([*fields, ("rest", f"V{size - np.dtype(fields).itemsize}")])


def _opened(kind: type[ctypes.CDLL]) -> Any:
    path = FOLDER / ("edgehar.dll" if sys.platform == "win32" else "libedgehar.so")
    try:
        library = kind(str(path))
    except OSError as error:
        raise EdgeharError(
            f"edgehar's core is not built for this computer ({error}). Install edgehar again with "
            "pip, which compiles it."
        ) from error
    for name, result in (*_RESULTS.items(), ("pending", POINTER(Request))):
        getattr(library, f"edgehar_{name}").restype = result
    return library


core = _opened(ctypes.PyDLL)
"""Keeps the GIL. To get it back from a busy thread takes far longer than a short call."""
core_without_gil = _opened(ctypes.CDLL)


def pointer(array: Any) -> Any:
    """To a contiguous, writable array, which it keeps alive."""
    return byref(_view_of(array))


def memory(size: int) -> np.ndarray[Any, np.dtype[np.uint8]]:
    """Aligned to a cache line, and untouched, so that only what is used takes room."""
    block = np.empty(size + 64, np.uint8)
    return block[-block.ctypes.data % 64 :][:size]


def encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
