"""The card: what a model file says about itself, as JSON in the file's metadata."""

import json
import math
from dataclasses import dataclass, field, fields
from typing import Any

from edgehar.errors import ModelError
from edgehar.inference.roles import Role, checked_role, role_by_name

FORMAT_VERSION = 1
METADATA_KEY = "edgehar.card"
CHANNELS = ("ax", "ay", "az", "gx", "gy", "gz", "mx", "my", "mz")


def any_slots(count: int) -> tuple[str, ...]:
    """Names for slots that take a sensor at any position."""
    return tuple(f"any_{number}" for number in range(1, count + 1))


def is_any_slot(slot: str) -> bool:
    return slot.startswith("any_") and slot[4:].isdigit()


@dataclass(frozen=True)
class Layout:
    """The shape of a model's input, and the names of its outputs."""

    rate_hz: float
    window_samples: int
    slots: tuple[str, ...]
    channels: tuple[str, ...]
    """The first 3, 6 or 9 of `CHANNELS`. A sensor gives zeros for those that it lacks."""
    labels: tuple[str, ...]

    @property
    def window_s(self) -> float:
        return self.window_samples / self.rate_hz

    @property
    def positions(self) -> tuple[str, ...]:
        """The slots that are tied to a position."""
        return tuple(slot for slot in self.slots if not is_any_slot(slot))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.slots), self.window_samples, len(self.channels)


@dataclass(frozen=True)
class Card(Layout):
    hop_samples: int
    """Samples from one prediction to the next."""
    method: str
    mounting: str = "fixed"
    """`fixed`: worn as in training. `loose`: about so. `any`: any way round. `tilt` and
    `signed_tilt`: any way round in motion."""
    precision: str = "int8"
    thresholds: dict[str, float] = field(default_factory=dict)
    prototypes: list[list[float]] = field(default_factory=list, repr=False)
    """Typical embeddings of the training data. Motion far from all of them is `unknown`."""
    training_data: list[dict[str, str]] = field(default_factory=list)
    """The `name`, `credit` and `licence` of each source."""
    weights_id: str = ""
    """The same for every export of one set of weights."""
    background: list[list[float]] = field(default_factory=list, repr=False)
    """Typical embeddings of motion that is none of the labels. Nearer to these is `unknown` too."""
    roles: dict[str, Role] = field(default_factory=dict)
    """What each label means to step counting, posture and smoothing."""
    stepping: list[float] = field(default_factory=list, repr=False)
    """Weights for one sensor's embedding, then a bias: the log odds that the wearer steps."""
    lessons: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """A profile's, each with its `label`, its `role`, and its `sensors`' `site` and `examples`."""

    def role_of(self, label: str) -> Role:
        return self.roles.get(label) or role_by_name(label)

    @property
    def hop_s(self) -> float:
        return self.hop_samples / self.rate_hz

    def to_json(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION, **vars(self)}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str | bytes | None, file_name: str) -> "Card":
        if not text:
            raise ModelError(
                f"{file_name} has no edgehar card in its metadata, so its rate, slots and labels "
                "are not known. Use a file written by `edgehar train` or `edgehar export`."
            )
        try:
            stored = json.loads(text)
            if stored["format_version"] > FORMAT_VERSION:
                raise ModelError(
                    f"{file_name} has model format version {stored['format_version']}, and this "
                    f"edgehar reads up to version {FORMAT_VERSION}. Upgrade edgehar."
                )
            return cls._from_stored(stored)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise ModelError(
                f"The card in {file_name} is damaged ({error}). Export the model again."
            ) from error

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> "Card":
        values = {item.name: stored[item.name] for item in fields(cls) if item.name in stored}
        for name in ("slots", "channels", "labels"):
            values[name] = tuple(map(str, stored[name]))
        values["thresholds"] = {k: float(v) for k, v in stored.get("thresholds", {}).items()}
        values["roles"] = {k: checked_role(v) for k, v in stored.get("roles", {}).items()}
        card = cls(**values)
        counts = (card.window_samples, card.hop_samples)
        if not (0 < card.rate_hz < math.inf and all(type(n) is int and n > 0 for n in counts)):
            raise ValueError("its rate, window and hop must be above 0")
        if card.channels not in (CHANNELS[:3], CHANNELS[:6], CHANNELS):
            raise ValueError("its channels are not ours")
        return card
