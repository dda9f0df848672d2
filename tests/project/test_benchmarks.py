"""`python -m benchmarks`, and the page that it writes."""

import re
import subprocess
import sys
from functools import partial
from importlib import import_module

import pytest

import benchmarks
from benchmarks.__main__ import main
from benchmarks.page.write import PAGE, WITH_TABLES, render, render_tables
from benchmarks.registry import BENCHMARKS
from benchmarks.results.scoreboard import stored
from edgehar.inference.model import shipped_model
from tests.support import ROOT, data_path

FOLDER = ROOT / "benchmarks"


def python(*words):
    return subprocess.run([sys.executable, *words], cwd=ROOT, capture_output=True, text=True)


def test_the_list_has_a_line_for_each_and_needs_no_torch():
    result = python("-X", "importtime", "-m", "benchmarks")
    assert result.returncode == 0
    assert [line.split()[0] for line in result.stdout.splitlines()[2:]] == list(BENCHMARKS)
    assert "torch" not in result.stderr


def test_an_unknown_name_gets_the_known_ones():
    result = python("-m", "benchmarks", "sped")
    assert result.returncode == 1
    assert "no benchmark 'sped'" in result.stderr
    assert "speed" in result.stderr


def test_a_new_benchmark_is_one_file_and_one_line(tmp_path, monkeypatch, capsys):
    (tmp_path / "echo.py").write_text("import sys\nprint(__name__, *sys.argv[1:])\nsys.exit(3)\n")
    monkeypatch.setattr(benchmarks, "__path__", [str(tmp_path)])
    monkeypatch.setitem(BENCHMARKS, "echo", ("echo", "says its arguments"))
    monkeypatch.setattr(sys, "argv", ["benchmarks", "echo", "--help", "2"])
    with pytest.raises(SystemExit, match="3"):
        main()
    assert capsys.readouterr().out == "__main__ --help 2\n"


def test_the_registry_holds_every_script_and_nothing_else():
    scripts = {
        ".".join(path.relative_to(FOLDER).with_suffix("").parts)
        for path in FOLDER.rglob("[!_]*.py")
        if 'if __name__ == "__main__":' in path.read_text("utf-8")
    }
    assert scripts == {module for module, _ in BENCHMARKS.values()}


def test_they_all_import_and_one_runs_small(monkeypatch):
    modules = {name: import_module(f"benchmarks.{BENCHMARKS[name][0]}") for name in BENCHMARKS}
    history, shown = modules["history"], {}
    monkeypatch.setenv("EDGEHAR_DATA", str(data_path("sphere.parquet").parent))
    small = {"_WEARERS": 3, "_DAYS": 4, "_KILLS": 5, "a_day": partial(history.a_day, 0.2)}
    for name, value in (small | {"show": shown.__setitem__}).items():
        monkeypatch.setattr(history, name, value)
    history._measure()
    assert shown["history"][0][0] == "A year of 3 wearers"
    assert shown["history"][-1][1] == 0


def test_the_manual_names_only_benchmarks_that_exist():
    text = " ".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    named = set(re.findall(r"-m\s+benchmarks[\s.]+([a-z][\w.-]*)", text))
    assert named
    assert named <= BENCHMARKS.keys()


def test_the_results_page_is_what_the_stored_results_give():
    assert PAGE.read_text("utf-8") == render(), "run python -m benchmarks page"
    for page in WITH_TABLES:
        assert page.read_text("utf-8") == render_tables(page), "run python -m benchmarks page"


@pytest.mark.parametrize("backend", ["onnx", "tflite"])
def test_the_scoreboard_is_of_the_weights_that_ship(backend):
    ids = [shipped_model(task, backend).card.weights_id for task in ("activity", "position")]
    assert stored("shipped", 0)["weights"] == ids, "run python -m benchmarks scoreboard"
