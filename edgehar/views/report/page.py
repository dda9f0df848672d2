"""The report: one file of HTML with no script, which refers to nothing outside itself."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from itertools import groupby

from edgehar import __version__
from edgehar.history.days import days_of
from edgehar.history.slices import NOT_WORN, Slice
from edgehar.history.totals import totals_of
from edgehar.inference.model import Model
from edgehar.labels import natural_order
from edgehar.views.palette import activity_colours
from edgehar.views.report.days import day_rows, swatch
from edgehar.views.report.lanes import COLUMNS, beginning, column_s, time_text, timeline
from edgehar.views.report.markup import Markup, table, tag
from edgehar.views.report.tally import SensorUse, Tally, seconds_in
from edgehar.views.times import length

MOST_IN_FULL = 25
_MOST_LISTED = 100
_BRIEF_S = 3600
"""One recording that is shorter would be a speck in its day."""
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def report_page(tallies: Sequence[Tally], failures: Sequence[str], model: Model) -> str:
    """`failures` say why some files were left out."""
    title = tallies[0].name if len(tallies) == 1 else f"{len(tallies)} recordings"
    head = tag(
        "head",
        _HEAD,
        tag("title", f"{title} · edgehar"),
        tag("style", _asset("theme.css"), _asset("report/report.css")),
    )
    brand = tag("span", "edgehar", class_="brand")
    masthead = tag("header", _asset("icon.svg"), brand, "Activity report")
    footer = tag(
        "footer",
        f"Recognised by edgehar {__version__} with the model {model.name}. A prediction stands for "
        f"the time since the one before it, up to one window of {model.card.window_s:g} s.",
    )
    in_order = sorted(tallies, key=lambda tally: natural_order(tally.name))
    body = tag("body", masthead, tag("main", *_parts(in_order, title, failures)), footer)
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _parts(tallies: Sequence[Tally], title: str, failures: Sequence[str]) -> Iterator[Markup]:
    colours = activity_colours(tallies[0].labels)
    slices = [each for tally in tallies for each in tally.log.slices]
    days = [day for day in days_of(slices) if day.number is not None]
    is_brief = len(tallies) == len(days) == 1 and column_s(tallies[0]) * COLUMNS < _BRIEF_S
    people = groupby([] if is_brief else days, lambda day: day.subject)
    cards = [
        _card(f"Days of {name}" if name else "Days", day_rows(list(own), colours))
        for name, own in people
    ]
    if failures:
        yield _card("Left out", *(tag("p", message) for message in failures))
    if len(tallies) == 1:
        yield _recording(tallies[0], colours, cards)
        return
    yield tag("article", tag("h1", title), *cards, _activities(slices, colours))
    yield from (_recording(tally, colours, []) for tally in tallies[:MOST_IN_FULL])
    if others := tallies[MOST_IN_FULL:]:
        headings = ["Recording", *(name for name, _ in _figures(others[0]))]
        rows = [[tally.name, *(value for _, value in _figures(tally))] for tally in others]
        yield _card(f"The other {len(rows)} recordings", table(headings, rows))


def _asset(name: str) -> Markup:
    return Markup(files("edgehar.views").joinpath(name).read_text("utf-8"))


def _recording(tally: Tally, colours: Mapping[str, str], days: list[Markup]) -> Markup:
    figures = (tag("div", tag("dt", name), tag("dd", value)) for name, value in _figures(tally))
    began = beginning(tally)
    column = (
        f"Each of the {COLUMNS} columns spans {length(column_s(tally))}, and is filled by share. "
    )
    return tag(
        "article",
        tag("hgroup", tag("h1", tally.name), _note(began and f"From {began}")),
        tag("dl", *figures, class_="figures"),
        *days,
        _card(
            "Timeline",
            timeline(tally, colours),
            _note(f"{column if column_s(tally) > 1 else ''}A sensor's line shows when it counted."),
        ),
        _activities(tally.log.slices, colours),
        tag("div", _sensors(tally), _gaps(tally), class_="pair"),
        _episodes(tally, colours),
    )


def _figures(tally: Tally) -> list[tuple[str, str]]:
    used = sum(bool(use.counted) for use in tally.sensors.values())
    return [
        ("Length", length(tally.end_s - tally.start_s)),
        ("Commonest", next(iter(totals_of(tally.log.slices)))),
        ("In gaps", length(seconds_in(tally.gaps))),
        ("Sensors used", f"{used} of {len(tally.sensors)}"),
        ("Steps", f"{sum(bout.steps for bout in tally.bouts):,}"),
    ]


def _activities(slices: Sequence[Slice], colours: Mapping[str, str]) -> Markup:
    totals = totals_of(slices)
    seconds = [total.seconds for total in totals.values()]
    has_reps = any(total.reps for total in totals.values())
    rows = [
        [
            swatch(name, colours),
            tag(
                "div",
                class_="bar",
                style=f"--colour:{colours[name]};width:{total.seconds / seconds[0]:.1%}",
            ),
            length(total.seconds),
            _percent(total.seconds / sum(seconds)),
            "–" if name == NOT_WORN else f"{total.confidence:.0%}",
            f"{total.steps:,}" if total.steps else "–",
            *[f"{total.reps:,}" if total.reps else "–"] * has_reps,
            f"{total.cadence:.0f}/min" if total.cadence else "–",
        ]
        for name, total in totals.items()
    ]
    counts = ["Steps", *["Reps"] * has_reps]
    shares = table(["Activity", "", "Time", "Share", "Confidence", *counts, "Cadence"], rows)
    return _card("Time in each activity", tag("div", shares, class_="shares"))


def _sensors(tally: Tally) -> Markup:
    recognised_s = sum(bout.length_s for bout in tally.bouts)
    rows = [
        [
            name,
            _position(use),
            f"{use.outline.rate_hz:.0f} Hz" if use.outline.rate_hz else "–",
            _percent(seconds_in(use.counted) / recognised_s),
        ]
        for name, use in tally.sensors.items()
    ]
    listing = table(["Sensor", "Position", "Mean rate", "Counted"], rows)
    return _card("Sensors", tag("div", listing, class_="sensors"))


def _position(use: SensorUse) -> str:
    if not use.answers_at:
        return use.outline.position or "not known"
    ((usual, _),) = use.answers_at.most_common(1)
    return usual if usual == use.outline.position else f"{usual} (detected)"


def _gaps(tally: Tally) -> Markup:
    if not tally.gaps:
        return _card("Gaps", _note("None: the predictions cover the whole recording."))
    longest = heapq.nlargest(_MOST_LISTED, tally.gaps, key=lambda gap: gap[1] - gap[0])
    rows = [_span_cells(tally, *gap) for gap in sorted(longest)]
    listing = tag("div", table(["From", "To", "Length"], rows), class_="scroll", tabindex="0")
    return _card("Gaps", listing, _note(f"{_extent(len(tally.gaps))} without a prediction."))


def _episodes(tally: Tally, colours: Mapping[str, str]) -> Markup:
    longest = heapq.nlargest(_MOST_LISTED, tally.bouts, key=lambda bout: bout.length_s)
    rows = [
        [swatch(bout.activity, colours), *_span_cells(tally, bout.start_s, bout.end_s)]
        for bout in sorted(longest, key=lambda bout: bout.start_s)
    ]
    summary = tag("summary", f"{_extent(len(tally.bouts))} of one activity")
    return tag("details", summary, table(["Activity", "From", "To", "Length"], rows), class_="card")


def _span_cells(tally: Tally, start_s: float, end_s: float) -> list[str]:
    times = (time_text(tally, time_s).split() for time_s in (start_s, end_s))
    cells = (Markup(" ".join(tag("time", part) for part in parts)) for parts in times)
    return [*cells, length(end_s - start_s)]


def _extent(count: int) -> str:
    if count > _MOST_LISTED:
        return f"The {_MOST_LISTED} longest of {count:,} stretches"
    return "1 stretch" if count == 1 else f"{count} stretches"


def _percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def _note(text: str) -> Markup:
    return tag("p", text, class_="note")


def _card(heading: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", heading), *content, class_="card")
