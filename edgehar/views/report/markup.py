"""HTML in which every string is text, unless it was built here."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

from edgehar_devices.text import printable

__all__ = ["Markup", "table", "tag"]


def tag(name: str, *children: str, **attributes: str) -> Markup:
    """Write `class_` for `class`, and `aria_label` for `aria-label`."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escaped(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{pairs}>{''.join(map(_escaped, children))}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    head = tag("tr", *(tag("th", heading, scope="col") for heading in headings))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("thead", head), tag("tbody", *body))


def _escaped(text: str) -> str:
    return text if isinstance(text, Markup) else escape(printable(text))
