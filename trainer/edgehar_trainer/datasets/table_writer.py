"""Writes recordings as one recording table, a sensor at a time."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.csv
import pyarrow.parquet

from edgehar.atomic import replacing
from edgehar.recordings.options import AXES
from edgehar.recordings.series import Recording, Series
from edgehar_devices.text import to_cell

_ROWS_IN_A_GROUP = 2**19

log = logging.getLogger("edgehar")


def write_table(first: Recording, others: Iterable[Recording], path: Path) -> int:
    """Return the number of rows. The first take decides which quantities have columns."""
    quantities = [q for q in AXES if any(getattr(s, q) is not None for s in first.sensors)]
    schema = pyarrow.schema(
        [(name, pyarrow.string()) for name in ("subject", "recording", "position", "label")]
        + [("time", pyarrow.float64())]
        + [(axis, pyarrow.float32()) for quantity in quantities for axis in AXES[quantity]]
    )
    count = 0
    waiting: list[Any] = []
    recordings = chain([first], others)
    with replacing(path) as partial, _writer(partial, schema) as writer:
        for recording in map(_for_spreadsheets, recordings) if _is_csv(path) else recordings:
            for sensor in recording.sensors:
                waiting.append(
                    pyarrow.table(_columns(recording, sensor, quantities), schema=schema)
                )
                count += len(sensor.time)
            if sum(map(len, waiting)) >= _ROWS_IN_A_GROUP:
                writer.write_table(pyarrow.concat_tables(waiting))
                waiting = []
                log.info("Importing: %s rows so far", f"{count:,}")
        if waiting:
            writer.write_table(pyarrow.concat_tables(waiting))
    return count


def _is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def _for_spreadsheets(recording: Recording) -> Recording:
    """Names come from the set's files and folders, and must stay text."""
    cells = np.vectorize(cache(to_cell), [object])
    sensors = tuple(
        replace(s, position=s.position and to_cell(s.position), labels=cells(s.labels))
        for s in recording.sensors
    )
    return replace(
        recording,
        subject=to_cell(recording.subject),
        name=to_cell(recording.name),
        sensors=sensors,
    )


def _writer(path: Path, schema: Any) -> Any:
    if _is_csv(path):
        return pyarrow.csv.CSVWriter(str(path), schema)
    return pyarrow.parquet.ParquetWriter(path, schema, compression="zstd")


def _columns(recording: Recording, sensor: Series, quantities: list[str]) -> list[Any]:
    count = len(sensor.time)
    columns = [
        pyarrow.repeat(n, count) for n in (recording.subject, recording.name, sensor.position)
    ]
    columns += [pyarrow.array(sensor.labels, "string", mask=sensor.labels == ""), sensor.time]
    for quantity in quantities:
        values = getattr(sensor, quantity)
        values = np.full((count, 3), np.nan) if values is None else values
        columns += [pyarrow.array(axis.astype(np.float32), from_pandas=True) for axis in values.T]
    return columns
