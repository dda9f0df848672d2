"""Runs an adapter on the training loop."""

from dataclasses import dataclass, replace

from edgehar.errors import InputError
from edgehar_trainer.adaptation.adapt_settings import Adaptation
from edgehar_trainer.adaptation.adapter import Adapter, Task
from edgehar_trainer.adaptation.matching_windows import hop_samples
from edgehar_trainer.adaptation.registry import adapter_type
from edgehar_trainer.adaptation.teacher_predictions import second_teacher
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.runs.loop import train
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.rest import motion_m_s2, pause_limit_m_s2
from edgehar_trainer.windows.windows import Windows

_FEWEST_WINDOWS = 8


@dataclass(frozen=True)
class Adapted:
    run: Run
    """The settings and layout of the run that it came from, with new weights."""
    target: Windows
    """The wearer's windows, bearing the labels that they were given."""
    diverged: bool
    bout_s: float
    """How long the wearer's activities seem to last."""


def adapt(run: Run, source: Windows, target: Windows, adaptation: Adaptation) -> Adapted:
    """`run` stays as it is. The windows are those that `matched` returns."""
    kind = adapter_type(adaptation.method)
    if not kind.reads_target_labels:
        target = replace(target, accepted=target.accepted & False)
        target = _without_rest(target, source) if run.settings.background else target
    is_wanted = adaptation.second_opinion and kind.uses_pseudo_labels(adaptation.options)
    is_another = run.settings.mounting != "any"
    teacher = second_teacher(source, target, adaptation) if is_wanted and is_another else None
    adapters = []

    def build(settings: Settings, *_: object) -> Adapter:
        adapters.append(kind(Task(run, source, target, adaptation, settings, teacher)))
        return adapters[0]

    network = train(source, adaptation.loop_settings(run.settings), build=build).network
    (adapter,) = adapters
    bout_s = adapter.bouts.typical_windows * hop_samples(run.layout) / run.layout.rate_hz
    adapted = replace(run, network=network)
    return Adapted(adapted, adapter.labelled_target(), adapter.diverged, bout_s)


def _without_rest(target: Windows, source: Windows) -> Windows:
    """Unless rest is one of the activities: a pseudo-label would give it another's name."""
    moving = target.select(motion_m_s2(target) >= pause_limit_m_s2(source))
    if len(moving) < _FEWEST_WINDOWS:
        raise InputError(
            "The target is at rest nearly throughout, and none of the model's activities is. "
            "Record the wearer while they do those."
        )
    return moving
