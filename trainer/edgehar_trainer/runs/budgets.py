"""`--budget`: train as a paper did, with its network, length, batch, optimizer and validation."""

from collections.abc import Mapping
from typing import Any

from edgehar.errors import InputError, check_choice
from edgehar_trainer.methods.registry import METHODS, method_type
from edgehar_trainer.runs.settings_file import Table, merged
from edgehar_trainer.settings import Settings

PAPER = "paper"
_EVERY_PAPER = {
    "network": "paper",
    "optimizer": "adam",
    "keep": "best",
    "mounting": "fixed",
    "background": 0.0,
    "raw_input": True,
    "augment": False,
    "label_smoothing": 0.0,
    "dropout": 0.0,
    "class_balance": 0.0,
}


def with_budget(budget: str | None, given: Table, protocol: Mapping[str, Any] = {}) -> Table:
    """`given` over the paper's settings, over the protocol's.

    `budget` names a published method, or is `paper` for the one that `given` names.
    """
    if not budget:
        return merged(protocol, given)
    published = [name for name, method in METHODS.items() if method.as_published]
    check_choice("budget", budget, [PAPER, *published])
    method = given.get("method", Settings.method)
    paper = method_type(method if budget == PAPER else budget).as_published
    if not paper:
        raise InputError(
            f"The method {method} has no paper of its own here. Name the one to compare it with: "
            f"--budget {', '.join(published)}."
        )
    table = merged(protocol, _EVERY_PAPER, paper, given)
    if "steps" in given and "epochs" not in given:
        table["epochs"] = 0
    if "stride_s" not in given and isinstance(table.get("window_s", 0), int | float):
        table["stride_s"] = table.get("window_s", Settings.window_s) / 2
    return table
