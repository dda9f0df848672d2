"""Settings as TOML: plain keys, an [augmentation] table, and a table named after each method."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from edgehar.errors import InputError, check_choice
from edgehar.toml_files import read_toml, tomllib
from edgehar_trainer.methods.method import Method
from edgehar_trainer.methods.registry import METHODS, with_options
from edgehar_trainer.settings import Checked, Settings

Table = dict[str, Any]
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a word"}


def read_table(path: Path) -> Table:
    return read_toml(path)[1]


def assignment_table(assignment: str) -> Table:
    """The table for `steps=500` or `aalh.alpha=0.5`. Words need no quotes, lists no brackets."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise InputError(f"Give a setting as NAME=VALUE, such as steps=500, not {assignment!r}.")
    try:
        values = tomllib.loads(f"values = [{text}]")["values"]
        value = values[0] if len(values) == 1 else values
    except tomllib.TOMLDecodeError:
        value = text
    section, dot, name = key.partition(".")
    return {section: {name: value} if dot else value}


def merged(*tables: Mapping[str, Any]) -> Table:
    """Later tables win, key by key."""
    result: Table = {}
    for table in tables:
        for key, value in table.items():
            both = isinstance(value, dict) and isinstance(result.get(key), dict)
            result[key] = result[key] | value if both else value
    return result


def from_table(table: Mapping[str, Any]) -> Settings:
    settings: Settings = filled_for_method(Settings(), table, METHODS)
    return settings


def to_table(settings: Settings) -> Table:
    table = asdict(with_options(settings))
    table[settings.method] = table.pop("options")
    return dict(json.loads(json.dumps(table)))  # With lists for tuples, as a stored one has.


def to_toml(settings: Settings) -> str:
    lines = []
    for key, value in to_table(settings).items():
        if not isinstance(value, dict):
            lines.append(f"{key} = {json.dumps(value)}")
        elif value:
            lines += ["", f"[{key}]", *(f"{k} = {json.dumps(v)}" for k, v in value.items())]
    return "\n".join(lines) + "\n"


def filled_for_method(
    defaults: Any, table: Mapping[str, Any], methods: Mapping[str, type[Method]]
) -> Any:
    """Tables of other methods than the chosen one are checked, so one file can serve a sweep."""
    chosen = _filled(defaults, {key: table[key] for key in table if key not in methods}, "")
    check_choice("method", chosen.method, methods)
    options = {
        name: _filled(method.options_type(), table.get(name, {}), f"{name}.")
        for name, method in methods.items()
    }
    return replace(chosen, options=options[chosen.method])


def _filled(defaults: Any, table: object, prefix: str) -> Any:
    """A frozen dataclass with the values of `table`, whose keys the user knows under `prefix`."""
    if not isinstance(table, dict):
        raise InputError(f"{prefix[:-1]} is a table of settings. Set one as {prefix}NAME=VALUE.")
    names = [item.name for item in fields(defaults) if item.name != "options"]
    for key in table:
        if key not in names:
            hint = "".join(f" Did you mean {near}?" for near in get_close_matches(key, names, 1))
            known = ", ".join(prefix + name for name in names) or "none"
            raise InputError(f"Unknown setting {prefix + key!r}.{hint} The settings are: {known}.")
    values = {k: _typed(prefix + k, v, getattr(defaults, k)) for k, v in table.items()}
    return replace(defaults, **values)


def _typed(name: str, value: object, default: object) -> Any:
    if isinstance(default, Checked):
        return _filled(default, value, f"{name}.")
    if isinstance(default, tuple):
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_typed(name, item, default[0]) for item in items)
    if type(default) is float and type(value) is int:
        return float(value)
    if type(value) is not type(default):
        raise InputError(f"The setting {name} must be {_KINDS[type(default)]}, not {value!r}.")
    return value
