"""`predict --report`."""

import json
import re
import subprocess
import sys
from html import unescape

import numpy as np
import pytest

from edgehar.cli.main import main
from edgehar.views.report.page import MOST_IN_FULL
from edgehar.views.times import length
from tests.motions import resting, stepping, write_model
from tests.views.stage import write_recording

MORNING = [
    ("", "watch", "wrist", 0, 20, stepping),
    ("", "watch", "wrist", 30, 40, resting),
    ("", "shoe", "foot", 0, 15, stepping),
    ("", "brief", "", 0, 1, stepping),
]


@pytest.fixture
def morning(tmp_path):
    return write_recording(tmp_path / "morning.csv", MORNING)


@pytest.fixture
def predict(tmp_path):
    model = write_model(tmp_path / "model.onnx", ("any_1", "any_2"))

    def run(*words, report=tmp_path / "report.html"):
        status = main(["predict", *map(str, [*words, "--model", model, "--report", report])])
        return status, report.read_text("utf-8") if report.is_file() else None

    return run


def rows_under(heading, page):
    section = page.split(f"<h2>{heading}</h2>")[1].split("</section>")[0]
    rows = (re.findall("<td>(.*?)</td>", row) for row in section.split("<tr>"))
    return [[unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in rows if row]


def test_it_tells_the_activities_the_gaps_and_the_sensors(predict, morning, capsys):
    status, page = predict(morning, "--summary", "--json")
    summary = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert status == 0
    assert [row["activity"] for row in summary] == ["walking", "still"]
    assert [(row[0], row[2]) for row in rows_under("Time in each activity", page)] == [
        (row["activity"], length(row["seconds"])) for row in summary
    ]
    assert rows_under("Gaps", page) == [["0:20", "0:30", "10 s"]]
    sensors = {name: rest for name, *rest in rows_under("Sensors", page)}
    assert sensors["watch"] == ["wrist", "25 Hz", "100%"]
    assert sensors["brief"] == ["not known", "25 Hz", "0%"]
    assert int(sensors["shoe"][2][:-1]) == pytest.approx(50, abs=2)
    assert "2 of 3" in page


def test_an_unbroken_recording_has_no_gaps_and_keeps_its_clock(predict, tmp_path, capsys):
    stretch = ("", "watch", "", 0, 13.3, stepping)
    _, page = predict(write_recording(tmp_path / "a.csv", [stretch], origin_s=1_700_000_000))
    assert rows_under("Gaps", page) == []
    assert "From 2023-11-14 22:13:20 UTC" in page
    assert ">22:13:30<" in page
    assert capsys.readouterr().out == ""


def test_a_recording_named_after_its_file_is_named_once(predict, tmp_path):
    _, page = predict(write_recording(tmp_path / "a.csv", [("a", "watch", "", 0, 5, stepping)]))
    assert "<h1>a.csv</h1>" in page


def test_many_recordings_and_a_bad_file_are_all_accounted_for(predict, tmp_path):
    recordings = [(f"take{n}", "watch", "", 0, 4, stepping) for n in range(MOST_IN_FULL + 3)]
    status, page = predict(
        write_recording(tmp_path / "many.csv", recordings), tmp_path / "absent.csv"
    )
    assert status == 1
    assert "absent.csv" in page.split("Left out")[1]
    assert page.count("<h2>Timeline</h2>") == MOST_IN_FULL
    assert len(rows_under("The other 3 recordings", page)) == 3
    assert rows_under("Time in each activity", page)[0][2] == length(4 * len(recordings))


def test_a_day_of_constant_change_makes_a_small_page(predict, tmp_path):
    random = np.random.default_rng(0)
    starts = np.flatnonzero(random.random(2000) > 0.2) * 43
    stretches = [("", "watch", "", s, s + 5, random.choice([stepping, resting])) for s in starts]
    _, page = predict(write_recording(tmp_path / "day.csv", stretches))
    assert len(page) < 100_000
    assert "The 100 longest of" in page


def test_each_day_has_a_row_and_midnight_is_marked(predict, tmp_path, capsys):
    stretches = [("", "watch", "", s, s + 30, stepping) for s in (0, 7200, 100_000)]
    path = write_recording(tmp_path / "a.csv", stretches, origin_s=1_700_000_000)
    _, page = predict(path, "--by", "day", "--json")
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    steps = [(row["day"], str(row["steps"])) for row in rows if row["steps"]]
    assert re.findall(r'class="day"><p><time>(.*?)</time>.*?(\d+) steps', page) == steps
    assert len(steps) == 3
    assert re.search(r'd="(M[\d.]+ 0V10){2}" class="midnight"', page)


def test_files_are_in_order_told_apart_and_all_accounted_for(predict, tmp_path):
    stretch = ("", "watch", "", 0, 5, stepping)
    for folder in "ann", "bo":
        (tmp_path / folder).mkdir()
        for day in 1, 2, 10:
            write_recording(tmp_path / folder / f"day{day}.csv", [stretch])
    write_recording(tmp_path / "bo" / "short.csv", [("", "watch", "", 0, 1, stepping)])
    (tmp_path / "bo" / "empty.csv").touch()
    status, page = predict(*sorted((tmp_path / "ann").iterdir()), tmp_path / "bo")
    assert re.findall("<h1>(.*?)</h1>", page)[1:] == [
        *(f"ann/day{day}.csv" for day in (1, 2, 10)),
        *(f"bo · day{day}" for day in (1, 2, 10)),
    ]
    left_out = page.split("Left out")[1].split("</section>")[0]
    assert re.findall("<p>(.*?):", left_out) == ["bo/empty.csv", "bo/short.csv"]
    assert (status, str(tmp_path) in page) == (1, False)


@pytest.mark.parametrize(
    ("name", "cure"),
    [("absent/r.html", "Choose a folder"), ("folder.html", "a folder"), ("morning.csv", ".html")],
)
def test_a_bad_path_is_refused_before_any_work(predict, morning, tmp_path, capsys, name, cure):
    (tmp_path / "folder.html").mkdir()
    before = morning.read_bytes()
    status, _ = predict(morning, "--json", report=tmp_path / name)
    out, err = capsys.readouterr()
    assert (status, out) == (1, "")
    assert name in err
    assert cure in err
    assert morning.read_bytes() == before


def test_a_failed_run_leaves_the_earlier_report(predict, morning, tmp_path):
    _, page = predict(morning)
    assert predict(tmp_path / "absent.csv") == (1, page)
    assert predict(tmp_path / "report.html", morning) == (1, page)
    assert not list(tmp_path.glob(".*"))


def test_plain_output_imports_no_view(morning):
    script = f"""
import sys
from edgehar.cli.main import main
assert main(["predict", {str(morning)!r}]) == 0
assert "edgehar.views" not in sys.modules
assert main("stream --device watch --simulate --speed 1000 --duration 5".split()) == 0
assert not {{"rich", "aiohttp"}} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "\x1b" not in result.stdout
