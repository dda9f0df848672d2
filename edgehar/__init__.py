"""Human activity recognition on edge devices. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edgehar.errors import EdgeharError, EdgeharWarning
    from edgehar.history.bouts import Bout
    from edgehar.history.changes import ActivityChange, ChangeDetector
    from edgehar.history.history import History
    from edgehar.history.totals import Total, Totals
    from edgehar.inference.model import Model
    from edgehar.live.events import DeviceChange, Event, PositionChange
    from edgehar.live.many import Wearers, wearers
    from edgehar.live.predictions import Stream, stream
    from edgehar.live.wearer import Wearer
    from edgehar.prediction import Prediction
    from edgehar.recognizer import Recognizer
    from edgehar.recordings.predicting import predict
    from edgehar.teaching.profile import Profile
    from edgehar_devices.status import DeviceStatus

__version__ = "0.1.0"
__all__ = [
    "ActivityChange",
    "Bout",
    "ChangeDetector",
    "DeviceChange",
    "DeviceStatus",
    "EdgeharError",
    "EdgeharWarning",
    "Event",
    "History",
    "Model",
    "PositionChange",
    "Prediction",
    "Profile",
    "Recognizer",
    "Stream",
    "Total",
    "Totals",
    "Wearer",
    "Wearers",
    "predict",
    "stream",
    "wearers",
]

# Imported on first use, so that reading a file does not pay for asyncio and Bluetooth.
_MODULES = {
    "ActivityChange": "history.changes",
    "Bout": "history.bouts",
    "ChangeDetector": "history.changes",
    "DeviceChange": "live.events",
    "DeviceStatus": "live.wearer",
    "EdgeharError": "errors",
    "EdgeharWarning": "errors",
    "Event": "live.events",
    "History": "history.history",
    "Model": "inference.model",
    "PositionChange": "live.events",
    "Prediction": "prediction",
    "Profile": "teaching.profile",
    "Recognizer": "recognizer",
    "Stream": "live.predictions",
    "Total": "history.totals",
    "Totals": "history.totals",
    "Wearer": "live.wearer",
    "Wearers": "live.many",
    "predict": "recordings.predicting",
    "stream": "live.predictions",
    "wearers": "live.many",
}


if not TYPE_CHECKING:  # A type checker would take any name for one of these.

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'edgehar' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"edgehar.{_MODULES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
