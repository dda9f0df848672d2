"""The one way in for recordings."""

import os
from pathlib import Path

import numpy as np

from edgehar.errors import RecordingError, require_extra
from edgehar.recordings.options import AXES, TEXT_COLUMNS, ReadingOptions
from edgehar.recordings.series import Series, Take
from edgehar_devices.positions import canonical_position
from edgehar_devices.text import from_cell


def read_takes(path: str | os.PathLike[str], options: ReadingOptions | None = None) -> list[Take]:
    """Read a whole recording table into memory."""
    path = Path(path)
    if not path.is_file():
        raise RecordingError(f"{path}: there is no such file. Check the path.")
    numbers, texts = {}, {}
    if path.suffix == ".parquet":
        require_extra("train", "Reading Parquet", "pyarrow")
        import pyarrow.parquet as parquet

        table = parquet.read_table(path, read_dictionary=TEXT_COLUMNS)
        for name in table.column_names:
            if name in TEXT_COLUMNS:
                column = table[name].combine_chunks()
                words = [*column.dictionary.to_pylist(), ""]
                texts[name] = words, column.indices.fill_null(len(words) - 1).to_numpy()
            else:
                numbers[name] = table[name].to_numpy()
    else:
        cells = np.loadtxt(path, dtype=str, delimiter=",", quotechar='"', comments=None, ndmin=2)
        for name, column in zip(cells[0], cells[1:].T, strict=True):
            if name in TEXT_COLUMNS:
                found, codes = np.unique(column, return_inverse=True)
                texts[name] = [from_cell(str(word)) for word in found], codes
            else:
                numbers[name] = np.where(column == "", "nan", column).astype(float)
    if missing := [name for name in ("time", *AXES["acc"]) if name not in numbers]:
        raise RecordingError(f"{path}: there is no column {', '.join(missing)}.")
    count = len(numbers["time"])
    keys = [texts.get(name, ([""], np.zeros(count, np.int8))) for name in TEXT_COLUMNS[:4]]
    key = np.ravel_multi_index([codes for _, codes in keys], [len(words) for words, _ in keys])
    order = np.argsort(key, kind="stable")
    takes: dict[tuple[str, str], list[Series]] = {}
    for rows in sorted(
        np.split(order, np.flatnonzero(np.diff(key[order])) + 1), key=lambda r: r[0]
    ):
        subject, recording, device, position = (words[codes[rows[0]]] for words, codes in keys)
        signals = {
            quantity: np.stack([numbers[axis][rows] for axis in axes], axis=1)
            for quantity, axes in AXES.items()
            if axes[0] in numbers and not np.isnan(numbers[axes[0]][rows]).all()
        }
        if "label" in texts:
            signals["labels"] = np.array(texts["label"][0], dtype=object)[texts["label"][1][rows]]
        name, place = device or position or "sensor", canonical_position(position) or None
        series = Series(name, place, numbers["time"][rows], **signals)
        takes.setdefault((subject, recording), []).append(series)
    return [Take(*names, tuple(sensors)) for names, sensors in takes.items()]
