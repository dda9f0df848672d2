"""Writes recordings as one recording table, a sensor at a time."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
from pyarrow.csv import CSVWriter
from pyarrow.parquet import ParquetWriter

from edgehar.atomic import replacing
from edgehar.recordings.options import AXES
from edgehar.recordings.series import Recording, Series
from edgehar_devices.text import to_cell
from edgehar_trainer.progress import log

_ROWS_IN_A_GROUP = 2**19


def write_table(first: Recording, others: Iterable[Recording], path: Path) -> int:
    """Return the number of rows. The first recording decides which quantities have columns."""
    quantities = [q for q in AXES if any(getattr(s, q) is not None for s in first.sensors)]
    is_csv = path.suffix.lower() == ".csv"
    # Names come from the set's files and folders, and must stay text in a spreadsheet.
    text = cache(to_cell) if is_csv else str
    open_writer = CSVWriter if is_csv else partial(ParquetWriter, compression="zstd")
    schema = _table(first, first.sensors[0], quantities, text).schema
    count, waiting = 0, []
    with replacing(path) as unfinished, open_writer(str(unfinished), schema) as writer:
        for recording in chain([first], others):
            waiting += [_table(recording, each, quantities, text) for each in recording.sensors]
            count += sum(len(sensor.time) for sensor in recording.sensors)
            if sum(map(len, waiting)) >= _ROWS_IN_A_GROUP:
                writer.write_table(pyarrow.concat_tables(waiting))
                waiting = []
                log.info("Importing: %s rows so far", f"{count:,}")
        if waiting:
            writer.write_table(pyarrow.concat_tables(waiting))
    return count


def _table(
    recording: Recording, sensor: Series, quantities: list[str], text: Callable[[str], str]
) -> Any:
    assert sensor.position and sensor.labels is not None
    count = len(sensor.time)
    names = {"subject": recording.subject, "recording": recording.name, "position": sensor.position}
    columns = {column: pyarrow.repeat(text(name), count) for column, name in names.items()}
    columns["label"] = pyarrow.array([text(label) or None for label in sensor.labels], "string")
    columns["time"] = pyarrow.array(sensor.time, "float64")
    for quantity in quantities:
        values = getattr(sensor, quantity)
        values = np.full((count, 3), np.nan) if values is None else values
        for axis, own in zip(AXES[quantity], values.T, strict=True):
            columns[axis] = pyarrow.array(own.astype(np.float32), from_pandas=True)
    return pyarrow.table(columns)
