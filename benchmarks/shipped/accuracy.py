"""The shipped model's accuracy: `python -m benchmarks.shipped.accuracy [TABLE ...]`.

Needs EDGEHAR_DATA. The siblings that leave people or sets out are trained on the first run.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks.shipped.scoring import (
    RECIPE,
    Answer,
    accuracy,
    ask_each,
    by_site,
    covered_cells,
    cut,
    left_out_takes,
    print_table,
    show_progress,
    sibling,
    takes_of,
    turned,
)
from edgehar import Model
from edgehar.recordings.series import Series
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.credits import CREDITS
from edgehar_trainer.recipes.public_sets import ACTIVITY_OF, TRAINING_SETS
from edgehar_trainer.recipes.shipped import PEOPLE

_HEADER = ("Set", "Position", "Accuracy %", "Commonest error (% of answers)")
_Cell = tuple[str, str, list[Answer]]


def _print_cells(title: str, cells: Iterator[_Cell], *, with_mean: bool = True) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        scores = []
        for name, site, answers in cells:
            errors = Counter(
                f"{ACTIVITY_OF[a.label].replace('_up|stairs_down', '')} as "
                f"{a.prediction.activity if a.prediction else 'silence'}"
                for a in answers
                if not a.is_right
            )
            worst = [
                f"{error} ({100 * n / len(answers):.1f})" for error, n in errors.most_common(1)
            ]
            scores.append(accuracy(answers))
            yield CREDITS[name].name, site, scores[-1], "".join(worst)
        if with_mean:
            yield "**Mean**", "", float(np.mean(scores)), ""

    print_table(title, _HEADER, rows())


def people() -> None:
    cells = (
        (name, site, ask_each(sibling("activity", PEOPLE), sensors))
        for name in TRAINING_SETS
        for site, sensors in by_site(left_out_takes(name)).items()
    )
    _print_cells("People left out", cells)


def never_trained() -> None:
    cells = (
        (name, site, ask_each(Model(), sensors))
        for name in ("hapt", "usc_had")
        for site, sensors in by_site(takes_of(name)).items()
    )
    _print_cells("Sets never trained on", cells, with_mean=False)


def sets() -> None:
    cells = (
        (name, site, ask_each(sibling("activity", name), sensors))
        for name, site, sensors in covered_cells()
    )
    _print_cells("Each set left out", cells)


def _at_10_hz(series: Series) -> Series:
    """The nearest reading every 100 ms, unfiltered, as a PineTime gives it."""
    kept = np.unique(series.time.searchsorted(np.arange(series.time[0], series.time[-1], 0.1)))
    gyro = None if series.gyro is None else series.gyro[kept]
    time, acc, labels = series.time[kept], series.acc[kept], series.labels[kept]
    return replace(series, time=time, acc=acc, gyro=gyro, labels=labels)


def _clipped(series: Series) -> Series:
    return replace(series, acc=series.acc.clip(-2 * GRAVITY_M_S2, 2 * GRAVITY_M_S2))


def devices() -> None:
    """On the first 30 s of each recording of the people left out."""
    random = np.random.default_rng(0)
    changes: dict[str, Callable[[Series], Series]] = {
        "turned at random": lambda series: turned(series, random),
        "acceleration's sign reversed": lambda series: replace(series, acc=-series.acc),
        "no gyroscope": lambda series: replace(series, gyro=None),
        "10 Hz": _at_10_hz,
        "clipped at ±2 g": _clipped,
        "10 Hz, clipped and no gyroscope": lambda s: replace(_clipped(_at_10_hz(s)), gyro=None),
    }
    sensors = [
        cut(series, 0, series.time[0] + 30)
        for name in TRAINING_SETS
        for take in left_out_takes(name)
        for series in take.sensors
    ]
    model = sibling("activity", PEOPLE)
    plain = ask_each(model, sensors)

    def row(name: str, answers: list[Answer]) -> tuple[object, ...]:
        if len(answers) != len(plain):
            return name, accuracy(answers), ""
        said = [[a.prediction and a.prediction.activity for a in each] for each in (plain, answers)]
        return name, accuracy(answers), 100 * float(np.mean(np.equal(*said)))

    as_float = Model(RECIPE.build("activity", PEOPLE, file_name="float.onnx", int8=False))
    rows = [("as recorded", accuracy(plain), ""), row("float model", ask_each(as_float, sensors))]
    rows += [row(name, ask_each(model, map(change, sensors))) for name, change in changes.items()]
    print_table("Other devices", ("Recording", "Accuracy %", "Same answer %"), rows)


if __name__ == "__main__":
    show_progress()
    tables = {table.__name__: table for table in (people, never_trained, sets, devices)}
    for chosen in sys.argv[1:] or tables:
        tables[chosen]()
