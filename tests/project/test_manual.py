"""The manual's examples run, its commands exist, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import sys
from functools import partial

import numpy as np
import pytest

import edgehar
from benchmarks.page.write import render_tables
from edgehar.cli.main import command_parser
from tests.project import tutorial
from tests.project.pages import PAGES, TUTORIAL, blocks, commands
from tests.support import ROOT, real_walk_csv

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def edgehar_commands(text):
    lines = re.findall(r"^\s*(?:\$ )?edgehar (.*)", text.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(re.split(r" [|>]", line)[0], comments=True) for line in lines]


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    return real_walk_csv(tmp_path_factory.mktemp("manual") / "walk.csv")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page != TUTORIAL],
    ids=lambda page: page.name,
)
def test_the_python_examples_run(page, walk, tmp_path, monkeypatch):
    """A page's blocks run in order, with a real walk for all data and emulators for devices."""
    monkeypatch.chdir(tmp_path)
    emulated = partial(edgehar.stream, simulate=True, speed=50, duration=10)
    monkeypatch.setattr(edgehar, "stream", emulated)
    teach_live = edgehar.Profile.teach_live
    monkeypatch.setattr(
        edgehar.Profile,
        "teach_live",
        lambda *args, **options: teach_live(*args, **options, simulate=True, speed=50),
    )
    table = np.loadtxt(walk, delimiter=",", skiprows=1)
    names = {"time": table[:, 0], "acc": table[:, 1:4], "gyro": table[:, 4:]}
    for code in blocks(page, "python"):
        for name in re.findall(r'"(\w+\.csv)"', code):
            shutil.copy(walk, name)
        exec(compile(code, page.name, "exec"), names)


def test_the_tutorial_works_as_written(tmp_path):
    programs = {"edgehar": [sys.executable, "-m", "edgehar"], "python": [sys.executable]}
    for step in tutorial.steps():
        tutorial.follow(step, tmp_path, programs, with_phone=True)
    assert edgehar.Model(tmp_path / "runs" / "first").card.labels == ("jumping", "walking")


def test_the_commands_in_the_manual_are_accepted():
    code = "\n".join(block for page in PAGES for block in blocks(page, "", "sh", "console"))
    shown = edgehar_commands(code)
    parser = command_parser()
    for words in shown:
        parser.parse_args(words)
    assert {words[0] for words in shown} == set(commands())


@pytest.mark.parametrize("name", commands())
def test_each_commands_help_has_examples_that_it_accepts(name):
    shown = edgehar_commands(commands()[name].epilog)
    assert name in {words[0] for words in shown}
    for words in shown:
        command_parser(words[0]).parse_args(words)


@pytest.mark.parametrize("name", commands())
def test_no_help_points_to_a_file_of_the_checkout(name):
    assert not re.findall(r"\w+\.md\b|\b(?:docs|examples|tests)/", commands()[name].format_help())


def test_every_option_that_the_manual_names_exists():
    known = {
        flag for each in commands().values() for flag in re.findall(r"--[\w-]+", each.format_help())
    }
    known |= {"--again", "--parts", "--version"}  # Those of the benchmarks, and of no one command.
    prose = (re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL) for page in PAGES)
    named = {flag for text in prose for flag in re.findall(r"`(?:[a-z]+ )?(--[a-z-]+)", text)}
    assert named - known == set()


def test_the_reference_is_what_the_docstrings_give():
    reference = runpy.run_path(ROOT / "docs" / "write_api.py")
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == reference["render"](), "run make api"
    assert set(edgehar.__all__) <= set(reference["NAMES"])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_figure_in_the_readme_comes_from_the_stored_results():
    text = PAGES[0].read_text("utf-8")
    assert "<!-- readme -->" in text
    assert text == render_tables(PAGES[0]), "run python -m benchmarks page"
    elsewhere = re.sub(r"<!-- readme -->\n(\|.*\n)+", "", text)
    assert not re.findall(r"[\d.]+ ?(?:%|×|[kMG]B|[µm]s)", elsewhere)


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert not [page for page in others if f"({page.relative_to(ROOT)})" not in readme.read_text()]


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("asyncio_app", "ended walking after"),
        ("blocking_script", "'watch': 'wrist'"),
        ("own_samples", "5.0 s: still"),
        ("rehab", "reps at 37 a minute"),
    ],
)
def test_the_example_programs_run(example, expected, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "examples" / f"{example}.py")
    assert expected in capsys.readouterr().out
