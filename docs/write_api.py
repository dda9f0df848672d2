"""Writes api.md from the signatures and docstrings, so that it reads anywhere: `make api`."""

import ast
import inspect
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name

SECTIONS = {
    "Live devices": "stream Stream wearers Wearers Wearer DeviceStatus",
    "Files, and samples of your own": "predict Recognizer",
    "Predictions and events": "Prediction Event ActivityChange PositionChange DeviceChange "
    "ChangeDetector",
    "Totals": "Totals Total Bout History",
    "Models and teaching": "Model Profile edgehar.lessons.lesson.Lesson",
    "Training": "train Trained evaluate Evaluation adapt Adapted export Exported score Scorecard",
    "Errors": "EdgeharError EdgeharWarning",
}
NAMES = [name for names in SECTIONS.values() for name in names.split()]
_MADE_BY_USERS = ("Recognizer", "ChangeDetector", "Totals", "History", "Model", "Profile")
_INTRODUCTION = """# API reference

A program may rely on these names, which `edgehar.__all__` lists, and on those for
[writing a driver](extending.md#adding-a-driver). Everything else may change, the `edgehar_*`
packages included. `help(edgehar.stream)` says more of each."""
_PART_OF = {"Wearer": "Stream"}
"""The members that such a class shares with the other are described only there."""


def render():
    parts = [_INTRODUCTION]
    for title, names in SECTIONS.items():
        parts += [f"## {title}", *map(_entry, names.split())]
    return "\n\n".join(parts) + "\n"


def _entry(path):
    name = path.rpartition(".")[2]
    thing = resolve_name(path if "." in path else f"edgehar:{name}")
    if not (inspect.isclass(thing) or inspect.isfunction(thing)):
        kinds = ", ".join(f"`{kind.__name__}`" for kind in thing.__args__)
        return f"### {name}\n\nAny of {kinds}."
    is_called = inspect.isfunction(thing) or name in _MADE_BY_USERS
    call = f"`{name}{_arguments(thing)}`\n\n" if is_called else ""
    members = _members(thing) if inspect.isclass(thing) else {}
    if whole := _PART_OF.get(name):
        described = _members(resolve_name(f"edgehar:{whole}"))
        shared = [member for member, text in members.items() if described.get(member) == text]
        members = {member: text for member, text in members.items() if member not in shared}
        members["`, `".join(shared)] = f"As on a `{whole}`."
    lines = "".join(f"\n- `{member}`: {text}" for member, text in members.items())
    return f"### {name}\n\n{call}{_summary(thing.__doc__)}" + (lines and f"\n{lines}")


def _members(kind):
    """Those that have a docstring."""
    found = {}
    for base in (each for each in kind.__mro__ if each.__module__.startswith("edgehar")):
        (body,) = ast.parse(inspect.getsource(base)).body
        for node in ast.walk(body):
            for field, text in pairwise(node.body if hasattr(node, "decorator_list") else []):
                target = getattr(field, "target", None) or getattr(field, "targets", [None])[0]
                if target and isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant):
                    found.setdefault(ast.unparse(target).removeprefix("self."), text.value.value)
        for name, member in vars(base).items():
            if inspect.isfunction(member) and member.__doc__:
                found.setdefault(name + _arguments(member), member.__doc__)
            elif isinstance(member, property) and member.__doc__:
                found.setdefault(name, member.__doc__)
    return {name: _summary(text) for name, text in found.items() if name[0] != "_"}


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def _summary(docstring):
    return " ".join(docstring.partition("\n\n")[0].split())


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(render(), "utf-8")
