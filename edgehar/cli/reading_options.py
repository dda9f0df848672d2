"""The options of every command that reads recordings."""

import argparse
from dataclasses import fields

from edgehar.cli.common_options import add_number, pairs_of
from edgehar.recordings.options import (
    ACC_UNITS,
    DATE_ORDERS,
    GYRO_UNITS,
    TIME_UNITS,
    ReadingOptions,
)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files (all inferred unless given)")
    group.add_argument(
        "--columns",
        type=_column_pairs,
        default={},
        metavar="OURS=THEIRS,...",
        help="the file's columns by name or by number from 1, as in time=t,ax=2,ay=3,az=4",
    )
    group.add_argument("--time-unit", choices=TIME_UNITS, help="the unit of the time column")
    group.add_argument("--acc-unit", choices=ACC_UNITS, help="the unit of acceleration")
    add_number(
        group,
        "--counts-per-g",
        "N",
        "for acceleration in a sensor's raw counts: how many make 1 g, such as 16384",
    )
    group.add_argument(
        "--zero-count", type=float, metavar="N", help="with those counts: the reading for 0 g"
    )
    group.add_argument("--gyro-unit", choices=GYRO_UNITS, help="the unit of rotation")
    add_number(group, "--rate-hz", "HZ", "the file's sample rate, used in place of its times")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read 01/02/2024")
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1250")


def reading_options(args: argparse.Namespace) -> ReadingOptions:
    names = {each.name for each in fields(ReadingOptions)}
    return ReadingOptions(**{name: value for name, value in vars(args).items() if name in names})


def _column_pairs(text: str) -> dict[str, str]:
    return {ours.lower(): theirs for ours, theirs in pairs_of(text, "time=t,ax=2")}
