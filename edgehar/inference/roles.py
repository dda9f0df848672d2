"""What a label means to the rules. They read its role, and never its spelling."""

import re
from typing import Literal, get_args

Role = Literal["rest", "walk", "run", "stairs", "cycle", "exercise", "none"]

_NAMES: dict[Role, str] = {
    "stairs": "stair",
    "run": "jog|(?<![a-z])run",
    "walk": "walk",
    "cycle": "^cycling$",
    "rest": "^still$",
}


def checked_role(role: object) -> Role:
    known: tuple[Role, ...] = get_args(Role)
    if role not in known:
        raise ValueError(f"a role must be one of {', '.join(known)}")
    return known[known.index(role)]


def role_by_name(label: str) -> Role:
    """For a model file or a profile that declares none."""
    return next((role for role, name in _NAMES.items() if re.search(name, label.lower())), "none")
