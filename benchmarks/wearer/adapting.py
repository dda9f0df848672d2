"""Adapt from one person to another, and write the scores to benchmarks/results/wearer/.

Needs EDGEHAR_DATA, and about four hours of one core. One part of the target's recordings is adapted
on, and the other is scored. The same command resumes: it keeps the seeds that today's code made.

    python -m benchmarks adapting ['TEST:RUN' ...]        as in 'dsads:*' or '*:dann'
"""

import json
import sys
import time
import warnings
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import torch

from benchmarks.paths import IMAGES, ROOT, STORED
from benchmarks.wearer.targets import TESTS
from edgehar.atomic import write_atomically
from edgehar.errors import EdgeharWarning
from edgehar_trainer.adaptation.adapting import adapt
from edgehar_trainer.adaptation.embeddings import draw_embeddings
from edgehar_trainer.adaptation.matching_windows import matched, source_windows, target_windows
from edgehar_trainer.adaptation.registry import adaptation_from
from edgehar_trainer.evaluation.protocols import STRAPPED_ON
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.runs.budgets import with_budget
from edgehar_trainer.runs.fingerprint import fingerprint, training_code
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.settings_file import Table, from_table
from edgehar_trainer.windows.preparation import training_windows

RESULTS = STORED / "wearer" / "adapting"
KEPT = ROOT / "build" / "adapting"
Pair = tuple[str, str]


@dataclass(frozen=True)
class Way:
    table: Table = field(default_factory=dict)
    seeds: int = 2
    most_pairs: int | None = None
    budget: str | None = None
    is_papers_network: bool = False


def _long(method: str) -> Way:
    return Way({"method": method, "steps": 2000}, seeds=3)


def _without_ours(method: str, **options: object) -> Way:
    return Way({"method": method, method: {"pseudo_label_weight": 0.0, **options}})


def _published(method: str, **options: object) -> Way:
    table = {"method": method, method: options}
    return Way(table, most_pairs=3, budget="paper", is_papers_network=True)


_DEFAULTS = {name: Way({"method": name}) for name in ("self_training", "dann", "dgdata", "sagan")}
_EVEN_PRIOR = {"even-prior": Way({"even_prior": True})}
PLAN: dict[str, dict[str, Way]] = dict.fromkeys(TESTS, _DEFAULTS) | {
    "dsads": {
        "default": Way(seeds=3),
        **{method: _long(method) for method in (*_DEFAULTS, "supervised")},
        "one-opinion": Way({"second_opinion": False}),
        **_EVEN_PRIOR,
        "sagan-alone": _without_ours("sagan"),
        "dgdata-own-answers": _without_ours("dgdata", own_answer_weight=1.0),
        "dgdata-alone": _without_ours("dgdata"),
        "published-dgdata": _published("dgdata"),
        "published-dgdata-no-attention": _published("dgdata", lags=0),
        "published-dgdata-no-classes": _published("dgdata", own_answer_weight=0.0),
        "published-sagan": _published("sagan"),
    },
    "some": _DEFAULTS | _EVEN_PRIOR,
    "both-uneven": {
        "published-sagan": _published("sagan"),
        "published-sagan-no-micro-batches": _published("sagan", micro_batches=False),
        "published-sagan-no-adversary": _published("sagan", adversary_weight=0.0),
    },
}
_PICTURED = ("dsads", ("2", "4"), 0)


@cache
def _trained(test: str, pair: Pair, seed: int, is_papers_network: bool) -> Run:
    table = {**STRAPPED_ON, "seed": seed}
    if is_papers_network:
        table = with_budget("sdmix", {"method": "plain", "epochs": 100, "keep": "last"}, table)
    settings = from_table(table)
    windows = training_windows(TESTS[test].source(pair), settings)
    key = fingerprint([], training_code(), table, windows.digest())
    return train(windows, settings, KEPT / key, quiet=True)


def _case(test: str, name: str, pair: Pair, seed: int) -> Table:
    way, ours = PLAN[test][name], TESTS[test].source(pair)
    theirs, scored = TESTS[test].target(pair)
    run = _trained(test, pair, seed, way.is_papers_network)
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


def _run(test: str, name: str) -> None:
    way, path = PLAN[test][name], RESULTS / f"{test}.{name}.json"
    code = fingerprint([Path(__file__).with_name("targets.py")], training_code("adaptation"), way)
    stored = json.loads(path.read_text()) if path.exists() else {}
    cases = stored["cases"] if stored.get("code") == code else []
    pairs = TESTS[test].pairs[: way.most_pairs]
    for seed in range(len(cases) // len(pairs), way.seeds):
        for pair in pairs:
            key = {"source": pair[0], "target": pair[1], "seed": seed}
            cases.append(key | _case(test, name, pair, seed))
            print(test, name, cases[-1], flush=True)
        rows = ",\n ".join(map(json.dumps, cases))
        write_atomically(path, f'{{"code": "{code}", "cases": [\n {rows}\n]}}\n')


def main() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    planned = [(test, name) for test, ways in PLAN.items() for name in ways]
    for pattern in sys.argv[1:] or ["*"]:
        chosen = [key for key in planned if fnmatch(":".join(key), pattern)]
        if not chosen:
            sys.exit(f"There is no {pattern}. There are {', '.join(map(':'.join, planned))}.")
        for key in chosen:
            _run(*key)


if __name__ == "__main__":
    main()
