"""Adapt from one person to another, and write the scores to benchmarks/results/wearer/.

Needs EDGEHAR_DATA, and about four hours of one core. One part of the target's recordings is adapted
on, and the other is scored. The same command resumes: it keeps the seeds that have today's
settings, and says which of them other code made.

    python -m benchmarks adapting ['TEST:RUN' ...]        as in 'dsads:*' or '*:dann'
"""

import argparse
import json
import time
import warnings
from dataclasses import asdict
from fnmatch import fnmatch
from pathlib import Path

import torch

from benchmarks.paths import IMAGES, ROOT, STORED
from benchmarks.provenance import Provenance, changes, provenance, report_changes
from benchmarks.wearer import dgdata_check
from benchmarks.wearer.adapting_plan import PLAN
from benchmarks.wearer.targets import TESTS
from edgehar.atomic import write_atomically
from edgehar.errors import EdgeharWarning
from edgehar_trainer.adaptation.embeddings import draw_embeddings
from edgehar_trainer.adaptation.loop import adapt
from edgehar_trainer.adaptation.matching_windows import matched, source_windows, target_windows
from edgehar_trainer.adaptation.registry import adaptation_from
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.runs.fingerprint import fingerprint, training_code
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.runs.loop import train, with_steps_for
from edgehar_trainer.runs.settings_file import Table, from_table
from edgehar_trainer.windows.preparation import training_windows

RESULTS = STORED / "wearer" / "adapting"
KEPT = ROOT / "build" / "adapting"
Pair = tuple[str, str]
_PICTURED = ("dsads", ("2", "4"), 0)


def _trained(test: str, pair: Pair, table: Table) -> Run:
    settings = from_table(table)
    windows = training_windows(TESTS[test].source(pair), settings)
    if "steps" not in table:
        settings = with_steps_for(windows.recorded(), settings)
    key = fingerprint([], training_code(), settings, windows.digest())
    return train(windows, settings, KEPT / key, quiet=True)


def _case(test: str, name: str, pair: Pair, seed: int) -> Table:
    way, ours = PLAN[test][name], TESTS[test].source(pair)
    theirs, scored = TESTS[test].target(pair)
    run = _trained(test, pair, way.start | {"seed": seed})
    adaptation = adaptation_from(way.table | {"seed": seed}, way.budget)
    target = target_windows(theirs, run.layout, labelled=adaptation.method == "supervised")
    source, target = matched(source_windows(ours, run.layout), target)
    began_s = time.process_time()
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", EdgeharWarning)
        adapted = adapt(run, source, target, adaptation)
    spent_s = time.process_time() - began_s
    truth = target_windows(scored, run.layout, labelled=True)
    if (test, pair, seed) == _PICTURED and name == "default":
        draw_embeddings(run.network, adapted.run.network, source, truth, IMAGES / "embeddings.png")
    return {
        "before": round(100 * accuracy_of(run.network, truth), 2),
        "accuracy": round(100 * accuracy_of(adapted.run.network, truth), 2),
        "bout_s": round(adapted.bout_s),
        "fell_back": any(warning.category is EdgeharWarning for warning in said),
        "cpu_s": round(spent_s, 1),
    }


def _run(test: str, name: str, *, again: bool) -> None:
    way, path = PLAN[test][name], RESULTS / f"{test}.{name}.json"
    own_code = [Path(__file__), Path(__file__).with_name("targets.py")]
    now = provenance([TESTS[test].data_set], fingerprint(own_code, training_code("adaptation")))
    pairs = TESTS[test].pairs[: way.most_pairs]
    settings = json.loads(json.dumps({k: v for k, v in asdict(way).items() if k != "seeds"}))
    stored = json.loads(path.read_text()) if path.exists() else {}
    cases = stored.get("cases", [])
    unrecorded = Provenance(commit="unknown", code=stored.get("code", ""), data={})
    made_by = stored.get("made_by", [unrecorded] * (len(cases) // len(pairs)))
    is_dropped = again and any(changes(each, now) for each in made_by)
    if is_dropped or stored.get("settings", settings) != settings:
        cases, made_by = [], []
    for seed, each in enumerate(made_by):
        report_changes(f"Seed {seed} of {test}:{name}", each, now)
    for seed in range(len(made_by), way.seeds):
        for pair in pairs:
            key = {"source": pair[0], "target": pair[1], "seed": seed}
            cases.append(key | _case(test, name, pair, seed))
            print(test, name, cases[-1], flush=True)
        made_by.append(now)
        text = json.dumps({"settings": settings, "made_by": made_by, "cases": cases})
        write_atomically(
            path, text.replace('{"source"', '\n {"source"').replace(" \n", "\n") + "\n"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks adapting",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("runs", nargs="*", default=["*"], metavar="TEST:RUN")
    parser.add_argument("--again", action="store_true", help="drop what other code or data made")
    parser.add_argument("--released", type=Path, help="a clone of DGDATA's released code")
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    planned = [(test, name) for test, ways in PLAN.items() for name in ways]
    planned += [(dgdata_check.TEST, name) for name in dgdata_check.RUNS]
    for pattern in args.runs:
        chosen = [key for key in planned if fnmatch(":".join(key), pattern)]
        if not chosen:
            parser.error(f"there is no {pattern}; there are {', '.join(map(':'.join, planned))}")
        for test, name in chosen:
            if test == dgdata_check.TEST:
                dgdata_check.check(name, args.released, again=args.again)
            else:
                _run(test, name, again=args.again)


if __name__ == "__main__":
    main()
