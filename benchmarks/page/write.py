"""Write docs/results.md with its figures, and other pages' tables, from benchmarks/results/.

    python -m benchmarks page

Each module in benchmarks/page/sections/ gives a part of it: `render()` returns Markdown, and
`ORDER` places it.
"""

import json
import re
from importlib import import_module
from pathlib import Path

from benchmarks.markdown import paragraph, table
from benchmarks.page.scoreboard import TABLES
from benchmarks.paths import IMAGES, ROOT, STORED

PAGE = ROOT / "docs" / "results.md"
WITH_TABLES = (
    ROOT / "README.md",
    *(
        ROOT / "docs" / f"{name}.md"
        for name in ("model-card", "speed", "porting", "days", "embedding")
    ),
)

_INTRODUCTION = """
    How well the training methods, adapting and teaching do, on real recordings that the model was
    not trained on. The shipped model's scores are on its [model card](model-card.md).
"""


def render() -> str:
    names = sorted(path.stem for path in Path(__file__).with_name("sections").glob("[!_]*.py"))
    sections = [import_module(f"benchmarks.page.sections.{name}") for name in names]
    parts = [section.render().strip() for section in sorted(sections, key=lambda s: s.ORDER)]
    return "\n\n".join(["# Results", paragraph(_INTRODUCTION), *parts]) + "\n"


def render_tables(page: Path) -> str:
    """The page as it is, with each table that follows `<!-- NAME -->` written anew."""
    return re.sub(
        r"^<!-- (.+) -->\n(\|.*\n)*",
        lambda found: f"<!-- {found[1]} -->\n{_table(found[1])}\n",
        page.read_text("utf-8"),
        flags=re.MULTILINE,
    )


def _table(name: str) -> str:
    if name in TABLES:
        return TABLES[name]()
    return table(json.loads(next(STORED.rglob(f"{name}.json")).read_text("utf-8")))


if __name__ == "__main__":
    from benchmarks.page.figures import draw

    draw(IMAGES)
    PAGE.write_text(render(), encoding="utf-8")
    for each in WITH_TABLES:
        each.write_text(render_tables(each), encoding="utf-8")
