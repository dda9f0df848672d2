"""The model card's tables, and the README's. A cell gives each seed's figure in turn."""

import json
from collections.abc import Callable
from functools import partial
from statistics import mean
from typing import Any

from benchmarks.markdown import table
from benchmarks.page import totals
from benchmarks.paths import STORED
from benchmarks.results.scoreboard import (
    FOLDER,
    Cell,
    averaged,
    by_seed,
    calibration,
    cells,
    costs_of_adding,
    false_stairs,
    found_sites,
    found_stairs,
    gaits_alike,
    misplaced_wrists,
    seeds,
    steps_a_minute,
)
from benchmarks.shipped.labels import EVALUATION_SETS, EXERCISE
from edgehar.inference.model import SHIPPED_FOLDER
from edgehar_devices.positions import SITES
from edgehar_trainer.datasets.credits import CREDITS

Result = dict[str, Any]

_LABS, _SETS, _PEOPLE = (
    ("shipped", "other_labs"),
    ("sets-*", "sets_left_out"),
    ("people", "people_left_out"),
)
_COLUMNS = {"Other labs": _LABS, "Sets left out": _SETS, "People left out": _PEOPLE}


def _other_labs() -> str:
    found = [cell for result in by_seed(*_LABS)[:1] for cell in cells(result) if cell.is_exercise]
    places = dict.fromkeys((cell.data_set, cell.site) for cell in found)
    right = {(cell.data_set, cell.site, cell.kind): f"{cell.right():.0f}" for cell in found}
    rows = [
        [CREDITS[name].name, site, *(right.get((name, site, kind), "") for kind in EXERCISE)]
        for name, site in sorted(places, key=lambda place: EVALUATION_SETS.index(place[0]))
    ]
    return table([["% right", "Worn at", *(f"`{kind}`" for kind in EXERCISE)], *rows])


def _positions() -> str:
    figures: dict[str, Callable[[Result], float | None]] = {
        site: lambda result, site=site: found_sites(result).get(site) for site in SITES
    }
    figures["**Mean**"] = lambda result: mean(found_sites(result).values())
    figures["A wrist that does chores, taken for another position"] = misplaced_wrists
    rows = [
        [name, *(seeds((variant, "positions"), figure) for variant, _ in _COLUMNS.values())]
        for name, figure in figures.items()
    ]
    return table([["%", *_COLUMNS], *rows])


def _confidence() -> str:
    names = {
        "when_right": "Mean `confidence` when right",
        "when_wrong": "Mean `confidence` when wrong",
        "error": "Expected calibration error, 15 bins",
    }
    rows = [
        [name, *(seeds(each, lambda r, k=key: calibration(r)[k], 3) for each in _COLUMNS.values())]
        for key, name in names.items()
    ]
    return table([["", *_COLUMNS], *rows])


def _listed(*rows: tuple[str, str, str, str | Callable[[Result], float]]) -> str:
    """Each row has its text, its model, its measure, and the figure or the figure's key."""
    lines = [
        [
            text,
            seeds(
                (name, measure),
                key if callable(key) else lambda r, k=key: r[k],
                2 if key == "auroc" else 1,
            ),
        ]
        for text, name, measure, key in rows
    ]
    return table([["Test", "Result"], *lines])


def _together() -> str:
    def of_count(count: int) -> Callable[[Result], float]:
        return lambda r: mean(score for sites, score in r.items() if len(sites.split()) == count)

    worn, given = ("shipped", "combinations_of_sensors"), ("shipped", "given_positions")
    behind = ("shipped", "left_behind")
    return _listed(
        ("RealWorld's gaits with one sensor, % right", *worn, of_count(1)),
        ("With two sensors", *worn, of_count(2)),
        ("With a watch and a pocket phone", *worn, "wrist thigh"),
        ("With all five", *worn, of_count(5)),
        (
            "The most points lost by adding a sensor",
            *worn,
            lambda r: max(costs_of_adding(r)),
        ),
        ("One sensor, whose position is detected, % right", *given, "detected"),
        ("The same, with its position given", *given, "right"),
        ("The same, with a wrong position given", *given, "wrong"),
        ("A watch alone, % right", *behind, "alone"),
        ("The watch, while a simulated phone is left leaning in a stand", *behind, "in a stand"),
        ("The watch, while that phone also shakes", *behind, "shaking"),
        (
            "WISDM's clapping, with a watch and a pocket phone, % called exercise",
            "people",
            "clapping",
            "wrist thigh",
        ),
        (
            "The same, by a model that never saw clapping",
            "unfamiliar",
            "clapping",
            "wrist thigh",
        ),
        ("That model, with the watch alone", "unfamiliar", "clapping", "wrist"),
    )


def _devices() -> str:
    source = ("people", "devices")
    rows = [
        [name, *(seeds(source, lambda r, n=name, k=key: r[n][k]) for key in ("right", "same"))]
        for result in by_seed(*source)[:1]
        for name in result
    ]
    return table([["People left out", "% right", "% the same answer"], *rows])


def _timing() -> str:
    changes, dropouts = ("shipped", "changes"), ("people", "dropouts")
    return _listed(
        ("The first answer, s", *dropouts, "first_answer_s"),
        ("HAPT's changes of activity: median delay, s", *changes, "median_s"),
        ("Changes missed, %", *changes, "missed"),
        ("False changes an hour", *changes, "false_an_hour"),
        ("The same, from 5 s into each activity", *changes, "false_an_hour_once_steady"),
        (
            "Median delay in noticing that a device has moved, s",
            "people",
            "moves",
            "median_s",
        ),
        ("Moves noticed within 20 s, %", "people", "moves", "within_20_s"),
        ("A sensor falls silent: time until it is left out, s", *dropouts, "out_s"),
        ("It returns: time until it is used again, s", *dropouts, "back_s"),
        ("The longest wait for an answer meanwhile, s", *dropouts, "longest_wait_s"),
        (
            "Sitting against standing at a detected thigh, % right",
            "people",
            "postures",
            lambda r: mean(r.values()),
        ),
        (
            "The same, in the data set that scores worst",
            "people",
            "postures",
            lambda r: min(r.values()),
        ),
    )


