"""ActiLife's CSV: a banner with the rate, the start and the order of dates, and often no times."""

import re
from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import clock_at
from edgehar.recordings.tables.table import Triple
from edgehar.recordings.vocabulary import plain_names

_UNITS = {"acc": "g", "gyro": "deg/s"}


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    banner = "\n".join([*table.preamble, ",".join(table.header)])

    def stated(pattern: str) -> str:
        found = re.search(pattern, banner, re.IGNORECASE)
        return found[1] if found else ""

    if not stated("(File Created By ActiGraph)"):
        return None
    if stated(r"Epoch Period \S+ ([\d:]+)").strip("0:"):
        raise ordinary.epochs_refused("Give the .gt3x, or export it from ActiLife as raw CSV.")
    triples = ordinary.columns.triples
    names = plain_names(table.header)
    if {"axis1", "axis2", "axis3"} <= set(names):
        triples = {"acc": Triple(tuple(names.index(f"axis{number}") for number in "213"))}
    elif not any(names) and len(names) == 3:
        triples = {"acc": Triple((0, 1, 2))}
    order = "".join(dict.fromkeys(re.findall("[dmy]", stated(r"date format (\S+)").lower())))
    date_order = order if order in ("dmy", "mdy", "ymd") else None
    start = stated(r"Start Date ([\w./-]+)") + " " + stated(r"Start Time ([\d:.]+(?: [AP]M)?)")
    rate_hz = int(stated(r" at (\d{1,4}) Hz") or 0)
    return replace(
        ordinary,
        app="ActiLife",
        columns=replace(ordinary.columns, triples=triples).in_units(_UNITS),
        group=table.source.stem,
        zeros_are_missing=True,
        date_order=date_order,
        rate_hz=None if ordinary.columns.time else rate_hz or None,
        clock=None if ordinary.columns.time else clock_at(table.source, start, date_order),
    )
