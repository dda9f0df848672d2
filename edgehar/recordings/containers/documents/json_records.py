"""A JSON list with an object for each sample, as Sensor Logger and SensorLog write it."""

from collections.abc import Iterator

from edgehar.recordings.containers.documents.json_stream import Rows, json_items, starts_json
from edgehar.recordings.containers.source_file import SourceFile

_SENSOR_LOGGER = rb'"seconds_elapsed"|"sensor"\s*:\s*"Metadata"'
_LIST_OF_SAMPLES = rb'\A\[\s*\{[^{}\[]*?(?:[zZ]"|Z ?\(|\Z)'
_FIRST_COLUMNS = ("time", "seconds_elapsed")


def matches(source: SourceFile) -> bool:
    return starts_json(source, _SENSOR_LOGGER) or starts_json(source, _LIST_OF_SAMPLES)


def rows_of(source: SourceFile) -> Iterator[Rows]:
    """Sensor Logger's records are sorted into the files that its CSV export has."""
    is_by_sensor = starts_json(source, _SENSOR_LOGGER)
    headers: dict[str, list[str]] = {}
    for _, record in json_items(source):
        if not isinstance(record, dict):
            continue
        name = str(record.pop("sensor", "")) if is_by_sensor else ""
        if name not in headers:
            if name not in ("", "Metadata") and not {"x", "accelerationX"} & record.keys():
                continue
            headers[name] = [key for key in _FIRST_COLUMNS if key in record]
            headers[name] += [key for key in record if key not in _FIRST_COLUMNS]
        yield name, headers[name], [map(record.get, headers[name])]
