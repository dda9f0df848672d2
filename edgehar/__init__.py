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
    from edgehar.live.config import wearers
    from edgehar.live.events import DeviceChange, Event, PositionChange
    from edgehar.live.many import Wearers
    from edgehar.live.predictions import Stream, stream
    from edgehar.live.wearer import Wearer
    from edgehar.prediction import Prediction
    from edgehar.recognizer import Recognizer
    from edgehar.recordings.predictions import predict
    from edgehar.scoring.recordings import score
    from edgehar.scoring.scorecard import Scorecard
    from edgehar.teaching.profile import Profile
    from edgehar_devices.status import DeviceStatus
    from edgehar_trainer.api.adapt import Adapted, adapt
    from edgehar_trainer.api.evaluate import Evaluation, evaluate
    from edgehar_trainer.api.export import Exported, export
    from edgehar_trainer.api.train import Trained, train

__version__ = "0.1.0"
__all__ = [
    "ActivityChange",
    "Adapted",
    "Bout",
    "ChangeDetector",
    "DeviceChange",
    "DeviceStatus",
    "EdgeharError",
    "EdgeharWarning",
    "Evaluation",
    "Event",
    "Exported",
    "History",
    "Model",
    "PositionChange",
    "Prediction",
    "Profile",
    "Recognizer",
    "Scorecard",
    "Stream",
    "Total",
    "Totals",
    "Trained",
    "Wearer",
    "Wearers",
    "adapt",
    "evaluate",
    "export",
    "predict",
    "score",
    "stream",
    "train",
    "wearers",
]

# Imported on first use, so that reading a file does not pay for asyncio and Bluetooth.
_MODULES = {
    "ActivityChange": "edgehar.history.changes",
    "Adapted": "edgehar_trainer.api.adapt",
    "Bout": "edgehar.history.bouts",
    "ChangeDetector": "edgehar.history.changes",
    "DeviceChange": "edgehar.live.events",
    "DeviceStatus": "edgehar.live.wearer",
    "EdgeharError": "edgehar.errors",
    "EdgeharWarning": "edgehar.errors",
    "Evaluation": "edgehar_trainer.api.evaluate",
    "Event": "edgehar.live.events",
    "Exported": "edgehar_trainer.api.export",
    "History": "edgehar.history.history",
    "Model": "edgehar.inference.model",
    "PositionChange": "edgehar.live.events",
    "Prediction": "edgehar.prediction",
    "Profile": "edgehar.teaching.profile",
    "Recognizer": "edgehar.recognizer",
    "Scorecard": "edgehar.scoring.scorecard",
    "Stream": "edgehar.live.predictions",
    "Total": "edgehar.history.totals",
    "Totals": "edgehar.history.totals",
    "Trained": "edgehar_trainer.api.train",
    "Wearer": "edgehar.live.wearer",
    "Wearers": "edgehar.live.many",
    "adapt": "edgehar_trainer.api.adapt",
    "evaluate": "edgehar_trainer.api.evaluate",
    "export": "edgehar_trainer.api.export",
    "predict": "edgehar.recordings.predictions",
    "score": "edgehar.scoring.recordings",
    "stream": "edgehar.live.predictions",
    "train": "edgehar_trainer.api.train",
    "wearers": "edgehar.live.config",
}


if not TYPE_CHECKING:  # A type checker would take any name for one of these.

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'edgehar' has no attribute {name!r}")
        globals()[name] = getattr(import_module(_MODULES[name]), name)
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
