"""The published methods in the shipped recipe: `python -m benchmarks shipped-methods`.

Each trains on all the training sets, and is scored on other labs' recordings. Needs EDGEHAR_DATA.
Writes benchmarks/results/shipped/methods.json, which the results page reads.
"""

import json
from dataclasses import replace
from statistics import mean

from benchmarks.provenance import store
from benchmarks.results.scoreboard import FOLDER
from benchmarks.shipped.cross_validation import SEEDS
from benchmarks.shipped.labels import EVALUATION_SETS, KINDS, accepted
from benchmarks.shipped.scoring import (
    STEADY_S,
    ask,
    cut,
    is_right,
    percent,
    recordings_of,
    show_progress,
)
from edgehar import Model, Recognizer
from edgehar.scoring.protocol import stretches
from edgehar_trainer.recipes.public_sets import TRAINING_SETS
from edgehar_trainer.recipes.shipped import model_file
from edgehar_trainer.recipes.shipped_runs import Recipe
from edgehar_trainer.settings import MethodOptions

METHODS = ("compact", "aalh", "sdmix", "affar")
BUDGET = {"steps": 600, "batch_size": 96}
SCORED_S = 12


def _score(model: Model, data_set: str) -> float:
    """Each kind of activity counts alike."""
    right: dict[str, list[bool]] = {}
    for series in (series for recording in recordings_of(data_set) for series in recording.sensors):
        for label, start_s, stop_s in stretches([series]):
            if accepted(label) and stop_s - start_s > STEADY_S + 1:
                from_s = max((start_s + stop_s - SCORED_S) / 2, start_s)
                recognizer = Recognizer(model)
                # These networks read no position, so naming one only spares the detector.
                recognizer.attach(series.device, "wrist")
                part = cut(series, from_s, min(from_s + SCORED_S, stop_s))
                answers = ask(recognizer, [part]) if len(part.time) else []
                right.setdefault(KINDS[label], []).extend(is_right(each) for each in answers)
    return round(mean(percent(each) for each in right.values() if each), 1)


if __name__ == "__main__":
    show_progress()
    runs = []
    for seed in SEEDS:
        for method in METHODS:
            changes = {"method": method, "network": "compact", "options": MethodOptions(), **BUDGET}
            recipe = Recipe(activity=replace(Recipe().activity, seed=seed, **changes))
            model = Model(model_file(recipe, "activity"))
            scores = {name: _score(model, name) for name in EVALUATION_SETS}
            runs.append({"method": method, "seed": seed, "accuracy": scores})
    results = json.dumps({"budget": BUDGET, "scored_s": SCORED_S, "runs": runs})
    store(
        FOLDER / "methods.json",
        results.replace('{"method"', '\n{"method"') + "\n",
        (*TRAINING_SETS, *EVALUATION_SETS),
    )
