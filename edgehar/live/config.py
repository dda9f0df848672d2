"""`edgehar.wearers`, from a dict or a TOML file. An error there names its line and key."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from edgehar.errors import InputError
from edgehar.inference.model import LICENSED, Model, open_model
from edgehar.live.many import SettingError, Wearers, blaming
from edgehar.live.source import SourceSettings
from edgehar.toml_files import line_of, read_toml

_EXAMPLE = 'Give each wearer a table, as in [wearers.ann] with devices = ["watch"].'
_Path = str | os.PathLike[str]


def wearers(
    devices: Mapping[str, Sequence[str]] | _Path,
    *,
    profiles: Mapping[str, _Path] | None = None,
    model: _Path | Model | None = None,
    backend: str | None = None,
    simulate: bool = False,
    replay: _Path | None = None,
    speed: float = 1.0,
    duration: float | None = None,
    history: _Path | bool | None = None,
) -> Wearers:
    """Follow many people. `devices` has each one's SPECs, or is the path of a TOML file.

        with edgehar.wearers("wearers.toml") as people:
            for name, event in people.events():
                print(name, event)

    `profiles` gives the path of a wearer's profile, by name. Devices that are absent are waited
    for. The other arguments are as for `stream`.
    """
    like = SourceSettings((), simulate, replay, speed, duration, wait=True)
    if isinstance(devices, str | os.PathLike):
        return from_file(Path(devices), like, model, backend, profiles or {}, history or None)
    return Wearers(devices, profiles or {}, like, open_model(model, backend), history or None)


def from_file(
    path: Path,
    like: SourceSettings,
    model: _Path | Model | None,
    backend: str | None,
    profiles: Mapping[str, _Path],
    history: _Path | bool | None,
) -> Wearers:
    """The arguments win over the file, whose paths count from its own folder."""
    try:
        text, table = read_toml(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a TOML file.") from None
    try:
        people = _people_in(table)
        own_profiles = {
            name: _path_at(path.parent, own, "wearers", name, "profile")
            for name, own in people.items()
            if "profile" in own
        }
        if model is None and "model" in table:
            model_path = _path_at(path.parent, table, "model")
            is_build = table["model"] == LICENSED and not model_path.exists()
            with blaming("model"):
                model = open_model(LICENSED if is_build else model_path, backend)
        devices = {name: own["devices"] for name, own in people.items()}
        profiles = {**own_profiles, **profiles}
        return Wearers(devices, profiles, like, open_model(model, backend), history)
    except SettingError as error:
        place = f"line {line_of(text, error.keys)}, {'.'.join(error.keys)}"
        raise InputError(f"{path}, {place}: {error.problem}") from None


def _people_in(table: dict[str, Any]) -> dict[str, dict[str, Any]]:
    _check_keys(table, ("model", "wearers"))
    people = table.get("wearers")
    if not (isinstance(people, dict) and people):
        raise SettingError(_EXAMPLE, "wearers")
    for name, own in people.items():
        if not isinstance(own, dict):
            raise SettingError(_EXAMPLE, "wearers", name)
        _check_keys(own, ("devices", "profile"), "wearers", name)
        if not isinstance(own.get("devices"), list):
            problem = 'Give a list, as in devices = ["watch", "shoe"].'
            raise SettingError(problem, "wearers", name, "devices")
    return people


def _check_keys(table: dict[str, Any], known: tuple[str, ...], *keys: str) -> None:
    for key in table:
        if key not in known:
            raise SettingError(f"There is no such key. Use {' or '.join(known)}.", *keys, key)


def _path_at(folder: Path, table: dict[str, Any], *keys: str) -> Path:
    if not isinstance(name := table[keys[-1]], str):
        raise SettingError("Give a file's path, in quotes.", *keys)
    return folder / name
