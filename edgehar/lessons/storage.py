"""The profile file: JSON, with signals as 16-bit integers. docs/adapting.md has the format."""

import base64
import hashlib
import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edgehar.atomic import replacing
from edgehar.errors import EdgeharError
from edgehar.inference.model import Model, is_shipped
from edgehar.inference.roles import checked_role, role_by_name
from edgehar.lessons.lesson import Lesson, Stretch

FORMAT = "edgehar.profile"
FORMAT_VERSION = 1
_MOST_BYTES = 64 * 2**20
_FULL_SCALE = 32767


class ProfileError(EdgeharError):
    """A profile is missing, damaged or made for another model, or a lesson cannot be used."""


@dataclass(frozen=True)
class Owner:
    """The model that a profile belongs to."""

    name: str
    weights_id: str
    shipped: bool

    @classmethod
    def of(cls, model: Model) -> "Owner":
        return cls(model.name, _weights_id(model), is_shipped(model))

    def check(self, model: Model, path: Path) -> None:
        """Any shipped model serves in place of another, since the lessons are embedded anew."""
        if self.weights_id == _weights_id(model):
            return
        other = Owner.of(model)
        if not (self.shipped and other.shipped):
            raise ProfileError(
                f"{path} was made for another model: {self}, not {other}. Use that model, or move "
                f"the lessons to this one with `edgehar teach --profile {path} --rebuild"
                f"{'' if other.shipped else f' --model {model.path}'}`."
            )

    def __str__(self) -> str:
        return f"{'the shipped model' if self.shipped else self.name} (weights {self.weights_id})"


def read(path: Path) -> tuple[Owner, list[Lesson]]:
    return decode(read_content(path), path)


def read_content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MOST_BYTES)
    except PermissionError as error:
        raise ProfileError(
            f"Cannot read the profile {path}: {error.strerror}. A profile is private to its owner. "
            "Run as that user, or give it to this one with chown."
        ) from error
    except OSError as error:
        raise ProfileError(
            f"Cannot read the profile {path}: {error.strerror}. Give a file that `edgehar teach` "
            "wrote."
        ) from error


def decode(content: bytes, path: Path) -> tuple[Owner, list[Lesson]]:
    try:
        stored = json.loads(content)
        if stored["format"] != FORMAT:
            raise ValueError("it has another format")
        if stored["format_version"] > FORMAT_VERSION:
            raise ProfileError(
                f"{path} has profile format version {stored['format_version']}, and this edgehar "
                f"reads up to version {FORMAT_VERSION}. Upgrade edgehar."
            )
        model = stored["model"]
        owner = Owner(str(model["name"]), str(model["weights_id"]), bool(model["shipped"]))
        return owner, [_lesson(each) for each in stored["lessons"]]
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise ProfileError(
            f"{path} is damaged, or is not an edgehar profile. Restore it from a copy, or teach "
            "into another file."
        ) from error


def write(path: Path, owner: Owner, lessons: list[Lesson]) -> None:
    stored = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "model": asdict(owner),
        "lessons": [
            vars(lesson) | {"stretches": [_stored(stretch) for stretch in lesson.stretches]}
            for lesson in lessons
        ],
    }
    content = (json.dumps(stored, indent=1) + "\n").encode("ascii")
    try:
        decode(content[:_MOST_BYTES], path)
    except ProfileError as error:
        raise ProfileError(
            f"The lessons are too large for {path}, or their times span centuries. It is as it "
            "was. Teach from a shorter recording, or forget some lessons."
        ) from error
    try:
        with replacing(path.resolve(), private=True) as partial:
            partial.write_bytes(content)
    except OSError as error:
        raise ProfileError(f"Cannot write {path}: {error.strerror}. It is as it was.") from error


def _weights_id(model: Model) -> str:
    return model.card.weights_id or hashlib.sha256(model.path.read_bytes()).hexdigest()[:16]


def _stored(stretch: Stretch) -> dict[str, Any]:
    # Powers of two, so that values which have been stored once are stored again exactly.
    largest = np.abs(stretch.values).max(axis=0).astype(float).clip(min=1e-3)
    steps = 2 ** np.ceil(np.log2(largest / _FULL_SCALE))
    counts = np.rint(stretch.values / steps).astype("<i2")
    encoded = base64.b64encode(counts.tobytes()).decode()
    return vars(stretch) | {"values": encoded, "steps": steps.tolist()}


def _lesson(stored: dict[str, Any]) -> Lesson:
    stretches = tuple(_stretch(each) for each in stored["stretches"])
    if not (stretches and isinstance(stored["label"], str) and stored["label"]):
        raise ValueError("a lesson needs a label and a signal")
    role = checked_role(stored.get("role") or role_by_name(stored["label"]))
    return Lesson(stored["label"], str(stored["taught_at"]), stretches, role)


def _stretch(stored: dict[str, Any]) -> Stretch:
    steps = np.array(stored["steps"], float)
    counts = np.frombuffer(base64.b64decode(stored["values"], validate=True), "<i2")
    rate_hz, start_s = float(stored["rate_hz"]), float(stored["start_s"])
    is_sound = steps.shape in ((6,), (9,)) and (np.abs(steps) < 1e6).all() and len(counts)
    if not (is_sound and 1 <= rate_hz <= 1000 and math.isfinite(start_s) and abs(start_s) < 1e10):
        raise ValueError("a signal is out of range")
    position = None if stored["position"] is None else str(stored["position"])
    values = (counts.reshape(-1, len(steps)) * steps).astype(np.float32)
    return Stretch(str(stored["device"]), position, rate_hz, start_s, values)
