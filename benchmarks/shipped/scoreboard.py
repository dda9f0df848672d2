"""Every score of the shipped models: `python -m benchmarks scoreboard [SIBLING ...]`.

Needs EDGEHAR_DATA. What has no stored result is trained and scored, and each result is written to
benchmarks/results/shipped/ as it arrives. From nothing, that takes some hours.
"""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import edgehar
from benchmarks.page.scoreboard import render_tables
from benchmarks.provenance import line_by_line, provenance, report_changes
from benchmarks.results.scoreboard import FOLDER, stored
from benchmarks.shipped import activities, labels, scoring, steps, together, totals, wearing
from benchmarks.shipped.cross_validation import (
    FOLDS,
    SEEDS,
    VARIANTS,
    Models,
    is_packaged,
    recipe_of,
    variant,
)
from edgehar.atomic import write_atomically
from edgehar_trainer.recipes.public_sets import TRAINING_SETS
from edgehar_trainer.runs.fingerprint import fingerprint, training_code

Measure = Callable[[Models], dict]

_TOTALS = (totals.outings, totals.first_tries, totals.slow_sensors, wearing.positions)
MEASURES: dict[str, tuple[Measure, ...]] = {
    "shipped": (
        *(activities.other_labs, *_TOTALS, wearing.changes, steps.watch_error, steps.agreement),
        *(together.combinations_of_sensors, together.given_positions, together.left_behind),
    ),
    "people": (
        *(activities.people_left_out, *_TOTALS, activities.devices, together.clapping),
        *(together.dropouts, wearing.moves, wearing.postures),
    ),
    "licensed": (activities.other_labs, *_TOTALS, activities.unlicensed_sets),
    "unfamiliar": (activities.unfamiliar, together.clapping),
    **dict.fromkeys(
        FOLDS, (activities.sets_left_out, *_TOTALS, steps.counted_walks, steps.short_walks)
    ),
}
_CODE = [
    Path(__file__).parent,
    *(
        Path(edgehar.__file__).parent / name
        for name in ("recognizer.py", "inference", "lessons", "core", "scoring/protocol.py")
    ),
]


def score(name: str, seed: int, again: bool) -> None:
    results, recipe = stored(name, seed), recipe_of(name, seed)
    if again or (is_packaged(name, seed) and results.get("weights") != _weights(name, seed)):
        results = {}
    code = fingerprint(_CODE, training_code("recipes"), recipe.activity, recipe.position)
    now = provenance((*TRAINING_SETS, *labels.EVALUATION_SETS), code)
    if results:
        report_changes(f"{name}.{seed}", results["made_by"], now)
    ablations = (totals.ablations,) if (name, seed) == ("shipped", 0) else ()
    for measure in (*MEASURES[name], *ablations):
        if measure.__name__ not in results:
            settings = {"activity": asdict(recipe.activity), "position": asdict(recipe.position)}
            head = {"made_by": now, "settings": settings, "weights": _weights(name, seed)}
            results = head | results | {measure.__name__: measure(variant(name, seed))}
            write_atomically(FOLDER / f"{name}.{seed}.json", line_by_line(results))


def _weights(name: str, seed: int) -> list[str]:
    models = variant(name, seed)
    return [each.card.weights_id for each in (models.activity, models.detector)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=", ".join(VARIANTS))
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    parser.add_argument("--again", action="store_true", help="also measure what is stored")
    args = parser.parse_args()
    if unknown := set(args.models) - set(VARIANTS):
        parser.error(f"there is no model {min(unknown)}. Use {', '.join(VARIANTS)}.")
    scoring.show_progress()
    for each_seed in args.seeds:
        for each_name in args.models or VARIANTS:
            score(each_name, each_seed, args.again)
    print(render_tables())
