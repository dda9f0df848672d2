"""Score a method on people whom it never saw.

Holds each group of people out in turn, trains on the rest, and prints accuracy, weighted F1, a
confusion matrix, and the scores of each person and each sensor subset. With --out it also writes
JSON and plots, and keeps each finished fold, so the same command resumes.

Example:
  edgehar evaluate recordings.csv --out scores
  edgehar evaluate recordings.csv --method compact,sdmix --sweep window_s=2,4 --seeds 3
  edgehar evaluate recordings.csv --method affar --ablate --out ablation
  edgehar evaluate dsads.parquet --protocol dsads-partial-sensors --method aalh --budget paper
"""

import argparse
import json
import logging
import os
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from edgehar.atomic import write_atomically
from edgehar.cli.reading_options import add_reading_options, reading_options
from edgehar.errors import InputError, require_extra
from edgehar_trainer.commands.settings_options import add_settings_options, given_settings

if TYPE_CHECKING:
    from edgehar_trainer.evaluation.sweep import Trial
    from edgehar_trainer.evaluation.task import Task
    from edgehar_trainer.evaluation.workers import Workers
    from edgehar_trainer.runs.settings_file import Table
    from edgehar_trainer.settings import Settings

log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="*",
        type=Path,
        metavar="DATA",
        help="recording tables, or folders of them (with --protocol, the default is $EDGEHAR_DATA)",
    )
    parser.add_argument(
        "--method",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        metavar="NAME,...",
        help="the methods to compare (default: compact)",
    )
    held_out = parser.add_mutually_exclusive_group()
    held_out.add_argument(
        "--folds", type=int, metavar="N", help="groups of people (default: one each, 5 at most)"
    )
    held_out.add_argument(
        "--protocol",
        metavar="NAME",
        help="a paper's: dsads-partial-sensors, dsads-cross-person, usc-had-four-groups, "
        "usc-had-five-groups, dsads-cross-position or cross-dataset",
    )
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="runs of each fold")
    parser.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="try each value of a setting; several sweeps try every combination",
    )
    parser.add_argument(
        "--ablate", action="store_true", help="also run each method without each of its parts"
    )
    parser.add_argument(
        "--missing-sensors",
        action="store_true",
        help="train with each number of sensors a person, and test each model with each number",
    )
    parser.add_argument(
        "--calibrate",
        action="store_true",
        help="standardise each person's sensors by their own unlabelled signal, in the test too",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="for JSON, plots and kept folds")
    parser.add_argument("--overwrite", action="store_true", help="replace another report in DIR")
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="folds at once (default: cores or GPUs)"
    )
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="run on Dask (tcp://HOST:8786) or Ray (ray://HOST:10001)",
    )
    add_settings_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    require_extra("train", "Evaluating", "torch", "matplotlib")
    from edgehar_trainer.evaluation.plan import FOLDS_FOLDER, check_folder
    from edgehar_trainer.evaluation.workers import Workers
    from edgehar_trainer.runs.writing import locked_folder

    workers = Workers(args.jobs, args.cluster)
    plan = _plan(args)
    trials = [trial for own in plan.values() for trial in own]
    workers = workers.on({trial.settings.device for trial in trials})
    with locked_folder(args.out) if args.out else nullcontext():
        if args.out:
            if not args.overwrite:
                check_folder(args.out, trials)
            (args.out / FOLDS_FOLDER).mkdir(exist_ok=True)
        _evaluate(plan, workers, args)


def _evaluate(plan: dict[str, list["Trial"]], workers: "Workers", args: argparse.Namespace) -> None:
    from edgehar_trainer.evaluation.plan import FOLDS_FOLDER
    from edgehar_trainer.evaluation.summary import summarize
    from edgehar_trainer.evaluation.sweep import run_trials
    from edgehar_trainer.evaluation.tables import report

    trials = [trial for own in plan.values() for trial in own]
    held_out = " | ".join(trials[0].task.group_names)
    log.info("Training %d models. Held out in turn: %s", len(trials), held_out)

    outcomes = iter(run_trials(trials, args.out and args.out / FOLDS_FOLDER, workers))
    summaries = [summarize(name, own, [next(outcomes) for _ in own]) for name, own in plan.items()]
    results = {
        "protocol": args.protocol or "leave-people-out",
        "results": [asdict(summary) for summary in summaries],
    }
    if args.out:
        from edgehar_trainer.evaluation.plots import write_plots

        write_atomically(args.out / "results.json", json.dumps(results, indent=1) + "\n")
        write_atomically(args.out / "report.txt", report(summaries) + "\n")
        write_plots(summaries, args.out)
        log.info("Wrote results.json, report.txt and the plots to %s.", args.out)
    print(json.dumps(results) if args.json else report(summaries))


def _plan(args: argparse.Namespace) -> dict[str, list["Trial"]]:
    from edgehar_trainer.evaluation import protocols
    from edgehar_trainer.evaluation.calibration import calibrated
    from edgehar_trainer.evaluation.plan import plan_trials, variants
    from edgehar_trainer.runs.budgets import with_budget
    from edgehar_trainer.windows.preparation import read_all

    if args.seeds < 1:
        raise InputError(f"--seeds must be at least 1, not {args.seeds}.")
    protocol = protocols.protocol_named(args.protocol) if args.protocol else None
    given = given_settings(args)

    def complete(table: "Table") -> "Table":
        if protocol:
            return protocol.table(table, args.budget)
        return with_budget(args.budget, table) if args.budget else table

    named = variants(given, args.method, args.sweep, complete, ablate=args.ablate)
    if args.calibrate:
        if any(settings.mounting != "fixed" for settings in named.values()):
            raise InputError("--calibrate takes gravity out of the signal. Add --mounting fixed.")
        named = {f"{name}, calibrated on the target": settings for name, settings in named.items()}
    shared = os.environ.get("EDGEHAR_DATA")
    paths = args.data or ([Path(shared)] if protocol and shared else [])
    if not paths:
        raise InputError("Give the recordings to score, as in `edgehar evaluate recordings.csv`.")
    if protocol:
        held_out = partial(protocol.cut, protocol.read(paths, reading_options(args)))
    else:
        takes = read_all(paths, reading_options(args))
        held_out = partial(protocols.people_task, takes, folds=args.folds)

    def cut(settings: "Settings") -> "Task":
        task = held_out(settings)
        task = protocols.with_missing_sensors(task) if args.missing_sensors else task
        return calibrated(task) if args.calibrate else task

    names = {*given, *(sweep.partition("=")[0].strip() for sweep in args.sweep)}
    return plan_trials(named, args.seeds, cut, fit_steps=not protocol and "steps" not in names)
