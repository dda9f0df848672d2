"""`edgehar.predict` and the `predict` command."""

import csv
import json
import os
import resource
import subprocess
import sys
from collections import Counter

import numpy as np
import pyarrow.parquet
import pytest

import edgehar
from edgehar.cli.main import main
from edgehar.errors import EdgeharWarning
from tests.recordings.samples import HEADER, G, lines_of, walk, write
from tests.support import real_rows, real_walk_csv, run_edgehar

WALK = walk(seconds=12)


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "walk.csv", lines_of(WALK.rows))


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main(["predict", *map(str, words)])
        return status, *capsys.readouterr()

    return run


def objects(text):
    return [json.loads(line) for line in text.splitlines()]


def test_a_real_walk_is_walking(tmp_path, command):
    path = real_walk_csv(tmp_path / "walk.csv")
    assert Counter(p.activity for p in edgehar.predict(path)).most_common(1)[0][0] == "walking"
    status, out, err = command(path, "--summary")
    assert (status, err) == (0, "")
    assert out.startswith("walking")
    assert out.splitlines()[-1].split() == ["total", "0:00:40"]


def test_a_file_gives_what_pushing_its_samples_gives(path, command):
    recognizer = edgehar.Recognizer()
    expected = recognizer.push("sensor", *WALK) + recognizer.flush()
    assert list(edgehar.predict(path)) == expected
    assert objects(command(path, "--json")[1]) == [p.to_dict() for p in expected]
    assert len(command(path)[1].splitlines()) == len(expected)


def test_grouped_and_interleaved_rows_give_the_same_predictions(tmp_path):
    sensors = {"wrist": walk(30, seed=1), "shoe": walk(30, 100, seed=2)}
    grouped = [[*row, name] for name, each in sensors.items() for row in each.rows.tolist()]
    answers = [
        list(edgehar.predict(write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},position"))))
        for rows in (grouped, sorted(grouped, key=lambda row: (row[0], row[-1])))
    ]
    assert answers[0] == answers[1]
    assert len(answers[0]) > 45
    assert all(p.positions == {"wrist": "wrist", "shoe": "foot"} for p in answers[0])


def test_each_recording_starts_afresh(tmp_path, path, command):
    recordings = {"ann": walk(12, seed=5).rows * 1.2, "bob": WALK.rows, "cy": WALK.rows[:60]}
    rows = [[*row, name] for name, each in recordings.items() for row in each.tolist()]
    _, out, err = command(write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},subject")), "--json")
    of_bob = [row for row in objects(out) if row.pop("subject") == "bob"]
    assert of_bob == [p.to_dict() for p in edgehar.predict(path)]
    assert "1 of 3 recordings are shorter" in err


def test_a_gap_of_ten_years_has_no_predictions_and_counts_for_nothing(tmp_path, command):
    gap_s = 10 * 365 * 86_400
    rows = np.vstack([WALK.rows, WALK._replace(time=WALK.time + gap_s).rows])
    path = write(tmp_path / "a.csv", lines_of(rows))
    times = np.array([p.time for p in edgehar.predict(path)])
    assert (times > gap_s).sum() > 10
    assert not ((times > 13) & (times < gap_s)).any()
    seconds = sum(row["seconds"] for row in objects(command(path, "--summary", "--json")[1]))
    assert seconds == pytest.approx(24, abs=1.5)


def test_errors_come_from_the_call_itself(tmp_path):
    with pytest.raises(edgehar.EdgeharError, match=r"too short.*1\.2 s.*window"):
        edgehar.predict(write(tmp_path / "a.csv", lines_of(WALK.rows[:61])))
    with pytest.raises(edgehar.EdgeharError, match=r"Recognizer\.push"):
        edgehar.predict(WALK.rows)


def test_an_unknown_position_is_named_and_the_sensor_still_counts(tmp_path):
    rows = [[*row, "elbow"] for row in WALK.rows.tolist()]
    with pytest.warns(edgehar.EdgeharWarning, match="'elbow'. Use one of wrist"):
        first, *_ = edgehar.predict(write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},position")))
    assert list(first.positions) == ["elbow"]


def test_options_reach_the_reader(tmp_path, path, command):
    odd = write(
        tmp_path / "odd.csv", lines_of(np.hstack([WALK.acc / G, WALK.gyro]), "p,q,r,gx,gy,gz")
    )
    _, out, _ = command(odd, "--json", "--columns", "ax=p,ay=Q,az=3", "--rate-hz", "50")
    by_keyword = edgehar.predict(odd, columns={"ax": "p", "ay": "q", "az": 3}, rate_hz=50)
    expected = [(p.time, p.activity) for p in edgehar.predict(path)]
    assert [(row["time"], row["activity"]) for row in objects(out)] == expected
    assert [(p.time, p.activity) for p in by_keyword] == expected


def test_out_has_clock_times_and_keeps_names_as_text(tmp_path, command):
    rows = [[f"2024-05-06T07:08:{r[0]:05.2f}+02:00", *r[1:], "=cmd()"] for r in WALK.rows.tolist()]
    path = write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},device"))
    assert command(path, "--out", tmp_path / "out.csv")[:2] == (0, "")
    assert command(path, "--out", tmp_path / "out.jsonl")[:2] == (0, "")
    table = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    lines = objects((tmp_path / "out.jsonl").read_text())
    assert [row["clock"] for row in table] == [row["clock"] for row in lines]
    assert "2024-05-06T07:08:10.000+02:00" in [row["clock"] for row in table]
    assert table[0]["positions"].startswith("'=cmd()")
    assert list(lines[0]["positions"]) == ["=cmd()"]


