"""The model card's tables of the tests behind a day's totals."""

from collections.abc import Callable
from functools import partial
from statistics import mean
from typing import Any

from benchmarks.markdown import table
from benchmarks.results.scoreboard import (
    Cell,
    averaged,
    by_seed,
    false_stairs,
    found_sites,
    found_stairs,
    gait_right,
    gaits_alike,
    seeds,
    steps_a_minute,
)
from benchmarks.shipped.labels import EXERCISE

Figure = Callable[[dict[str, Any]], float | None]

_WHOLE = "whole"
"""Stands for each model's own measure of whole recordings."""
_WHOLE_OF = {"sets-*": "sets_left_out", "people": "people_left_out"}


def _among(figure: Callable[[Cell], float] = Cell.right, **wanted: str) -> Figure:
    def is_wanted(cell: Cell) -> bool:
        return all(getattr(cell, name) in values.split() for name, values in wanted.items())

    return partial(averaged, among=is_wanted, figure=figure)


def _road_steps(result: dict[str, Any]) -> float | None:
    tallies = {k: v for k, v in result["steps"].items() if k.split()[0] in ("ml4qs_g28", "qrowd")}
    return steps_a_minute({"steps": tallies}, "cycling")


_chores = _among(Cell.invented, kind="chore", site="wrist")
_lifts = _among(Cell.invented, kind="lift", site="wrist")
_rides_found = _among(kind="cycling", data_set="ml4qs_g28 qrowd")

_ROWS: dict[str, tuple[str, Figure]] = {
    "An outing, by a wrist: walking called stairs": (
        "outings",
        partial(false_stairs, at_wrist=True),
    ),
    "… its stairs found": ("outings", partial(found_stairs, at_wrist=True)),
    "An outing, elsewhere: walking called stairs": (
        "outings",
        partial(false_stairs, at_wrist=False),
    ),
    "… and its stairs found": ("outings", partial(found_stairs, at_wrist=False)),
    "A first try, by a wrist: gaits right": ("first_tries", partial(gaits_alike, at_wrist=True)),
    "… its walking right": ("first_tries", partial(gait_right, kind="walking", at_wrist=True)),
    "A first try, elsewhere: gaits right": ("first_tries", partial(gaits_alike, at_wrist=False)),
    "… a brisk walk with a phone held flat, right": ("first_tries", _among(data_set="mall")),
    "A pocket's walk at 10 Hz, unfiltered, right": ("slow_sensors", _among(kind="walking")),
    "An ankle's or a foot's run at 20 Hz, right": ("slow_sensors", _among(kind="running")),
    "A shuffle called `walking`": (_WHOLE, _among(kind="shuffle")),
    "… called `cycling`": (_WHOLE, _among(lambda cell: cell.share("cycling"), kind="shuffle")),
    "Road cycling by a phone, found": (_WHOLE, _rides_found),
    "… its steps a minute": (_WHOLE, _road_steps),
    "Lifting at the wrist, called a gait or cycling": (_WHOLE, _lifts),
    "… and its steps a minute": (_WHOLE, partial(steps_a_minute, kind="lift")),
    "Chores and gestures at the wrist, called a gait or cycling": (_WHOLE, _chores),
    "A car, bus or train, called a gait or cycling": (_WHOLE, _among(Cell.invented, kind="ride")),
    "Steps counted in short walks about a home": ("short_walks", lambda r: mean(r.values())),
}


def _cell(name: str, measure: str, figure: Figure) -> str:
    own = _WHOLE_OF.get(name, "other_labs") if measure == _WHOLE else measure
    return seeds((name, own), figure)


def headlines() -> str:
    columns = {"Other labs": "shipped", "Sets left out": "sets-*", "People left out": "people"}
    rows = [[text, *(_cell(n, *row) for n in columns.values())] for text, row in _ROWS.items()]
    return table([["%, unless a row says steps a minute", *columns], *rows])


def licensed() -> str:
    exercise = " ".join(EXERCISE)
    figures: dict[str, tuple[str, Figure]] = {
        f"Gaits and cycling at the {site}, right": (_WHOLE, _among(kind=exercise, site=site))
        for site in ("wrist", "thigh", "chest", "waist", "ankle")
    }
    figures["Position right after 12 s"] = "positions", lambda r: mean(found_sites(r).values())
    figures |= {text: row for text, row in _ROWS.items() if "outing" in text or "Road" in text}
    rows = [
        [text, _cell("shipped", *row), _cell("licensed", *row)] for text, row in figures.items()
    ]
    feet = _among(kind=exercise, data_set="hugadb", site="foot")
    rows.append(
        [
            "HuGaDB's feet, right (by default, a model without these people)",
            _cell("people", _WHOLE, feet),
            _cell("licensed", "unlicensed_sets", feet),
        ]
    )
    return table([["%", "Default", "Licensed"], *rows])


def ablations() -> str:
    columns: dict[str, tuple[str, Figure]] = {
        "False stairs": ("outings", partial(false_stairs, at_wrist=False)),
        "Stairs found": ("outings", partial(found_stairs, at_wrist=False)),
        "First try, wrist": ("first_tries", partial(gaits_alike, at_wrist=True)),
        "Cycling found": (_WHOLE, _rides_found),
        "Chores as exercise": (_WHOLE, _chores),
        "Steps a minute at chores": (_WHOLE, partial(steps_a_minute, kind="chore")),
        "… cycling": (_WHOLE, _road_steps),
        "Step error, Bangle.js": ("watch_error", lambda result: result["mean"]),
    }
    rows = [
        [rule, *(f"{figure(result[measure]):.1f}" for measure, figure in columns.values())]
        for rule, result in by_seed("shipped", "ablations")[0].items()
    ]
    return table([["Left out", *columns], *rows])
