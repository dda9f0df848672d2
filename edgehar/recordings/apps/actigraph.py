"""ActiLife's CSV: a banner with the rate, the start and the order of dates, and often no times."""

import re

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import clock_at
from edgehar.recordings.tables.table import Triple
from edgehar.recordings.vocabulary import plain_names


def describe(layout: TableLayout) -> None:
    table = layout.table
    banner = "\n".join([*table.preamble, ",".join(table.header)])

    def stated(pattern: str) -> str:
        found = re.search(pattern, banner, re.IGNORECASE)
        return found[1] if found else ""

    if not stated("(File Created By ActiGraph)"):
        return
    if stated(r"Epoch Period \S+ ([\d:]+)").strip("0:"):
        raise layout.epochs_refused("Give the .gt3x, or export it from ActiLife as raw CSV.")
    layout.app, layout.group, layout.zeros_are_missing = "ActiLife", table.source.stem, True
    columns, names = layout.columns, plain_names(table.header)
    if {"axis1", "axis2", "axis3"} <= set(names):
        columns.triples = {"acc": Triple(tuple(names.index(f"axis{number}") for number in "213"))}
    elif not any(names) and len(names) == 3:
        columns.triples = {"acc": Triple((0, 1, 2))}
    columns.assume_units(acc="g", gyro="deg/s")
    order = "".join(dict.fromkeys(re.findall("[dmy]", stated(r"date format (\S+)").lower())))
    layout.date_order = order if order in ("dmy", "mdy", "ymd") else None
    if not columns.time:
        start = stated(r"Start Date ([\w./-]+)") + " " + stated(r"Start Time ([\d:.]+(?: [AP]M)?)")
        layout.clock = clock_at(table.source, start, layout.date_order)
        layout.rate_hz = int(stated(r" at (\d{1,4}) Hz") or 0) or None
