"""The models that are scored: the shipped recipe, and siblings of it that leave something out."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from benchmarks.shipped.labels import EVALUATION_SETS
from benchmarks.shipped.scoring import left_out_recordings, recordings_of
from edgehar import Model, Profile, Recognizer
from edgehar.inference.model import LICENSED, shipped_detector
from edgehar.recordings.series import Recording
from edgehar_trainer.recipes.public_sets import TRAINING_SETS, UNLICENSED, Without
from edgehar_trainer.recipes.shipped import model_file
from edgehar_trainer.recipes.shipped_runs import Recipe

SEEDS = (0, 1)
SHORT_STEPS = 5000
UNFAMILIAR = ("brushing_teeth", "clapping", "clapping_hands")
FOLDS = {
    "sets-a": ("dsads", "pebble", "lien", "gaitmap", "mall", "spar", "fuzzy_run"),
    "sets-b": ("wisdm", "sisfall", "qrowd", "stanford_fog", "salvetti", "daphnet", "quiroz"),
    "sets-c": (
        *("fallalld", "motionsense", "oxford_steps", "weallwalk_blind", "pamap2_st"),
        "emlearn_exercises",
    ),
    "sets-d": ("selfback", "hugadb", "sphere", "classyglass", "geotec", "stroke_treadmill"),
}
"""Every training set is in one, and each leaves some set at every site."""

VARIANTS: dict[str, tuple[Without, int | None]] = {
    "shipped": (Without(), None),
    "people": (Without(people=True), 8000),
    "licensed": (UNLICENSED, None),
    "unfamiliar": (Without(people=True, labels=UNFAMILIAR), SHORT_STEPS),
    **{name: (Without(sets=sets), SHORT_STEPS) for name, sets in FOLDS.items()},
}
"""What each leaves out, and its steps where they are fewer than the recipe's."""


@dataclass(frozen=True)
class Models:
    activity: Model
    detector: Model
    recipe: Recipe

    @property
    def without(self) -> Without:
        return self.recipe.without

    def recognizer(self, profile: Profile | None = None) -> Recognizer:
        return Recognizer(self.activity, detector=self.detector, profile=profile)

    def unseen_recordings(self) -> dict[str, list[Recording]]:
        """By set: those of the people or the training sets that were left out, or other labs'."""
        if self.without.people:
            return {name: left_out_recordings(name) for name in TRAINING_SETS}
        names = EVALUATION_SETS if self.without == UNLICENSED else self.without.sets
        return {name: recordings_of(name) for name in names or EVALUATION_SETS}

    def float_file(self) -> Path:
        return model_file(self.recipe, "activity", int8=False)


def recipe_of(name: str, seed: int) -> Recipe:
    without, steps = VARIANTS[name]
    recipe = Recipe(without)
    activity = replace(recipe.activity, seed=seed, steps=steps or recipe.activity.steps)
    detector_steps = recipe.position.steps // (3 if steps == SHORT_STEPS else 1)
    return replace(
        recipe, activity=activity, position=replace(recipe.position, steps=detector_steps)
    )


@cache
def variant(name: str, seed: int = 0) -> Models:
    """The first seed of each build is the package's own files. Others are trained on first use."""
    recipe = recipe_of(name, seed)
    if is_packaged(name, seed):
        activity = Model(LICENSED if name == LICENSED else None)
        return Models(activity, shipped_detector(activity), recipe)
    return Models(*(Model(model_file(recipe, task)) for task in ("activity", "position")), recipe)


def is_packaged(name: str, seed: int) -> bool:
    return name in ("shipped", LICENSED) and not seed
