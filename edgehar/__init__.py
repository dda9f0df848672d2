"""Human activity recognition on edge devices. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edgehar.errors import EdgeharError as EdgeharError
    from edgehar.errors import EdgeharWarning as EdgeharWarning
    from edgehar.history.bouts import Bout as Bout
    from edgehar.history.changes import ActivityChange as ActivityChange
    from edgehar.history.changes import ChangeDetector as ChangeDetector
    from edgehar.history.history import History as History
    from edgehar.history.totals import Total as Total
    from edgehar.history.totals import Totals as Totals
    from edgehar.inference.model import Model as Model
    from edgehar.live.config import wearers as wearers
    from edgehar.live.events import DeviceChange as DeviceChange
    from edgehar.live.events import Event as Event
    from edgehar.live.events import PositionChange as PositionChange
    from edgehar.live.many import Wearers as Wearers
    from edgehar.live.predictions import Stream as Stream
    from edgehar.live.predictions import stream as stream
    from edgehar.live.wearer import Wearer as Wearer
    from edgehar.prediction import Prediction as Prediction
    from edgehar.recognizer import Recognizer as Recognizer
    from edgehar.recordings.predictions import predict as predict
    from edgehar.scoring.recordings import score as score
    from edgehar.scoring.scorecard import Scorecard as Scorecard
    from edgehar.teaching.profile import Profile as Profile
    from edgehar_devices.status import DeviceStatus as DeviceStatus
    from edgehar_trainer.api.adapt import Adapted as Adapted
    from edgehar_trainer.api.adapt import adapt as adapt
    from edgehar_trainer.api.evaluate import Evaluation as Evaluation
    from edgehar_trainer.api.evaluate import evaluate as evaluate
    from edgehar_trainer.api.export import Exported as Exported
    from edgehar_trainer.api.export import export as export
    from edgehar_trainer.api.train import Trained as Trained
    from edgehar_trainer.api.train import train as train

__version__ = "0.1.0"

# Imported on first use, so that reading a file does not pay for asyncio and Bluetooth.
_NAMES = {
    "edgehar.errors": ["EdgeharError", "EdgeharWarning"],
    "edgehar.history.bouts": ["Bout"],
    "edgehar.history.changes": ["ActivityChange", "ChangeDetector"],
    "edgehar.history.history": ["History"],
    "edgehar.history.totals": ["Total", "Totals"],
    "edgehar.inference.model": ["Model"],
    "edgehar.live.config": ["wearers"],
    "edgehar.live.events": ["DeviceChange", "Event", "PositionChange"],
    "edgehar.live.many": ["Wearers"],
    "edgehar.live.predictions": ["Stream", "stream"],
    "edgehar.live.wearer": ["Wearer"],
    "edgehar.prediction": ["Prediction"],
    "edgehar.recognizer": ["Recognizer"],
    "edgehar.recordings.predictions": ["predict"],
    "edgehar.scoring.recordings": ["score"],
    "edgehar.scoring.scorecard": ["Scorecard"],
    "edgehar.teaching.profile": ["Profile"],
    "edgehar_devices.status": ["DeviceStatus"],
    "edgehar_trainer.api.adapt": ["Adapted", "adapt"],
    "edgehar_trainer.api.evaluate": ["Evaluation", "evaluate"],
    "edgehar_trainer.api.export": ["Exported", "export"],
    "edgehar_trainer.api.train": ["Trained", "train"],
}

if not TYPE_CHECKING:  # A type checker would take any name for one of these.
    __all__ = sorted(name for names in _NAMES.values() for name in names)

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(module), name))
        raise AttributeError(f"module 'edgehar' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
