"""The runs of the `adapting` benchmark: the ways in which each test is adapted."""

from dataclasses import dataclass, field

from benchmarks.wearer.targets import TESTS
from edgehar_trainer.evaluation.protocols import STRAPPED_ON
from edgehar_trainer.runs.budgets import with_budget
from edgehar_trainer.runs.settings_file import Table


@dataclass(frozen=True)
class Way:
    table: Table = field(default_factory=dict)
    seeds: int = 2
    most_pairs: int | None = None
    budget: str | None = None
    start: Table = field(default_factory=STRAPPED_ON.copy)
    """The settings of the network that is adapted."""


def _long(method: str) -> Way:
    return Way({"method": method, "steps": 2000}, seeds=3)


def _published(method: str) -> Way:
    start = with_budget("sdmix", {"method": "plain", "epochs": 100, "keep": "last"}, STRAPPED_ON)
    return Way({"method": method, method: {}}, most_pairs=3, budget="paper", start=start)


_DEFAULTS = {name: Way({"method": name}) for name in ("self_training", "dann", "dgdata", "sagan")}
PLAN: dict[str, dict[str, Way]] = dict.fromkeys(TESTS, _DEFAULTS) | {
    "dsads": {
        "default": Way(seeds=3),
        "auto-mounting": Way(seeds=3, start={}),
        **{method: _long(method) for method in ("sagan", "dgdata", "dann", "supervised")},
        "published-sagan": _published("sagan"),
    },
}
