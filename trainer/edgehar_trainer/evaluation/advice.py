"""A held-out score in words: what it was measured on, what is confused, and what to record."""

from collections.abc import Iterator, Mapping

from edgehar.labels import EITHER
from edgehar.prediction import UNKNOWN
from edgehar.scoring.scorecard import Scorecard
from edgehar.views.columns import aligned, percent
from edgehar.views.scorecard import confusion_table, headline
from edgehar_devices.text import printable
from edgehar_trainer.evaluation.held_out import HeldOutScore
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.windows import Windows

_NOTABLE_SHARE = 0.1
_WEAK_RECALL = 0.9
_MOST_NAMED = 5


def explained(
    score: HeldOutScore, windows: Windows, settings: Settings, *, may_have_seen: bool
) -> str:
    """`may_have_seen` is of the model that the run started from."""
    card, own = score.card, windows.recorded()
    lines = [headline(card, "windows"), *_confusions(card), *_wishes(card, own, settings)]
    opening = "\n".join(map(printable, _basis(score, settings, may_have_seen)))
    return "\n\n".join([opening, confusion_table(card), "\n".join(map(printable, lines))])


def explained_retention(kept: Mapping[str, float], *, is_extended: bool) -> str:
    basis = "its typical examples, blended with your motion" if is_extended else "its saved windows"
    rows = [[label, percent(share)] for label, share in kept.items()]
    lines = [
        f"{label!r} may now get another name at times. To keep it, record it too."
        for label, share in kept.items()
        if share < _WEAK_RECALL
    ]
    lines.append("To measure it, run `edgehar score` on recordings of the old activities.")
    opening = f"The old model's answers that are kept, estimated on {basis}."
    table = aligned([["old label", "kept %"], *rows])
    return "\n\n".join([opening, table, "\n".join(map(printable, lines))])


def _basis(score: HeldOutScore, settings: Settings, may_have_seen: bool) -> Iterator[str]:
    if score.people:
        names = ", ".join(name or "unnamed" for name in score.people)
        yield f"Score on people held out ({names}), by a second model that never saw them."
    else:
        yield "Score on held-out time: the last quarter of each activity, by a second model."
        yield "Other people, and other days, will score lower. For a score on new people, record"
        yield "each activity by at least two, and name them with --subject or a `subject` column."
    if score.method != settings.method:
        yield f"Too few people were left for {settings.method}, so it used {score.method}."
    if may_have_seen:
        yield "If the model that it started from saw these recordings, the score is too high."


def _confusions(card: Scorecard) -> Iterator[str]:
    wrong = [
        (card.share(label, [answer]), label, answer)
        for label in card.recalls
        for answer in card.confusion[label]
        if answer not in card.right_answers(label)
    ]
    for share, label, answer in sorted(wrong, reverse=True)[:_MOST_NAMED]:
        if share >= _NOTABLE_SHARE:
            verb = "is called" if answer == UNKNOWN else "is confused with"
            yield f"{label} {verb} {answer} {share:.0%} of the time."


def _wishes(card: Scorecard, own: Windows, settings: Settings) -> Iterator[str]:
    labels = own.layout.labels
    recalls = {label: share for label, share in card.recalls.items() if label in labels}
    weak = [label for label, share in recalls.items() if share < _WEAK_RECALL]
    for label in sorted(weak, key=recalls.__getitem__)[:_MOST_NAMED]:
        rows = own.accepted[:, labels.index(label)]
        people = len(own.person[rows].unique())
        recordings = len(own.recording[rows].unique())
        overlapping = int(rows.sum()) - recordings
        seconds = overlapping * settings.stride_s + recordings * settings.window_s
        who = "1 person" if people == 1 else f"{people} people"
        yield f"Record more {label}, by new people if you can: there are {seconds:.0f} s by {who}."
    scored = {part for label in card.recalls for part in label.split(EITHER)}
    shown = [label for label, has in zip(labels, own.accepted.any(0), strict=True) if has]
    if unscored := [label for label in shown if label not in scored]:
        yield f"Not scored, for lack of recordings: {', '.join(unscored)}."
