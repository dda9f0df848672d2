"""Every app whose exports are known. Each module's `describe` leaves others' layouts alone."""

from importlib import import_module

from edgehar.recordings.columns.layout import TableLayout

_APPS = (
    "actigraph",
    "activpal",
    "bangle",
    "empatica",
    "geneactiv",
    "logger_files",
    "metabase",
    "own_recorder",
    "phyphox",
    "physics_toolbox",
    "polar_logger",
    "sensor_logger",
    "sensorlog",
    "witmotion",
    "x_imu",
    "xsens_mt",
    # These ask for less, and so come last.
    "movella_dot",
    "row_per_sensor",
)


def correct_for_app(layout: TableLayout) -> None:
    for name in _APPS:
        if not layout.app:
            import_module(f"edgehar.recordings.apps.{name}").describe(layout)
