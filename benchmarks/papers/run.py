"""Run the papers' protocols, and write each run's scores to benchmarks/results/papers/.

The runs are in benchmarks/papers/plan.toml, and EDGEHAR_DATA names the folder of the tables. All
of them take about six hours of one core. The same command resumes: it keeps the seeds that have
today's settings, and says which of them other code made.

    python -m benchmarks papers                                 every run
    python -m benchmarks papers 'dsads-cross-person:sdmix*'     some of them
"""

import argparse
import json
import logging
import os
import time
from dataclasses import asdict, replace
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path

import torch

from benchmarks.papers.deep_conv_lstm import DeepConvLstm
from benchmarks.papers.extra_trees import ExtraTrees, Features
from benchmarks.papers.tuning import TUNING
from benchmarks.paths import ROOT
from benchmarks.provenance import changes, provenance, report_changes
from benchmarks.results.paper_runs import Result, planned
from edgehar_trainer.evaluation.protocols import PROTOCOLS
from edgehar_trainer.evaluation.scores import score
from edgehar_trainer.evaluation.summary import FoldScore, fold_score
from edgehar_trainer.evaluation.sweep import Trial, run_trials
from edgehar_trainer.evaluation.task import Task, thinned
from edgehar_trainer.networks.registry import NETWORKS
from edgehar_trainer.runs.fingerprint import fingerprint, training_code
from edgehar_trainer.runs.settings_file import Table, from_table

_WINDOWING = ("model_rate_hz", "window_s", "stride_s", "channels")


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks papers",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("runs", nargs="*", default=["*"], metavar="PROTOCOL:RUN")
    parser.add_argument("--seeds", type=int, help="at most so many (default: as planned)")
    parser.add_argument("--again", action="store_true", help="drop what other code or data made")
    parser.add_argument("--kept", type=Path, default=ROOT / "build" / "folds")
    args = parser.parse_args()
    if "EDGEHAR_DATA" not in os.environ:
        parser.error("set EDGEHAR_DATA to the folder that holds the tables")
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    torch.set_flush_denormal(True)  # Weights that decay to nothing would slow a CPU.
    NETWORKS["deep_conv_lstm"] = lambda layout, _: DeepConvLstm(layout, channels_apart=False)
    PROTOCOLS.update(TUNING)

    runs = planned()
    for pattern in args.runs:
        chosen = [key for key in runs if fnmatch(key, pattern)]
        if not chosen:
            parser.error(f"there is no run {pattern}; there are {', '.join(runs)}")
        for key in chosen:
            for seed in range(min(runs[key]["seeds"], args.seeds or runs[key]["seeds"])):
                _add_seed(key, runs[key], seed, args)


def _add_seed(key: str, run: Table, seed: int, args: argparse.Namespace) -> None:
    protocol = key.partition(":")[0]
    given = {name: value for name, value in run.items() if name not in ("seeds", "budget")}
    table = PROTOCOLS[protocol].table(given, run.get("budget"))
    result = Result.of(key)
    code = fingerprint([Path(__file__).parent], training_code("evaluation"))
    now = provenance((*PROTOCOLS[protocol].sets, *PROTOCOLS[protocol].optional_sets), code)
    is_dropped = args.again and result and any(changes(each, now) for each in result.made_by)
    if not result or result.settings != table or is_dropped:
        result = Result(table, [], [])
    if seed < result.seeds:
        report_changes(f"Seed {seed} of {key}", result.made_by[seed], now)
        return
    windowing = json.dumps({name: table[name] for name in _WINDOWING if name in table})
    task = _task(protocol, windowing)
    if "trees" in table:
        folds = _tree_folds(task, table["trees"], seed)
    else:
        settings = from_table(table | {"seed": seed})
        trials = [Trial(task, fold, settings) for fold in task.folds]
        outcomes = run_trials(trials, args.kept / code)
        folds = [fold_score(task, f, seed, o) for f, o in zip(task.folds, outcomes, strict=True)]
    result.folds.extend(map(_stored, folds))
    result.made_by.append(now)
    result.save(key)
    print(f"{key}: {result.with_deviation()} after seed {seed}", flush=True)


def _stored(fold: FoldScore) -> Table:
    rounded: Table = json.loads(json.dumps(asdict(fold)), parse_float=lambda s: round(float(s), 4))
    return {name: value for name, value in rounded.items() if value or name in ("seed", "sensors")}


@lru_cache(maxsize=2)
def _task(name: str, windowing: str) -> Task:
    protocol = PROTOCOLS[name]
    sets = protocol.read([Path(os.environ["EDGEHAR_DATA"])])
    return protocol.cut(sets, from_table(json.loads(windowing)))


def _tree_folds(task: Task, trees: int, seed: int) -> list[FoldScore]:
    features = Features(thinned(task.windows, task.test_stride_samples))
    folds = []
    for fold in task.folds:
        source, _, test = task.split(fold, seed)
        began_s = time.process_time()
        forests = ExtraTrees(thinned(source, task.test_stride_samples), features, seed, trees)
        spent_s = time.process_time() - began_s
        outcome = replace(score(forests, test), training_cpu_s=spent_s)
        folds.append(fold_score(task, fold, seed, outcome))
    return folds


if __name__ == "__main__":
    main()
