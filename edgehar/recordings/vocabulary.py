"""What a name of a column or a file says: `Accelerometer X (g)` is acceleration along x, in g."""

import re
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from edgehar.recordings.options import ACC_UNITS, AXES, COLUMNS, GYRO_UNITS, QUANTITIES, TIME_UNITS


def _lookup(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


# Where a name has words of several quantities, the first here wins: "linear acceleration".
_QUANTITY_WORDS = {
    "gyro": "gyro gyr gyros gyroscope rotationrate angularvelocity angularrate angvel omega",
    "mag": "mag magn magnet magnetic magnetometer magneticfield",
    "linear": "linear lin linacc linaccel linearacc linearaccel linearacceleration user useracc "
    "useraccel useracceleration free freeacc without",
    "acc": "acc accl acce accel accelero acceleration accelerometer gforce gf totalacceleration",
    "gravity": "gravity grav",
}
_QUANTITY_OF = _lookup(_QUANTITY_WORDS)
_ABBREVIATIONS = _lookup({"acc": "a ac", "gyro": "g gy w as rot", "mag": "m b h"})
GAUSS_LOOKALIKES = ("g", "mg")
_FILLERS = {"axis", "raw", "total", "sensor", "imu", "value", "values", "data", "motion", "field"}
_UNITS = _lookup(
    {
        "s": "s sec secs second seconds",
        "ms": "ms msec millis millisec millisecond milliseconds",
        "us": "us usec micros microsecond microseconds",
        "ns": "ns nsec nanos nanosecond nanoseconds",
        "min": "min minutes",
        "h": "h hours",
        "d": "days",
        "mdps": "mdps mdegs mdegsec",
        "m/s2": "ms2 mss mps2 msec2 mpss",
        "g": "g gs",
        "mg": "mg millig mgn",
        "rad/s": "rads radsec rads1 radps radianss",
        "deg/s": "degs degsec degs1 dps degreess degreessec",
        "uT": "ut microtesla gauss mgauss",
        "angle": "deg degrees rad",
    }
)
_ROLES = _lookup(
    {
        "time": "time t timestamp timestamps ts datetime epoch epoc elapsed secondselapsed clock "
        "unix unixtime utc sampletimefine zeit tiempo temps tempo tijd tid",
        "date": "date day datum",
        "subject": "subject subjectid user userid participant participantid person",
        "recording": "recording recordingid session sessionid trial",
        "device": "device devicename deviceid sensor sensorname sensorid",
        "position": "position placement bodyposition",
        "label": "label activity activitylabel class",
    }
)
_SECOND_CHOICE = r"(?i:uncalibrated|(?<!t)high[-_ ]?g)(?![a-z])"
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


class Meaning(NamedTuple):
    role: str
    """A quantity, `axis` where the name does not say which, `time`, `date` or a text column."""
    axis: str = ""
    unit: str | None = None
    vagueness: int = 0
    """0 for our own name, 1 for a usual one, 2 where the name has words that we do not know."""
    is_bare: bool = False
    """Only the unit tells the role, as in `X (g)`."""


class FileMeaning(NamedTuple):
    group: str
    quantity: str
    """What its columns hold if they are named only x, y and z."""
    is_named: bool
    """Whether the name says so."""
    is_second_choice: bool
    """Of a sensor that a device has beside its usual one."""


def words_of(name: str) -> list[str]:
    return [word.lower() for word in _WORDS.findall(name)]


def plain_names(header: list[str]) -> list[str]:
    """Without case, marks or units: `Acc_X (m/s^2)` is `accx`."""
    return ["".join(words_of(re.split("[(\\[\uff08]", name)[0])) for name in header]


def quantities_named(name: str) -> list[str]:
    words = words_of(name)
    pairs = [first + second for first, second in pairwise(words)]
    named = {_QUANTITY_OF.get(word) for word in words + pairs}
    return [quantity for quantity in _QUANTITY_WORDS if quantity in named]


def file_meaning(stem: str) -> FileMeaning:
    """`walk_acc` and `walkGyro` are both of the recording `walk`, and `user1_acc` is of `user1`."""
    stem, is_second_choice = re.subn(_SECOND_CHOICE, "_", stem)
    words = list(_WORDS.finditer(stem))
    names = [word[0].lower() for word in words]
    kept, named, at = list(stem), set(), 0
    while at < len(words):
        following = names[at + 1] if at + 1 < len(words) else ""
        quantity, count = _QUANTITY_OF.get(names[at]), 1
        if following and names[at] + following in _QUANTITY_OF:
            quantity, count = _QUANTITY_OF[names[at] + following], 2
        elif quantity == "linear" and "acc" not in names[at]:
            quantity, count = (quantity, 2) if _QUANTITY_OF.get(following) == "acc" else (None, 1)
        if quantity:
            named.add(quantity)
            start, stop = words[at].start(), words[at + count - 1].end()
            kept[start:stop] = "_" * (stop - start)
        at += count
    group = "_".join(filter(None, re.split(r"[\W_]+", "".join(kept))))
    # `walk_with_gravity` holds acceleration.
    is_clear = len(named) == 1 and not (named == {"gravity"} and group)
    return FileMeaning(group, named.pop() if is_clear else "acc", is_clear, bool(is_second_choice))


def unit_of(text: str) -> str | None:
    """The unit that `text` spells, even if a code page has mangled its ², ° or µ."""
    text = text.lower().replace(" ", "").strip("()[]")
    if text in ("d/s", "m°/s"):
        return "deg/s" if text == "d/s" else "mdps"
    if text.startswith("m/s") and len(text) > 3:
        return "m/s2"
    if text.startswith(("рад/", "弧度/")):
        return "rad/s"
    if text[:1] > "~" or text.startswith("?"):
        tail = "".join(filter(str.isascii, text)).lstrip("?")
        return {"/s": "deg/s", "/sec": "deg/s", "s": "us", "t": "uT", "": "angle"}.get(tail)
    return _UNITS.get("".join(filter(str.isalnum, text.replace("²", "2"))))


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    name = name.strip(" \t#'\"\xa0")
    if name.lower() in COLUMNS:
        role = next((quantity for quantity in AXES if name.lower() in AXES[quantity]), None)
        return Meaning(role, name[1].lower()) if role else Meaning(name.lower())
    units = list(filter(None, map(unit_of, _BRACKETS.findall(name))))
    words = words_of(_BRACKETS.sub(lambda m: f" {m[1]} " if m[1] in "xyzXYZ" else " ", name))
    if role := _ROLES.get("".join(words)):
        return Meaning(
            role, unit=units[0] if units and units[0] in TIME_UNITS else None, vagueness=1
        )
    unit, words = (units[0], words) if units else _without_unit(name, words)
    return _axis_meaning(words, unit) or _time_meaning(words, unit)


def _without_unit(name: str, words: list[str]) -> tuple[str | None, list[str]]:
    """Split off a unit that has no brackets, as in `time_ms` and `gyro x °/s`."""
    *rest, last = name.replace("_", " ").split() or [""]
    if rest and (unit := unit_of(last)):
        return unit, words_of(" ".join(rest))
    for count in (3, 2, 1):
        tail = "".join(word for word in words[-count:] if word != "per")
        rest = words[:-count]
        if (unit := _UNITS.get(tail)) and (rest or len(tail) > 1):
            return unit, rest[:-1] if rest[-1:] == ["in"] else rest
    return None, words


def _axis_meaning(words: list[str], unit: str | None) -> Meaning | None:
    axis, words = _without_axis(words)
    if not axis:
        return None
    words = [word for word in words if word not in _FILLERS]
    stem = "".join(words)
    quantity = _QUANTITY_OF.get(stem) or _ABBREVIATIONS.get(stem)
    vagueness = 1 if quantity or not words else 2
    quantity = quantity or next(iter(quantities_named(" ".join(words))), None)
    if unit == "ms":  # m/s² that has lost its ²
        unit = None
    if quantity == "mag" and unit in GAUSS_LOOKALIKES:
        return Meaning("mag", axis, None, vagueness)
    if unit in ACC_UNITS:
        return Meaning(
            quantity if quantity in QUANTITIES[:3] else "acc", axis, unit, vagueness, not words
        )
    if unit in GYRO_UNITS:
        return Meaning("gyro", axis, unit, vagueness)
    if unit == "angle" and stem == "rot":
        return None
    if unit == "uT":
        return Meaning("mag", axis, None, vagueness)
    return Meaning(quantity or "axis", axis, None, vagueness) if quantity or not words else None


def _without_axis(words: list[str]) -> tuple[str, list[str]]:
    for index, word in enumerate(words):
        if word in ("x", "y", "z"):
            return word, words[:index] + words[index + 1 :]
    for index, word in enumerate(words):
        for axis, stem in ((word[-1], word[:-1]), (word[0], word[1:])):
            known = stem in _QUANTITY_OF or stem in _ABBREVIATIONS or stem == "axis"
            if axis in "xyz" and (known or (stem == "f" and index)):
                return axis, [*words[:index], stem, *words[index + 1 :]]
    return "", words


def _time_meaning(words: list[str], unit: str | None) -> Meaning | None:
    unit = unit if unit in TIME_UNITS else None
    if _ROLES.get("".join(words)) == "time" or (unit and not words):
        return Meaning("time", unit=unit, vagueness=1)
    if {"time", "timestamp", "epoch", "elapsed"} & set(words):
        return Meaning("time", unit=unit, vagueness=2)
    return None
