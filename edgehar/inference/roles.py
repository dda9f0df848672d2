"""What a label means to the rules. They read its role, and never its spelling."""

from typing import Literal, get_args

from edgehar.core.library import core, encoded

Role = Literal["rest", "walk", "run", "stairs", "cycle", "exercise", "none"]
SLOWEST_RUN = 140
"""Steps a minute. Jumping jacks look like a run, but are slower."""


def checked_role(role: object) -> Role:
    known: tuple[Role, ...] = get_args(Role)
    if role not in known:
        raise ValueError(f"a role must be one of {', '.join(known)}")
    return known[known.index(role)]


def role_by_name(label: str) -> Role:
    """For a model file or a profile that declares none."""
    return checked_role(core.edgehar_role_by_name(encoded(label)).decode())
