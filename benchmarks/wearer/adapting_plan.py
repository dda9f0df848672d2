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


def _without_ours(method: str, **options: object) -> Way:
    return Way({"method": method, method: {"pseudo_label_weight": 0.0, **options}})


def _published(method: str, **options: object) -> Way:
    table = {"method": method, method: options}
    start = with_budget("sdmix", {"method": "plain", "epochs": 100, "keep": "last"}, STRAPPED_ON)
    return Way(table, most_pairs=3, budget="paper", start=start)


_DEFAULTS = {name: Way({"method": name}) for name in ("self_training", "dann", "dgdata", "sagan")}
_EVEN_PRIOR = {"even-prior": Way({"even_prior": True})}
PLAN: dict[str, dict[str, Way]] = dict.fromkeys(TESTS, _DEFAULTS) | {
    "dsads": {
        "default": Way(seeds=3),
        "auto-mounting": Way(seeds=3, start={}),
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
