"""The plan of the `papers` benchmark, and the files that it writes."""

import json
import re
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.paths import ROOT, STORED
from benchmarks.provenance import Provenance
from edgehar.atomic import write_atomically
from edgehar_trainer.methods.registry import METHODS
from edgehar_trainer.runs.settings_file import Table, merged, read_table

PUBLISHED = read_table(STORED / "published.toml")


def planned() -> dict[str, Table]:
    """What the plan says of each `PROTOCOL:RUN`."""
    plan, runs = read_table(ROOT / "benchmarks" / "papers" / "plan.toml"), {}
    for protocol, own in plan["runs"].items():
        for name, run in own.items():
            run = merged(plan["loops"][run.pop("loop")], run)
            ablations = METHODS[run["method"]].ablations if run.pop("ablate", False) else {}
            runs[f"{protocol}:{name}"] = run
            for row, options in ablations.items():
                key = f"{protocol}:{ablated(name, row)}"
                runs[key] = merged(run, {run["method"]: dict(options)})
    return runs


def ablated(run: str, row: str) -> str:
    return re.sub(r"\W+", "-", f"{run} {row}").lower()


@dataclass(frozen=True)
class Result:
    """Whole seeds only."""

    settings: Table
    folds: list[dict[str, Any]]
    made_by: list[Provenance]
    """For each seed."""

    @classmethod
    def of(cls, key: str) -> "Result | None":
        return cls(**json.loads(_path(key).read_text())) if _path(key).exists() else None

    def save(self, key: str) -> None:
        head = json.dumps({"made_by": self.made_by, "settings": self.settings})[:-1]
        rows = ",\n  ".join(map(json.dumps, self.folds))
        write_atomically(_path(key), f'{head},\n "folds": [\n  {rows}\n]}}\n')

    def by_seed(self, metric: str = "accuracy", sensors: int | None = None) -> list[float]:
        """Each seed's mean over the folds, in %."""
        seeds: dict[int, list[float]] = {}
        for fold in self.folds:
            if sensors in (None, fold["sensors"]):
                seeds.setdefault(fold["seed"], []).append(100 * fold[metric])
        return [statistics.mean(scores) for scores in seeds.values()]

    def mean(self, metric: str = "accuracy", sensors: int | None = None) -> float:
        return statistics.mean(self.by_seed(metric, sensors))

    def with_deviation(self, metric: str = "accuracy") -> str:
        seeds = self.by_seed(metric)
        deviation = f" ± {statistics.stdev(seeds):.1f}" if len(seeds) > 1 else ""
        return f"{statistics.mean(seeds):.1f}{deviation}"

    @property
    def seeds(self) -> int:
        return len({fold["seed"] for fold in self.folds})


def _path(key: str) -> Path:
    return STORED / "papers" / f"{key.replace(':', '.')}.json"
