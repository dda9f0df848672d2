"""Teaching, and the time that it and adapting take, from what benchmarks/wearer/ wrote."""

import json
from collections.abc import Iterator, Mapping, Sequence
from statistics import mean
from typing import Any

from benchmarks.markdown import paragraph, table
from benchmarks.paths import STORED

ORDER = 50
RESULTS = STORED / "wearer"

Cases = Sequence[Mapping[str, Any]]


def render() -> str:
    teaching, timing = (
        json.loads((RESULTS / f"{name}.json").read_text("utf-8")) for name in ("teaching", "timing")
    )
    return "\n\n".join([*_teaching(teaching), *_timing(timing)])


def _teaching(results: Mapping[str, Cases]) -> Iterator[str]:
    new, corrections = results["new_activities"], results["corrections"]
    yield "### Teaching"
    yield paragraph("""
        `python -m benchmarks teaching`. The shipped recipe is trained without these two activities
        and without every fourth person. Those people teach it 30 s, and the rest is scored, with
        `unknown` wrong. Teaching was tuned on other people.
    """)
    rows = []
    for activity in dict.fromkeys(case["activity"] for case in new):
        own = [case for case in new if case["activity"] == activity]
        recalls = [case["recall"] for case in own]
        before, after = (mean(case[key] for case in own) for key in ("known_before", "known_after"))
        figures = (mean(recalls), min(recalls), before, after)
        rows.append([f"`{activity}`", len(own), *(f"{figure:.1f}" for figure in figures)])
    headings = ["People", "Recall (%)", "Lowest", "Known activities before (%)", "After"]
    yield table([["New activity, at WISDM's wrist", *headings], *rows])

    before, after = (100 - mean(case[key] for case in corrections) for key in ("before", "after"))
    yield paragraph(f"""
        For the {len(corrections)} of {corrections[0]["among"]} people whom the model serves worst,
        a lesson of each known activity takes the errors from {before:.1f}% to {after:.1f}%.
    """)


def _timing(results: Mapping[str, Any]) -> Iterator[str]:
    yield "### Time to adapt and to teach"
    yield paragraph(f"""
        `python -m benchmarks wearer-time`, on one thread of an AMD EPYC. `edgehar teach` takes
        {results["teach"]["cpu_s"]:.1f} s for a 30 s lesson. Its profile is
        {results["profile_bytes"] / 1000:.0f} kB, and makes a prediction take {results["slowing"]:g}
        times as long. The slowest adapter, `sagan`, takes {results["adapt"]["cpu_s"]:.0f} s with 95
        minutes of each person.
    """)
