"""Names for cached results that change with the code and the data that made them."""

import ast
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from edgehar.core.library import FOLDER

SIGNAL_CODE = [FOLDER / name for name in ("stages.py", "validator.c", "resampler.c")]
"""The parts of the core that shape the windows of training."""
_TRAINER = Path(__file__).parents[1]


def training_code(*stages: str) -> str:
    """The fingerprint of all that trains a network, and of these further parts of the trainer."""
    names = ("settings.py", "windows", "networks", "methods", *stages)
    loop = (Path(__file__).with_name(f"{name}.py") for name in ("loop", "state", "validation"))
    return fingerprint([*SIGNAL_CODE, *loop, *(_TRAINER / n for n in names)])


def fingerprint(paths: Iterable[Path], *more: object) -> str:
    """Of files, of the source files in folders, and of `more`.

    Comments, docstrings, annotations and layout do not count.
    """
    files = [each for path in paths for each in _sources(path) or [path]]
    return hashlib.sha256(repr([*map(_digest, files), *more]).encode()).hexdigest()[:12]


def _sources(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".c", ".h"))


@cache
def _digest(path: Path) -> str:
    content = path.read_bytes()
    if path.suffix == ".py":
        content = ast.dump(_WithoutProse().visit(ast.parse(content))).encode()
    elif path.suffix in (".c", ".h"):
        content = re.sub(rb"//.*|\s", b"", content)
    return hashlib.sha256(content).hexdigest()


class _WithoutProse(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def generic_visit(self, node: ast.AST) -> ast.AST:
        for name in {"annotation", "returns"}.intersection(node._fields):
            setattr(node, name, None)
        return super().generic_visit(node)
