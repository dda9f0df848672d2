"""Builds the manual as a site, with Zensical: `python docs/build_site.py build` or `serve`.

The pages' links are written for the repository. On the site the README is the home page, and any
other file or folder that a link leads to gets a place under repository/.
"""

import posixpath
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
SOURCES = ROOT / "build" / "site-sources"

# Code is matched too, so that what looks like a link inside it is passed over.
_CODE_OR_LINK = re.compile(
    r'(?P<ticks>`+).*?(?P=ticks)|(?P<before>\]\(|<img src=")(?!\w+:)(?P<path>[^)"#\s]+)', re.DOTALL
)
_GENERATED = {"node_modules", "__pycache__"}


def gather() -> None:
    shutil.rmtree(SOURCES, ignore_errors=True)
    waiting, done = [README, *DOCS.glob("*.md")], set()
    while waiting:
        if (source := waiting.pop()) in done:
            continue
        done.add(source)
        place = SOURCES / _place(source)
        place.parent.mkdir(parents=True, exist_ok=True)
        if place.suffix == ".md":
            text, targets = _relinked(source)
            waiting += targets
            place.write_text(text, "utf-8")
        else:
            shutil.copy(source, place)


def _place(source: Path) -> str:
    """Its path among the site's sources."""
    if source == README:
        return "index.md"
    if source.is_relative_to(DOCS) and source.suffix != ".py":
        return source.relative_to(DOCS).as_posix()
    # The builder leaves out names that begin with a dot.
    path = "repository/" + "/".join(part.lstrip(".") for part in source.relative_to(ROOT).parts)
    if source.is_dir():
        return f"{path}.files.md"
    return path if source.suffix == ".md" or not _is_text(source) else f"{path}.md"


def _relinked(source: Path) -> tuple[str, list[Path]]:
    """The page for `source`, and what it links to. A broken link stays, to be reported."""
    folder = source if source.is_dir() else source.parent
    targets = []

    def moved(found: re.Match[str]) -> str:
        if not found["path"]:
            return found[0]
        target = (folder / found["path"]).resolve()
        if not (target.exists() and target.is_relative_to(ROOT)):
            return found[0]
        targets.append(target)
        start = posixpath.dirname(_place(source)) or "."
        return found["before"] + posixpath.relpath(_place(target), start)

    return _CODE_OR_LINK.sub(moved, _markdown(source)), targets


def _markdown(source: Path) -> str:
    title = f"# `{source.relative_to(ROOT).as_posix()}`\n\n"
    unsearched = "---\nsearch:\n  exclude: true\n---\n"
    if source.is_dir():
        names = sorted({each.name for each in source.glob("[!.]*")} - _GENERATED)
        return unsearched + title + "".join(f"- [{name}]({name})\n" for name in names)
    text = source.read_text("utf-8")
    if source.suffix == ".md":
        return text
    return f"{unsearched}{title}``````{source.suffix[1:]}\n{text}\n``````\n"


def _is_text(source: Path) -> bool:
    try:
        return "\0" not in source.read_text("utf-8")
    except UnicodeDecodeError:
        return False


if __name__ == "__main__":
    gather()
    sys.exit(subprocess.call([sys.executable, "-m", "zensical", *sys.argv[1:]], cwd=ROOT))
