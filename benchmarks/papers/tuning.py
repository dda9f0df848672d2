"""Protocols on other sets than the papers', for choosing what a paper leaves open."""

from dataclasses import replace

from edgehar_trainer.evaluation.protocols import STRAPPED_ON, Protocol, Sets, people_task
from edgehar_trainer.evaluation.task import Task
from edgehar_trainer.settings import Settings

_SETTINGS = {**STRAPPED_ON, "model_rate_hz": 25, "window_s": 3, "stride_s": 1.0, "channels": "acc"}
_WORN_BY_ONE_PERSON = ("chest", "head")


def _partial_sensors(sets: Sets, settings: Settings) -> Task:
    """Each half of the people is held out in turn, and everyone keeps three sensors, or two."""
    (recordings,) = sets.values()
    shared = [
        replace(t, sensors=tuple(s for s in t.sensors if s.position not in _WORN_BY_ONE_PERSON))
        for t in recordings
    ]
    task = people_task(shared, settings, folds=2)
    return replace(task, sensor_counts=(3, 2), tries_subsets=False)


TUNING = {
    f"{name}-partial-sensors": Protocol(_partial_sensors, _SETTINGS, (name,), "aalh")
    for name in ("realworld", "hugadb")
}
