"""Positions, masks, posture, `unknown` and changes: `python -m benchmarks.shipped.wearing`.

Needs EDGEHAR_DATA. Give the names of some tables to print only those.
"""

import sys
from collections.abc import Iterable, Iterator
from itertools import combinations, permutations

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.shipped.scoring import (
    STEADY_S,
    accuracy,
    ask,
    ask_each,
    by_site,
    covered_cells,
    cut,
    in_steps,
    left_out_takes,
    print_table,
    show_progress,
    sibling,
    stretches,
    takes_of,
    turned,
)
from edgehar import ChangeDetector, Prediction, Recognizer
from edgehar.recordings.series import Series, Take
from edgehar_devices.positions import SITES, site_of
from edgehar_trainer.datasets.credits import CREDITS
from edgehar_trainer.recipes.public_sets import (
    ACTIVITY_OF,
    NEVER_TRAINED,
    TRAINING_SETS,
    relabelled,
)
from edgehar_trainer.recipes.shipped import PEOPLE

_WALKING = {label for label, activity in ACTIVITY_OF.items() if activity == "walking"}


def _clips(sensors: Iterable[Series], labels: set[str], seconds: float) -> Iterator[Series]:
    """Up to three clips of each stretch, each starting at time 0."""
    for series in sensors:
        for label, start_s, stop_s in stretches(series):
            if label in labels:
                for at_s in np.arange(start_s, stop_s - seconds, seconds)[:3]:
                    yield cut(series, at_s, at_s + seconds, to_s=0)


def _worn(clips: Iterable[Series], without: str = PEOPLE) -> list[Prediction]:
    """The predictions for one device that goes through `clips`, one after another."""
    recognizer = Recognizer(sibling("activity", without), detector=sibling("position", without))
    predictions, at_s = [], 0.0
    for clip in clips:
        predictions += recognizer.push("it", clip.time + at_s, clip.acc, clip.gyro)
        at_s += round(clip.time[-1])
    return predictions


def _found_share(sensors: list[Series], site: str, without: str) -> float:
    random = np.random.default_rng(0)
    walks = (_worn([turned(clip, random)], without) for clip in _clips(sensors, _WALKING, 12))
    return 100 * float(np.mean([bool(p) and p[-1].positions["it"] == site for p in walks]))


def _each_person(name: str) -> Iterator[list[Take]]:
    takes = left_out_takes(name)
    for subject in dict.fromkeys(take.subject for take in takes):
        yield [take for take in takes if take.subject == subject]


def positions() -> None:
    unseen_people: dict[str, list[float]] = {site: [] for site in SITES}
    unseen_sets: dict[str, list[float]] = {site: [] for site in SITES}
    for name in TRAINING_SETS:
        for site, sensors in by_site(left_out_takes(name)).items():
            unseen_people[site].append(_found_share(sensors, site, PEOPLE))
    for name, site, sensors in covered_cells():
        unseen_sets[site].append(_found_share(sensors, site, name))
    for name in ("hapt", "usc_had"):
        unseen_sets["waist"].append(_found_share(by_site(takes_of(name))["waist"], "waist", PEOPLE))
    columns = [
        {site: float(np.mean(shares)) for site, shares in column.items() if shares}
        for column in (unseen_people, unseen_sets)
    ]
    rows = [(site, *(column.get(site, "one set only") for column in columns)) for site in SITES]
    rows.append(("**Mean**", *(float(np.mean(list(column.values()))) for column in columns)))
    print_table(
        "Position after 12 s of walking", ("Position", "People left out %", "Set left out %"), rows
    )


def moves() -> None:
    """One person's walk at one site, and then their walk at another, as one device."""
    delays_s = []
    for takes in (takes for name in TRAINING_SETS for takes in _each_person(name)):
        walks = {site: next(_clips(s, _WALKING, 25), None) for site, s in by_site(takes).items()}
        for before, after in permutations([site for site in walks if walks[site]], 2):
            found = _worn([walks[before], walks[after]])
            right_s = [p.time - 25 for p in found if p.time > 25 and p.positions["it"] == after]
            delays_s.append(min(right_s, default=np.inf))
    within = 100 * float(np.mean(np.array(delays_s) <= 20))
    row = (len(delays_s), float(np.median(delays_s)), within)
    print_table("A device is moved", ("Moves", "Median delay, s", "Corrected in 20 s, %"), [row])


def dropouts() -> None:
    """Two real sensors, pushed ten times a second. One is silent from 20 s to 40 s."""
    take = next(t for t in left_out_takes("dsads") if t.sensors[0].labels[0] in _WALKING)
    steady, failing = take.sensors[:2]
    recognizer = Recognizer(sibling("activity", PEOPLE))
    heard = []
    for step in range(600):
        for series in (steady,) if 200 <= step < 400 else (steady, failing):
            part = cut(series, step / 10, (step + 1) / 10)
            found = recognizer.push(part.device, part.time, part.acc, part.gyro)
            heard += [((step + 1) / 10, p) for p in found]
    out_s = next(now for now, p in heard if failing.device not in p.positions)
    back_s = next(now for now, p in heard if now > out_s and failing.device in p.positions)
    skip_s = float(np.diff([p.time for _, p in heard]).max())
    row = (out_s - 20, back_s - 40, skip_s, max(now - p.time for now, p in heard))
    header = ("Out after, s", "Back after, s", "Longest step, s", "Longest wait, s")
    print_table("A sensor goes silent", header, [row])


