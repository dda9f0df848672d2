"""Follows the tutorial as its reader does, and compares what is printed with what it shows."""

import re
import shlex
import subprocess

from tests.project.pages import TUTORIAL, fenced


def steps():
    """The text of each numbered step."""
    return re.findall(r"^## \d\. (.*?)(?=^## )", TUTORIAL.read_text(), re.DOTALL | re.MULTILINE)


def follow(step, folder, programs, *, with_phone=False, env=None):
    """Save its scripts and run its commands. `programs` says how to start `edgehar` and `python`.

    The commands for a real phone are left out, or `with_phone` get an emulated one. pip's are for
    the caller.
    """
    printed = ""
    for language, code in fenced(step):
        if language == "python":
            (folder / code.split()[1]).write_text(code)
        elif language == "sh":
            printed = ""
            for name, *words in map(shlex.split, code.splitlines()):
                needs_phone = "--device" in words and "--simulate" not in words
                if name in programs and (with_phone or not needs_phone):
                    words += ["--simulate"] * needs_phone + ["--speed", "200"] * (
                        "--device" in words
                    )
                    words += ["--overwrite"] * (with_phone and words[0] == "record")
                    printed += _run([*programs[name], *words], folder, env)
        else:
            lines = iter(map(_without_figures, printed.splitlines()))
            for shown in code.splitlines():
                start = _without_figures(shown)
                assert any(line[: len(start)] == start for line in lines), (shown, printed)


def _run(command, folder, env):
    result = subprocess.run(
        command, cwd=folder, env=env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert result.returncode == 0, result.stdout
    return result.stdout


def _without_figures(line):
    return re.sub(r"\d[\d.:]*", "#", line).split()
