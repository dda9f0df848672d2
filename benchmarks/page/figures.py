"""The results page's figure, drawn from the stored runs as `edgehar evaluate` would draw it."""

from pathlib import Path

from benchmarks.page.sections.papers import PARTIAL
from benchmarks.results.paper_runs import Result
from edgehar_trainer.evaluation.plots import missing_sensors
from edgehar_trainer.figure_style import plain_text, save

_PANELS = {"aalh": "aalh-augmented", "compact": "compact-fixed"}
"""Both have augmentation, and one budget."""


def draw(folder: Path) -> None:
    results = {title: Result.of(f"{PARTIAL}:{run}") for title, run in _PANELS.items()}
    if runs := {title: result.folds for title, result in results.items() if result}:
        with plain_text():
            save(missing_sensors(runs), folder / "missing_sensors.png")
