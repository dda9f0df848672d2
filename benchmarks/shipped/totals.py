"""The tests behind a day's totals: outings, first tries, slow sensors, and each rule left out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from benchmarks.shipped import outings as made
from benchmarks.shipped.activities import tallied
from benchmarks.shipped.cross_validation import Models
from benchmarks.shipped.outings import Bouts
from benchmarks.shipped.scoring import ask, cut, recordings_of
from benchmarks.shipped.steps import watch_error
from edgehar.inference.card import Card
from edgehar.recordings.series import Series
from edgehar_devices.positions import site_of
from edgehar_trainer.recipes.public_sets import GAITS

_WALK_S = 60


def _tested(models: Models, make: Callable[[Bouts], Iterable[Series]]) -> dict:
    cells: dict[str, Counter[str]] = {}
    for name, recordings in models.unseen_recordings().items():
        for series in (each for bouts in made.bouts_by_sensor(recordings) for each in make(bouts)):
            for answer in ask(models.recognizer(), [series]):
                cell = f"{name} {site_of(series.position or '')} {answer.label}"
                cells.setdefault(cell, Counter())[answer.activity] += 1
    return {"cells": cells}


def outings(models: Models) -> dict:
    return _tested(models, made.outings)


def first_tries(models: Models) -> dict:
    return _tested(models, lambda bouts: made.first_tries(bouts, GAITS))


def slow_sensors(models: Models) -> dict:
    """A pocket's walk as a PineTime gives it, and a lower leg's run at 20 Hz."""

    def make(bouts: Bouts) -> Iterator[Series]:
        for walk in bouts.get("walking", [])[:2]:
            if site_of(walk.position or "") == "thigh":
                yield made.as_pinetime(cut(walk, 0, _WALK_S))
        for run in bouts.get("running", [])[:2]:
            if site_of(run.position or "") in ("ankle", "foot"):
                yield made.unfiltered(cut(run, 0, _WALK_S), 20)

    return _tested(models, make)


def _without(*prefixes: str, **thresholds: float) -> Callable[[Card], Card]:
    def changed(card: Card) -> Card:
        kept = {k: v for k, v in card.thresholds.items() if not k.startswith(prefixes)}
        return replace(card, thresholds=kept | thresholds)

    return changed


_ABLATIONS: dict[str, Callable[[Card], Card]] = {
    "Nothing": _without(),
    "The stairs baseline": _without("stairs_rate"),
    "Smoothing": _without("entry_odds", "exit_odds", "recent_share", switches_per_s=1e3),
    "Entry odds on foot": _without("entry_odds_on_foot"),
    "A ride's exit odds and coasting": _without("exit_odds", "coasting_share"),
    "The steps' own evidence": lambda card: replace(card, stepping=[]),
    "Confirming a walk": _without(steps_evidence_s=0),
    "Leaving out pauses": _without(active_share=0, active_m_s2=0),
}


def ablations(models: Models) -> dict:
    """With one rule left out at a time."""
    results = {}
    for name, change in _ABLATIONS.items():
        own = replace(models, activity=models.activity._with_card(change(models.activity.card)))
        whole = {each: recordings_of(each) for each in ("smartfall", "ulift", "ml4qs_g28")}
        results[name] = {
            "outings": outings(own),
            "first_tries": first_tries(own),
            "whole": tallied(own, whole),
            "watch_error": watch_error(own),
        }
    return results
