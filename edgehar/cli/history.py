"""Show what each wearer did, from the history that `serve` keeps.

It works while the service runs. It also erases a wearer or some days, and frees a role such as
`watch` from the device that it stays with.

Example:
  edgehar history
  edgehar history --by hour --wearer ann --from 2026-03-01 --to 2026-03-07 --out week.csv
  edgehar history --wearer ann --forget
  edgehar history --wearer ann --forget-device watch
"""

import argparse
import logging
from itertools import chain

from edgehar.cli import table_output
from edgehar.cli.common_options import add_file, add_json
from edgehar.errors import InputError

log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    add_file(parser, "--history", "default: the one in your state folder")
    table_output.add_by_option(parser, "day")
    parser.add_argument("--wearer", metavar="NAME", help="only this person")
    parser.add_argument("--from", dest="first_day", metavar="DAY", help="such as 2026-03-01")
    parser.add_argument("--to", dest="last_day", metavar="DAY", help="the last day")
    job = parser.add_mutually_exclusive_group()
    add_json(job)
    add_file(job, "--out", "write a .csv or .jsonl file")
    job.add_argument("--forget", action="store_true", help="erase that person, or those days")
    job.add_argument(
        "--forget-device", metavar="NAME", help="let this role choose anew at the next start"
    )


def run(args: argparse.Namespace) -> None:
    from edgehar.history.history import History

    history = History(args.history)
    if args.forget:
        count = history.forget(args.wearer, first_day=args.first_day, last_day=args.last_day)
        log.info("Erased %d day%s from %s.", count, "s" * (count != 1), history.path)
        return
    if args.forget_device:
        names = history.wearers if args.wearer is None else [args.wearer]
        if len(names) != 1:
            raise InputError("Say whose device it is, with --wearer NAME.")
        history.forget_device(names[0], args.forget_device)
        log.info("%s will choose a device anew when it is next started.", args.forget_device)
        return
    rows = history._rows(args.by, args.wearer, args.first_day, args.last_day)
    if first := next(rows, None):
        rows = chain([first], rows)
    else:
        log.info("%s has nothing for that time.", history.path)
    if args.out:
        with table_output.result_file(args.out) as (file, as_json):
            table_output.write_rows(rows, args.by, as_json, file)
        log.info("Wrote %s.", args.out)
    else:
        table_output.write_rows(rows, args.by, args.json, None)
