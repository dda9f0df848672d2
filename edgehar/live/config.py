"""`edgehar.wearers`, from a dict or a TOML file. A mistake there is told with its line and key."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from edgehar.errors import EdgeharError, InputError
from edgehar.inference.model import LICENSED, Model, open_model
from edgehar.live.many import WearerError, Wearers
from edgehar.live.source import SourceSettings
from edgehar.toml_files import read_toml, tomllib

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
        return from_file(devices, like, model, backend, profiles, history or None)
    return Wearers(devices, profiles or {}, like, open_model(model, backend), history or None)


def from_file(
    path: str | os.PathLike[str],
    like: SourceSettings,
    model: str | os.PathLike[str] | Model | None,
    backend: str | None,
    profiles: Mapping[str, str | os.PathLike[str]] | None,
    history: str | os.PathLike[str] | bool | None,
) -> Wearers:
    """The arguments win over the file, whose paths count from its own folder."""
    file = _File(Path(path))
    file.check_keys(file.table, (), ("model", "wearers"))
    people = file.table.get("wearers")
    if not (isinstance(people, dict) and people):
        file.refuse(("wearers",), _EXAMPLE)
    devices: dict[str, Any] = {}
    own_profiles = {}
    for name, table in people.items():
        where = ("wearers", name)
        if not isinstance(table, dict):
            file.refuse(where, _EXAMPLE)
        file.check_keys(table, where, ("devices", "profile"))
        devices[name] = table.get("devices")
        if not isinstance(devices[name], list):
            file.refuse((*where, "devices"), 'Give a list, as in devices = ["watch", "shoe"].')
        if "profile" in table:
            own_profiles[name] = file.path_at((*where, "profile"), table["profile"])
    if model is None and "model" in file.table:
        model_path = file.path_at(("model",), file.table["model"])
        is_build = file.table["model"] == LICENSED and not model_path.exists()
        try:
            model = open_model(LICENSED if is_build else model_path, backend)
        except EdgeharError as error:
            file.refuse(("model",), str(error))
    try:
        return Wearers(
            devices, {**own_profiles, **(profiles or {})}, like, open_model(model, backend), history
        )
    except WearerError as error:
        keys = ("wearers", error.wearer, error.key)
        file.refuse(keys[:2] if error.key == "name" else keys, error.problem)


class _File:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._text, self.table = read_toml(path)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Give a TOML file.") from None

    def check_keys(
        self, table: dict[str, Any], where: tuple[str, ...], known: tuple[str, ...]
    ) -> None:
        for key in table:
            if key not in known:
                self.refuse((*where, key), f"There is no such key. Use {' or '.join(known)}.")

    def path_at(self, keys: tuple[str, ...], value: object) -> Path:
        if not isinstance(value, str):
            self.refuse(keys, "Give a file's path, in quotes.")
        return self._path.parent / value

    def refuse(self, keys: tuple[str, ...], problem: str) -> NoReturn:
        raise InputError(
            f"{self._path}, line {self._line_of(keys)}, {'.'.join(keys)}: {problem}"
        ) from None

    def _line_of(self, keys: tuple[str, ...]) -> int:
        """The parser keeps no lines, so it is asked which first brings in the most of the keys."""
        lines = re.split(r"(?<=\n)", self._text)
        best = (0, 1)
        began = 1
        for count in range(1, len(lines) + 1):
            try:
                table: object = tomllib.loads("".join(lines[:count]))
            except tomllib.TOMLDecodeError:
                continue  # A value that spans lines.
            depth = 0
            while depth < len(keys) and isinstance(table, dict) and keys[depth] in table:
                table, depth = table[keys[depth]], depth + 1
            if depth > best[0]:
                best = (depth, began)
            began = count + 1
        return best[1]
