"""The report: one file of HTML with no script, which refers to nothing outside itself."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files

from edgehar import __version__
from edgehar.history.bouts import NOT_WORN, Bout
from edgehar.history.totals import totals_of
from edgehar.inference.model import Model
from edgehar.views.palette import NOT_WORN_COLOUR, activity_colours
from edgehar.views.report.lanes import beginning, is_coarse, moment, timeline
from edgehar.views.report.markup import Markup, table, tag
from edgehar.views.report.tally import COLUMNS, MOST_LISTED, Longest, SensorUse, Tally
from edgehar.views.times import length

MOST_IN_FULL = 25
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


class Report:
    """Takes recordings one by one, and keeps of each only its part of the page."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._names: list[str] = []
        self._sections: list[Markup] = []
        self._rows: list[Sequence[str]] = []
        self._colours: dict[str, str] = {}
        self._bouts: list[Bout] = []

    def add(self, tally: Tally) -> None:
        self._colours = activity_colours(tally.labels) | {NOT_WORN: NOT_WORN_COLOUR}
        self._names.append(tally.name)
        self._bouts += tally.bouts
        if len(self._sections) < MOST_IN_FULL:
            self._sections.append(_recording(tally, self._colours))
        else:
            self._rows.append([tally.name, *(value for _, value in _figures(tally))])

    def html(self, failures: Sequence[str]) -> str:
        """`failures` are the errors of the inputs that could not be read."""
        count = len(self._names)
        title = self._names[0] if count == 1 else f"{count} recordings"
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
            f"Recognised by edgehar {__version__} with the model {self._model.name}. A prediction "
            "stands for the time since the one before it, up to one window of "
            f"{self._model.card.window_s:g} s.",
        )
        body = tag("body", masthead, tag("main", *self._parts(title, failures)), footer)
        return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"

    def _parts(self, title: str, failures: Sequence[str]) -> Iterator[Markup]:
        if failures:
            yield _card("Could not be read", *(tag("p", message) for message in failures))
        if len(self._names) > 1:
            totals = _activities(self._bouts, self._colours)
            yield tag("article", tag("h1", title), totals)
        yield from self._sections
        if self._rows:
            headings = ["Recording", "Length", "Commonest", "In gaps", "Sensors used", "Steps"]
            yield _card(f"The other {len(self._rows)} recordings", table(headings, self._rows))


def _asset(name: str) -> Markup:
    return Markup(files("edgehar.views").joinpath(name).read_text("utf-8"))


def _recording(tally: Tally, colours: Mapping[str, str]) -> Markup:
    figures = (tag("div", tag("dt", name), tag("dd", value)) for name, value in _figures(tally))
    began = beginning(tally)
    column = (
        f"Each of the {COLUMNS} columns spans {length(tally.column_s)}, and is filled by share. "
    )
    return tag(
        "article",
        tag("hgroup", tag("h1", tally.name), _note(began and f"From {began}")),
        tag("dl", *figures, class_="figures"),
        _card(
            "Timeline",
            timeline(tally, colours),
            _note(f"{column if is_coarse(tally) else ''}A sensor's line shows when it counted."),
        ),
        _activities(tally.bouts, colours),
        tag("div", _sensors(tally), _gaps(tally), class_="pair"),
        _episodes(tally, colours),
    )


def _figures(tally: Tally) -> list[tuple[str, str]]:
    used = sum(use.counted.total_s > 0 for use in tally.sensors.values())
    return [
        ("Length", length(tally.end_s - tally.start_s)),
        ("Commonest", next(iter(totals_of(tally.bouts)))),
        ("In gaps", length(tally.uncovered.total_s)),
        ("Sensors used", f"{used} of {len(tally.sensors)}"),
        ("Steps", f"{sum(bout.steps for bout in tally.bouts):,}"),
    ]


def _activities(bouts: Sequence[Bout], colours: Mapping[str, str]) -> Markup:
    totals = totals_of(bouts)
    seconds = [total.seconds for total in totals.values()]
    rows = [
        [
            _named(name, colours),
            tag(
                "div",
                class_="bar",
                style=f"--colour:{colours[name]};width:{total.seconds / seconds[0]:.1%}",
            ),
            length(total.seconds),
            _percent(total.seconds / sum(seconds)),
            "–" if name == NOT_WORN else f"{total.confidence:.0%}",
            f"{total.steps:,}" if total.steps else "–",
            f"{total.cadence:.0f}/min" if total.cadence else "–",
        ]
        for name, total in totals.items()
    ]
    shares = table(["Activity", "", "Time", "Share", "Confidence", "Steps", "Cadence"], rows)
    return _card("Time in each activity", tag("div", shares, class_="shares"))


def _sensors(tally: Tally) -> Markup:
    rows = [
        [
            name,
            _position(use),
            f"{use.rate_hz:.0f} Hz" if use.rate_hz else "–",
            _percent(use.counted.total_s / tally.recognised_s),
        ]
        for name, use in tally.sensors.items()
    ]
    listing = table(["Sensor", "Position", "Mean rate", "Counted"], rows)
    return _card("Sensors", tag("div", listing, class_="sensors"))


def _position(use: SensorUse) -> str:
    if not use.seconds_at:
        return use.given_position or "not known"
    usual = max(use.seconds_at, key=use.seconds_at.__getitem__)
    return usual if usual == use.given_position else f"{usual} (detected)"


def _gaps(tally: Tally) -> Markup:
    if not tally.gaps.count:
        return _card("Gaps", _note("None: the predictions cover the whole recording."))
    rows = [
        [moment(tally, gap.start_s), moment(tally, gap.end_s), length(gap.length_s)]
        for gap in tally.gaps.in_order()
    ]
    listing = tag("div", table(["From", "To", "Length"], rows), class_="scroll", tabindex="0")
    return _card("Gaps", listing, _note(f"{_extent(tally.gaps)} without a prediction."))


def _episodes(tally: Tally, colours: Mapping[str, str]) -> Markup:
    rows = [
        [
            _named(episode.activity, colours),
            moment(tally, episode.start_s),
            moment(tally, episode.end_s),
            length(episode.length_s),
        ]
        for episode in tally.episodes.in_order()
    ]
    summary = tag("summary", f"{_extent(tally.episodes)} of one activity")
    return tag("details", summary, table(["Activity", "From", "To", "Length"], rows), class_="card")


def _extent(stretches: Longest) -> str:
    if stretches.count > MOST_LISTED:
        return f"The {MOST_LISTED} longest of {stretches.count:,} stretches"
    return "1 stretch" if stretches.count == 1 else f"{stretches.count} stretches"


def _percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def _named(activity: str, colours: Mapping[str, str]) -> Markup:
    return tag("span", activity, class_="swatch", style=f"--colour:{colours[activity]}")


def _note(text: str) -> Markup:
    return tag("p", text, class_="note")


def _card(heading: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", heading), *content, class_="card")
