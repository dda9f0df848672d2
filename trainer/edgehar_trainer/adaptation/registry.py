"""The ways to adapt, by name."""

from collections.abc import Mapping
from typing import Any

from edgehar.errors import InputError, check_choice
from edgehar_trainer.adaptation.adapt_settings import Adaptation
from edgehar_trainer.adaptation.adapter import Adapter
from edgehar_trainer.adaptation.dgdata import Dgdata
from edgehar_trainer.adaptation.sagan import Sagan
from edgehar_trainer.adaptation.self_training import SelfTraining
from edgehar_trainer.adaptation.supervised import Supervised
from edgehar_trainer.adaptation.target_dann import TargetDann
from edgehar_trainer.adaptation.unchanged import Unchanged
from edgehar_trainer.runs.budgets import PAPER
from edgehar_trainer.runs.settings_file import filled_for_method, merged

ADAPTERS: dict[str, type[Adapter]] = {
    "self_training": SelfTraining,
    "sagan": Sagan,
    "dgdata": Dgdata,
    "dann": TargetDann,
    "supervised": Supervised,
    "none": Unchanged,
}


def adapter_type(name: str) -> type[Adapter]:
    check_choice("method", name, ADAPTERS)
    return ADAPTERS[name]


def adaptation_from(table: Mapping[str, Any], budget: str | None = None) -> Adaptation:
    """From plain keys, and a table named after each method that has settings of its own."""
    if budget:
        check_choice("budget", budget, [PAPER])
        method = table.get("method", Adaptation.method)
        if not (paper := adapter_type(method).as_published):
            having = " or ".join(name for name, each in ADAPTERS.items() if each.as_published)
            raise InputError(
                f"{method} has no paper here. Use --budget paper with --method {having}."
            )
        table = merged(paper, {"epochs": 0} if "steps" in table else {}, table)
    adaptation: Adaptation = filled_for_method(Adaptation(), table, ADAPTERS)
    return adaptation
