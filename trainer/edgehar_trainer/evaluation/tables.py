"""Summaries as plain text."""

from collections.abc import Mapping, Sequence

from edgehar.views.columns import aligned, percent
from edgehar_devices.text import printable
from edgehar_trainer.evaluation.scores import Score
from edgehar_trainer.evaluation.summary import Summary

_SCORE_HEADINGS = ("accuracy %", "weighted F1 %")


def report(summaries: Sequence[Summary]) -> str:
    """The details of each summary, and the headline figures last, where a terminal shows them."""
    parts = []
    for summary in summaries:
        parts += [f"== {printable(summary.name)} ==", _confusion(summary)]
        breakdowns = {
            "person": summary.people,
            "sensor subset": summary.sensor_subsets,
            "sensors worn": summary.sensor_counts,
        }
        parts += [_scores(heading, scores) for heading, scores in breakdowns.items() if scores]
    rows = []
    for each in summaries:
        over_seeds = "" if each.accuracy_spread is None else f"± {percent(each.accuracy_spread)}"
        rows.append([each.name, percent(each.accuracy), percent(each.weighted_f1), over_seeds])
    deviation = "over seeds" if any(row[-1] for row in rows) else ""
    parts.append(aligned([["mean of the held-out folds", *_SCORE_HEADINGS, deviation], *rows]))
    return "\n\n".join(parts)


def _scores(heading: str, scores: Mapping[str, Score]) -> str:
    rows = [
        [name or "unnamed", percent(s.accuracy), percent(s.weighted_f1), str(s.windows)]
        for name, s in scores.items()
    ]
    return aligned([[heading, *_SCORE_HEADINGS, "windows"], *rows])


def _confusion(summary: Summary) -> str:
    numbers = [str(number) for number in range(1, len(summary.labels) + 1)]
    rows = [
        [f"{number:>2} {label}", *(str(count or ".") for count in counts)]
        for number, label, counts in zip(numbers, summary.labels, summary.confusion, strict=True)
    ]
    return aligned([["confusion: true \\ answered", *numbers], *rows])