def sensor_sets() -> None:
    rows = []
    for name in ("dsads", "hugadb", "selfback"):
        takes = [{s.device: s for s in take.sensors} for take in left_out_takes(name)]
        devices = sorted(takes[0])
        takes = [take for take in takes if sorted(take) == devices]
        model = sibling("activity", PEOPLE)
        scores = {
            worn: accuracy([a for take in takes for a in ask(model, [take[d] for d in worn])])
            for count in range(1, len(devices) + 1)
            for worn in combinations(devices, count)
        }
        gains = [v - max(scores[(d,)] for d in worn) for worn, v in scores.items() if len(worn) > 1]
        rows.append(
            (CREDITS[name].name, len(gains), f"{min(gains):+.2f}", f"{np.mean(gains):+.2f}")
        )
    header = ("Set", "Combinations", "Worst against its best member", "Mean")
    print_table("Every combination of sensors", header, rows)


def postures() -> None:
    """Twenty seconds of a person's walk, and then their sitting or standing."""
    rows = []
    for name in TRAINING_SETS:
        right = []
        for takes in _each_person(name):
            thighs = [s for t in takes for s in t.sensors if site_of(s.position) == "thigh"]
            for device in {series.device for series in thighs}:
                own = [series for series in thighs if series.device == device]
                walk = list(_clips(own, _WALKING, 10))[:2]
                for label, posture in (("sitting", "sitting_or_lying"), ("standing", "standing")):
                    for rest in _clips(own, {label}, 15) if len(walk) == 2 else ():
                        found = _worn([*walk, rest])
                        right += [p.posture == posture for p in found if p.time >= 20 + STEADY_S]
        if right:
            rows.append((CREDITS[name].name, 100 * float(np.mean(right))))
    rows.append(("**Mean**", float(np.mean([share for _, share in rows]))))
    print_table("Sitting against standing, at a detected thigh", ("Set", "Right %"), rows)


def honesty() -> None:
    model = sibling("activity", PEOPLE)
    cells = {
        (name, site): [answer for answer in ask_each(model, sensors) if answer.prediction]
        for name in TRAINING_SETS
        for site, sensors in by_site(left_out_takes(name)).items()
    }
    known = [answer for answers in cells.values() for answer in answers]
    wrists = [a for (_, site), answers in cells.items() if site == "wrist" for a in answers]
    worn = by_site(left_out_takes("wisdm"))["wrist"]
    new = [a for series in worn for a in ask(model, [series], NEVER_TRAINED) if a.prediction]
    novelty = [answer.prediction.novelty for answer in (*wrists, *new)]
    auroc = roc_auc_score([0] * len(wrists) + [1] * len(new), novelty)

    confidence = np.array([answer.prediction.confidence for answer in known])
    excess = confidence - [answer.is_right for answer in known]
    error = np.abs(np.bincount((confidence * 15).astype(int), excess)).sum() / len(known)
    rows = [("AUROC of `novelty` at the wrist", f"{auroc:.3f}")]
    for name, answers in (("Unseen activities", new), ("Known", known), ("Known, wrist", wrists)):
        share = np.mean([answer.prediction.activity == "unknown" for answer in answers])
        rows.append((f"{name}: called `unknown`, %", f"{100 * share:.1f}"))
    rows.append(("Expected calibration error, 15 bins", f"{error:.3f}"))
    print_table("`unknown` and confidence", ("Measure", "Result"), rows)


def changes() -> None:
    """The shipped model on HAPT, whose changes of posture count as `still` here.

    HAPT leaves the seconds between activities unlabelled. A change that is reported early in an
    activity may be true of those, so the false ones are also counted where the window is labelled.
    """
    shifts = {f"{a}_to_{b}": "still" for a, b in permutations(("sit", "stand", "lie"), 2)}
    delays_s, false_after_s, lengths_s = [], [], []
    for series in by_site(takes_of("hapt"))["waist"]:
        detector = ChangeDetector()
        entered = [
            (now_s, change)
            for now_s, predictions in in_steps(Recognizer(), [series], 0.2)
            for prediction in predictions
            for change in detector.push(prediction)
            if change.end is None
        ]
        previous = None
        for activity, start_s, stop_s in stretches(relabelled(series, ACTIVITY_OF | shifts)):
            if not activity:
                continue
            before = [change for now_s, change in entered if now_s <= start_s][-1:]
            during = [(now_s, change) for now_s, change in entered if start_s < now_s <= stop_s]
            if previous not in (None, activity):
                said = [(start_s, change) for change in before] + during
                said_s = [now_s for now_s, change in said if change.activity == activity]
                delays_s.append(min(said_s, default=np.inf) - start_s)
            false_after_s += [
                now_s - start_s
                for now_s, change in during
                if change.activity not in (activity, previous)
            ]
            lengths_s.append(stop_s - start_s)
            previous = activity

    def false_an_hour(after_s: float) -> float:
        seconds = np.clip(np.array(lengths_s) - after_s, 0, None).sum()
        return float((np.array(false_after_s) > after_s).sum() / seconds * 3600)

    rows = [
        (f"Median delay of {len(delays_s)} changes, s", float(np.median(delays_s))),
        ("Changes missed, %", 100 * float(np.mean(np.isinf(delays_s)))),
        ("False changes an hour", false_an_hour(0)),
        (f"The same, from {STEADY_S} s into each activity", false_an_hour(STEADY_S)),
    ]
    print_table("HAPT's continuous recordings", ("Measure", "Result"), rows)


if __name__ == "__main__":
    show_progress()
    everything = (positions, moves, dropouts, sensor_sets, postures, honesty, changes)
    tables = {table.__name__: table for table in everything}
    for chosen in sys.argv[1:] or tables:
        tables[chosen]()
