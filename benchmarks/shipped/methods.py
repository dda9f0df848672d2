"""The published methods in the shipped recipe: `python -m benchmarks.shipped.methods`.

Each is trained without one data set, and scored on that set. Needs EDGEHAR_DATA. Writes
benchmarks/results/shipped/methods.json, which the results page reads.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.shipped.scoring import (
    RECIPE,
    STEADY_S,
    accuracy,
    ask_each,
    covered_cells,
    cut,
    show_progress,
    stretches,
)
from edgehar import Model
from edgehar.atomic import write_atomically
from edgehar_trainer.recipes.public_sets import ACTIVITY_OF
from edgehar_trainer.recipes.shipped import recipe_settings
from edgehar_trainer.settings import MethodOptions

RESULTS = Path(__file__).parent.parent / "results" / "shipped" / "methods.json"
METHODS = ("compact", "aalh", "sdmix", "affar")
BUDGET = {"steps": 600, "batch_size": 96}
SCORED_S = 20


def _cells() -> Iterator[dict[str, object]]:
    for name, site, sensors in covered_cells():
        openings = [
            cut(series, start_s, min(start_s + SCORED_S, stop_s + 1e-3))
            for series in sensors
            for label, start_s, stop_s in stretches(series)
            if label in ACTIVITY_OF and stop_s - start_s > STEADY_S
        ]
        for method in METHODS:
            settings = replace(
                recipe_settings("activity"), method=method, options=MethodOptions(), **BUDGET
            )
            path = RECIPE.build("activity", name, settings=settings)
            cell = {"set": name, "site": site, "method": method, "bytes": path.stat().st_size}
            yield cell | {"accuracy": round(accuracy(ask_each(Model(path), openings)), 1)}


if __name__ == "__main__":
    show_progress()
    results = {"budget": BUDGET, "scored_s": SCORED_S, "cells": list(_cells())}
    write_atomically(RESULTS, json.dumps(results).replace('{"set"', '\n{"set"') + "\n")