def test_one_bad_input_does_not_stop_the_rest(tmp_path, path, command):
    status, _, err = command(tmp_path / "absent.csv", path, "--out", tmp_path / "out.jsonl")
    assert status == 1
    assert "absent.csv" in err
    assert {row["file"] for row in objects((tmp_path / "out.jsonl").read_text())} == {str(path)}


def test_out_loses_nothing(tmp_path, path, command):
    earlier = tmp_path / "out.csv"
    assert command(path, "--out", earlier)[0] == 0
    other = write(tmp_path / "other.csv", lines_of(WALK.rows))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert command(tmp_path / "absent.csv", "--out", earlier)[0] == 1
    for out in (path, other, tmp_path / "out.xlsx", tmp_path / "absent/out.csv"):
        assert command(path, "--out", out)[0] == 1
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_standard_input(path):
    result = run_edgehar("predict", "-", "--json", input=path.read_text())
    assert objects(result.stdout) == [p.to_dict() for p in edgehar.predict(path)]


def test_a_csv_needs_no_slow_import(path):
    code = f"import sys; from edgehar.cli.main import main; main(['predict', {str(path)!r}]); "
    run = subprocess.run([sys.executable, "-c", code + "print(*sys.modules)"], capture_output=True)
    modules = set(run.stdout.decode().splitlines()[-1].split())
    assert "edgehar.recordings.predictions" in modules
    assert not modules & {"pandas", "pyarrow", "scipy", "torch", "asyncio", "rich", "numpy.ma"}


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_no_name_carries_a_control_character_into_a_result(tmp_path, command, name):
    odd, persian = "a\x1b[2J\x07\x7f\x9b\u202eb", "می\u200cدود"
    columns = dict(zip(HEADER.split(","), WALK.rows.T, strict=True))
    names = {"device": odd, "subject": odd, "recording": persian}
    table = pyarrow.table(columns | {key: [text] * len(WALK.time) for key, text in names.items()})
    pyarrow.parquet.write_table(table, path := tmp_path / "a\x1b\n.parquet")
    profile, out = edgehar.Profile(tmp_path / "me.profile"), tmp_path / name
    profile.teach(path, label="hike")
    profile.path.write_text(profile.path.read_text().replace('"hike"', json.dumps(odd)))
    assert command(path, "--profile", profile.path, "--out", out)[0] == 0
    text = out.read_text("utf-8")
    assert text.replace("\n", "").replace("\u200c", "").isprintable()
    if name == "out.csv":
        row, spelled = next(csv.DictReader(text.splitlines())), r"a\x1b[2J\x07\x7f\x9b\u202eb"
        assert (row["subject"], row["recording"]) == (spelled, persian)
        assert row["file"].endswith(r"a\x1b\n.parquet")
        assert f"p_{spelled}" in row
    else:
        assert objects(text)[0]["subject"] == odd


def test_a_refused_recording_in_a_folder_sets_the_exit_status(tmp_path, path, command):
    write(tmp_path / "counts.csv", lines_of(WALK._replace(acc=WALK.acc * 1600).rows))
    status, out, err = command(tmp_path, "--json")
    assert (status, "raw counts" in err) == (1, True)
    assert len(objects(out)) == len(list(edgehar.predict(path)))


@pytest.mark.parametrize("more", [[], ["--report", "page.html"]])
def test_a_write_that_fails_names_its_file(tmp_path, more):
    path = write(tmp_path / "long.csv", lines_of(walk(seconds=90).rows))
    result = run_edgehar(
        *("predict", path, "--out", "results.csv", *more),
        cwd=tmp_path,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # The limit would cut that short too.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert result.returncode == 1
    assert "Cannot write results.csv: File too large" in result.stderr
    assert not list(tmp_path.glob("*results*"))


def test_a_real_walk_without_gravity_is_answered_with_no_posture_or_position(tmp_path):
    table = real_rows("motionsense", "wlk_7_sub_1", seconds=30)
    rows = np.column_stack([table[name].to_numpy() for name in ("time", "ax", "ay", "az")])
    rows[:, 1:] -= rows[:, 1:].mean(axis=0)
    with pytest.warns(EdgeharWarning, match="gravity is missing"):
        predictions = list(edgehar.predict(write(tmp_path / "a.csv", lines_of(rows, "t,x,y,z"))))
    assert np.mean([p.activity == "walking" for p in predictions]) > 0.9
    assert {(p.posture, *p.positions.values()) for p in predictions} == {(None, None)}


def test_predict_and_teach_take_the_same_reading_options(tmp_path, path):
    counts = write(tmp_path / "counts.csv", lines_of(WALK.acc / G * 4096, "p,q,r"))
    options = {"columns": {"ax": "p", "ay": "q", "az": "r"}, "rate_hz": 50, "counts_per_g": 4096}
    assert len(list(edgehar.predict(counts, **options))) == len(list(edgehar.predict(path)))
    (lesson,) = edgehar.Profile(tmp_path / "me.profile").teach(counts, label="hike", **options)
    assert lesson.duration_s == pytest.approx(WALK.time[-1], abs=0.5)
