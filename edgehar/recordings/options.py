"""What a user can tell the reader where a file does not say, or says wrongly."""

import io
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from edgehar.clock import check_zone
from edgehar.errors import InputError, check_choice
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG

QUANTITIES = ("acc", "linear", "gravity", "gyro", "mag")
"""The first three are acceleration with gravity, without it, and gravity alone."""
AXES = {"acc": ("ax", "ay", "az"), "gyro": ("gx", "gy", "gz"), "mag": ("mx", "my", "mz")}
TEXT_COLUMNS = ("subject", "recording", "device", "position", "label")
COLUMNS = ("time", *AXES["acc"], *AXES["gyro"], *AXES["mag"], *TEXT_COLUMNS)

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
ACC_UNITS = {"m/s2": 1.0, "g": GRAVITY_M_S2, "mg": GRAVITY_M_S2 / 1000}
GYRO_UNITS = {"rad/s": 1.0, "deg/s": RAD_PER_DEG, "mdps": RAD_PER_DEG / 1000}
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class ReadingOptions:
    """Each field overrides what the reader would take from the header or the signal."""

    columns: Mapping[str, str | int] = field(default_factory=dict)
    """Our column names, each with the file's: its name, its number from 1, or "" for none."""
    time_unit: str | None = None
    acc_unit: str | None = None
    gyro_unit: str | None = None
    rate_hz: float | None = None
    """Each sensor's rows are evenly spaced at this rate, and any time column is ignored."""
    date_order: str | None = None
    """How to read a date such as 01/02/2024."""
    encoding: str | None = None
    counts_per_g: float | None = None
    """The acceleration is in a sensor's raw counts, of which this many make 1 g."""
    zero_count: float | None = None
    """With those counts, the reading for 0 g."""
    timezone: str | None = None
    """The wearer's."""

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadingOptions":
        for name in keywords:
            check_choice("keyword", name, [each.name for each in fields(cls)])
        return cls(**{name: value for name, value in keywords.items() if value is not None})

    def __post_init__(self) -> None:
        for name in self.columns:
            check_choice("column", name, COLUMNS)
        check_choice("time unit", self.time_unit, TIME_UNITS)
        check_choice("acceleration unit", self.acc_unit, ACC_UNITS)
        check_choice("gyroscope unit", self.gyro_unit, GYRO_UNITS)
        check_choice("date order", self.date_order, DATE_ORDERS)
        check_zone(self.timezone)
        _check_positive("The rate must be a number of Hz", self.rate_hz)
        _check_positive("The counts per g must be a number", self.counts_per_g)
        if self.zero_count is not None:
            if not (isinstance(self.zero_count, Real) and math.isfinite(self.zero_count)):
                raise InputError(f"The zero count must be a number, not {self.zero_count!r}.")
            if not self.counts_per_g:
                raise InputError("A zero count needs --counts-per-g too.")
        if self.counts_per_g and self.acc_unit:
            raise InputError("Give the acceleration's unit or its counts per g, but not both.")
        try:
            io.TextIOWrapper(io.BytesIO(), self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"Unknown encoding {self.encoding!r}. Use a name such as utf-8 or cp1250."
            ) from None


def _check_positive(demand: str, value: float | None) -> None:
    if value is not None and not (isinstance(value, Real) and 0 < value < math.inf):
        raise InputError(f"{demand} above 0, not {value!r}.")
