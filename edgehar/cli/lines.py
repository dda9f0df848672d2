"""A prediction as one line of output."""

from edgehar.prediction import Prediction
from edgehar_devices.text import printable


def plain_line(prediction: Prediction) -> str:
    worn = " ".join(
        f"{device}@{position}" if position and position != device else device
        for device, position in prediction.positions.items()
    )
    counts = [f"{prediction.steps} steps"] * bool(prediction.steps)
    counts += [f"{prediction.reps} reps"] * (prediction.reps is not None)
    counts += [f"{prediction.cadence:.0f}/min"] if prediction.cadence else []
    counted = f"  {', '.join(counts)}" if counts else ""
    return printable(
        f"{prediction.time:8.1f} s  {prediction.activity:<12} {prediction.confidence:4.0%}  "
        f"{prediction.posture or '-':<16} {worn}{counted}"
        + ("" if prediction.worn else "  not worn")
    )
