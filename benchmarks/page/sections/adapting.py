"""Adapting, from what the `adapting` benchmark wrote."""

import json
from collections.abc import Iterator
from statistics import mean
from typing import Any

from benchmarks.markdown import paragraph, picture, table
from benchmarks.paths import STORED

ORDER = 49
RESULTS = STORED / "wearer" / "adapting"

_METHODS = ("self_training", "sagan", "dgdata", "dann")
_ON_DSADS = {
    "default": "`self_training`, the default",
    **{method: f"`{method} --steps 2000`" for method in _METHODS[1:]},
    "supervised": "`supervised --steps 2000`",
    "auto-mounting": "The default, after `edgehar train`'s defaults",
    "published-sagan": "`sagan --budget paper`, SDMix's network, three pairs",
}
_TARGETS = {
    "bouts-6": "DSADS, shuffled 6 s bouts",
    "uneven": "DSADS, three activities dominate",
    "some": "DSADS, five activities only",
    "hapt": "HAPT, a second visit",
    "motionsense": "MotionSense, from one person",
    "served": "MotionSense, from twelve",
}
_DGDATA_RUNS = {
    "released": "Released code",
    "released-in-order": "Released code, axes in order",
    "ours": "Ours",
    "ours-unlabelled": "Ours, without the wearer's labels",
    "source-alone": "No adaptation",
}

Cases = list[dict[str, Any]]


def render() -> str:
    return "\n\n".join(["## Adapting to one wearer", *_pairs(), *_other_targets(), *_dgdata()])


def _cases(test: str, run: str) -> Cases:
    path = RESULTS / f"{test}.{run}.json"
    return json.loads(path.read_text("utf-8"))["cases"] if path.exists() else []


def _gains(cases: Cases, *keys: str) -> list[float]:
    """The mean gain of each group of cases that agree in `keys`."""
    groups: dict[object, list[float]] = {}
    for case in cases:
        key = tuple(case[name] for name in keys)
        groups.setdefault(key, []).append(case["accuracy"] - case["before"])
    return list(map(mean, groups.values()))


def _pairs() -> Iterator[str]:
    rows = [["Method", "Before", "After", "Worst pair's gain"]]
    for run, name in _ON_DSADS.items():
        if cases := _cases("dsads", run):
            means = (f"{mean(case[n] for case in cases):.1f}" for n in ("before", "accuracy"))
            rows.append([name, *means, f"{min(_gains(cases, 'source', 'target')):+.1f}"])
    yield paragraph("""
        `python -m benchmarks adapting`, with two or three seeds. Accuracy (%) on DSADS's 19
        activities at the right wrist, over the six pairs of people 2, 4 and 7. A `compact` network
        learns one person with `--mounting fixed`, adapts on half of another's recordings, and is
        scored on the other half. The settings were chosen on other people.
    """)
    yield table(rows)
    yield paragraph("""
        Use the default. The gain comes from
        [our pseudo-labels](papers.md#adapting), which `sagan` and
        `dgdata` share. `supervised` reads the wearer's true labels.
    """)
    yield from picture(
        "embeddings.png",
        "Two people's windows, before and after adapting",
        "Person 4's windows among person 2's, by t-SNE.",
    )


def _other_targets() -> Iterator[str]:
    def cell(test: str, run: str) -> str:
        cases = _cases(test, run)
        return f"{mean(case['accuracy'] for case in cases):.1f} ({mean(_gains(cases)):+.1f})"

    rows = [[name, *(cell(test, run) for run in _METHODS)] for test, name in _TARGETS.items()]
    yield "### Other kinds of day"
    yield table([["Accuracy (gain)", *(f"`{method}`" for method in _METHODS)], *rows])
    yield paragraph("""
        The starting networks differ by up to three points, and the last three columns have bolder
        pseudo-labels than the first. Where a few activities fill the day, adapting gains little
        and can lose, so check it with `edgehar score`.
    """)


def _dgdata() -> Iterator[str]:
    path = RESULTS.with_name("dgdata_check.json")
    stored = json.loads(path.read_text("utf-8")) if path.exists() else {}
    rows = [
        [name]
        + [
            ", ".join(f"{case[score]:.1f}" for case in stored[run]["cases"])
            for score in ("last", "as_published")
        ]
        for run, name in _DGDATA_RUNS.items()
        if run in stored
    ]
    yield "### DGDATA against its released code"
    yield paragraph("""
        `python -m benchmarks adapting 'dgdata-check:*' --released CHECKOUT`. DGDATA's published
        66.7 for DSADS 7→2 comes from code that trains on the scored windows and their labels, votes
        within each true class, and keeps the best checkpoint by that score. So this table, unlike
        the others, is no test on new data. Both codes get that protocol, on 7→2 and 2→4, with a
        quarter of the recordings, a fifth of the rounds and one seed.
    """)
    yield table([["Accuracy", "Last checkpoint", "Voted, best checkpoint"], *rows])
    yield paragraph("""
        The two agree to within six points. At the last checkpoint both end worse than no
        adaptation, even with the wearer's labels, so use `dgdata` with its defaults. The released
        loader mixes each window's axes and time, which "axes in order" undoes.
    """)
