"""Edge Impulse's data acquisition format: named sensors, an interval, and rows of values."""

from collections.abc import Iterator

from edgehar.recordings import limits
from edgehar.recordings.containers.documents.json_stream import Rows, json_items, starts_json
from edgehar.recordings.containers.source_file import SourceFile


def matches(source: SourceFile) -> bool:
    return starts_json(source, rb'"interval_ms"\s*:|"payload"\s*:\s*\{[^{]*"values"\s*:\s*\[')


def rows_of(source: SourceFile) -> Iterator[Rows]:
    interval_ms, header = _description(source)
    rows = (row for keys, row in json_items(source) if keys[-1:] == ("values",))
    cells = (row if isinstance(row, list) else [row] for row in rows)
    yield "", header, ([number * interval_ms, *row] for number, row in enumerate(cells))


def _description(source: SourceFile) -> tuple[float, list[str]]:
    """It usually comes before the values, but JSON's keys have no order."""
    interval_ms, names = 0.0, ["time (ms)"]
    for keys, item in json_items(source):
        key = keys[-1] if keys else ""
        if key == "interval_ms" and isinstance(item, int | float) and 0 < item < 1e9:
            interval_ms = item
        elif key == "sensors" and isinstance(item, dict) and len(names) <= limits.COLUMNS:
            names.append(f"{item.get('name')} ({item.get('units')})")
        elif key == "values" and interval_ms and len(names) > 1:
            break
    if not interval_ms or len(names) == 1:
        raise source.error("it lacks Edge Impulse's interval_ms or sensors. Export it again.")
    return interval_ms, names