def _unknown() -> str:
    source = ("unfamiliar", "unfamiliar")
    return _listed(
        ("Unseen activities called `still` or `other`, %", *source, "new_right"),
        ("Unseen activities called `unknown`, %", *source, "new_unknown"),
        ("Known activities called `unknown`, %", *source, "known_unknown"),
        ("How well `novelty` tells them apart (AUROC)", *source, "auroc"),
    )


def _counted_walks() -> str:
    walks = by_seed("sets-*", "counted_walks")[0]
    walks["Bangle.js: a watch at 12.5 Hz"] = by_seed("shipped", "watch_error")[0]
    rows = [[name, *figures.values()] for name, figures in walks.items()]
    return table([["Error of a walk's count", "Walks", "Mean, %", "Median, %"], *rows])


def _other_steps() -> str:
    kinds = {"chore": "Chores at the wrist", "rest": "At rest", "ride": "In a car, bus or train"}
    apart = "Mean disagreement of shin, thigh, wrist and all three (RealWorld), %"
    return _listed(
        *(
            (f"{name}: steps a minute", *_LABS, partial(steps_a_minute, kind=kind))
            for kind, name in kinds.items()
        ),
        (apart, "shipped", "agreement", "mean"),
    )


def _commits() -> str:
    by_commit: dict[str, list[str]] = {}
    for path in sorted(FOLDER.glob("*.[0-9].json")):
        made_by = json.loads(path.read_text())["made_by"]
        by_commit.setdefault(made_by["commit"], []).append(f"`{path.stem}`")
    rows = [[commit, ", ".join(names)] for commit, names in by_commit.items()]
    return table([["Scored at commit", "Model and seed"], *rows])


def _size(name: str) -> str:
    return f"{(SHIPPED_FOLDER / name).stat().st_size / 1000:.0f} kB"


def _files() -> str:
    rows = [
        [name, _size(f"activity.{ending}"), _size(f"position.{ending}")]
        for name, ending in (("ONNX", "onnx"), ("TFLite", "tflite"))
    ]
    return table([["File size", "Activity model", "Position detector"], *rows])


def _readme() -> str:
    """Of the first seed alone, since its files are those that ship."""
    labs = by_seed(*_LABS)[0]
    found = mean(found_sites(by_seed("shipped", "positions")[0]).values())
    walks = by_seed("sets-*", "counted_walks")[0]
    phone = next(each["mean"] for name, each in walks.items() if name.startswith("Oxford"))
    pebble, bangle = walks["Pebble: a watch"]["mean"], by_seed("shipped", "watch_error")[0]["mean"]
    outings, tries = (by_seed("shipped", name)[0] for name in ("outings", "first_tries"))
    heads, *live = json.loads((STORED / "speed" / "live.json").read_text("utf-8"))
    native = {row[0]: row[heads.index("Native")] for row in live}

    def invented(among: Callable[[Cell], bool]) -> str:
        return f"{averaged(labs, among, Cell.invented):.1f}%"

    rows = {
        "Walking that is called stairs, on an outing": (
            f"{false_stairs(outings, at_wrist=True):.1f}% at the wrist; "
            f"{false_stairs(outings, at_wrist=False):.1f}% elsewhere"
        ),
        "Stairs that are found, on the same outing": (
            f"{found_stairs(outings, at_wrist=True):.0f}% at the wrist; "
            f"{found_stairs(outings, at_wrist=False):.0f}% elsewhere"
        ),
        "Right answers in the first 30 s of walking, running or stairs": (
            f"{gaits_alike(tries, at_wrist=True):.0f}% at the wrist; "
            f"{gaits_alike(tries, at_wrist=False):.0f}% elsewhere"
        ),
        "Chores and gestures at the wrist that are called exercise": (
            invented(lambda cell: cell.site == "wrist" and cell.kind == "chore")
        ),
        "Time in a car that is called exercise": (invented(lambda cell: cell.label == "car")),
        "Sensors whose position is right after 12 s of walking": f"{found:.0f}%",
        "Mean error of a walk's step count": (
            f"{phone}% by a phone; {pebble}% and {bangle}% by two kinds of watch"
        ),
        "Size of the model file": (
            f"{_size('activity.onnx')} as ONNX; {_size('activity.tflite')} as TFLite"
        ),
        "A live prediction from three devices, on x86": native["A prediction from three devices"],
        "Peak memory of the process that streams them": (
            native["Peak memory of `stream`, three Bluetooth devices"]
        ),
    }
    return table([["What was measured", "Result"], *rows.items()])


TABLES: dict[str, Callable[[], str]] = {
    "readme": _readme,
    "files": _files,
    "totals": totals.headlines,
    "ablations": totals.ablations,
    "commits": _commits,
    "other labs": _other_labs,
    "devices": _devices,
    "together": _together,
    "positions": _positions,
    "confidence": _confidence,
    "unknown": _unknown,
    "timing": _timing,
    "counted walks": _counted_walks,
    "other steps": _other_steps,
    "licensed": totals.licensed,
}


def render_tables() -> str:
    return "\n\n".join(f"### {name}\n\n{render()}" for name, render in TABLES.items())
