"""What every command that writes a file owes its user, when it is not alone or is ended."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import edgehar
from edgehar import EdgeharError
from edgehar.atomic import locked
from tests.devices.rig import heed_signals
from tests.recordings import formats
from tests.recordings.samples import HEADER, lines_of, walk, write
from tests.support import ROOT, until

ROWS = walk(seconds=12).rows
NOT_RESULTS = {
    "--out me.json": (ROOT / "tests/teaching/version_1.profile").read_text(),
    "--out people.csv": "name,age\nAnn,61\n",
    "--out diary.csv": "time,clock,activity,confidence,notes\n1,08:00,walking,sure,in the rain\n",
    "--out samples.jsonl": '{"time": 0.0, "ax": 0.1, "ay": 0.2, "az": 9.8}\n',
    "--out labels.jsonl": '{"time": 0.0, "activity": "walking"}\n',
    "--report index.html": "<!doctype html>\n<title>Notes on edgehar</title><style></style>",
}


@pytest.fixture
def recording(tmp_path_factory):
    return write(tmp_path_factory.mktemp("input") / "walk.csv", lines_of(ROWS))


@contextmanager
def running(*words, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, *words], text=True, preexec_fn=heed_signals, **pipes, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def take(path):
    with locked(path):
        pass


def test_a_lock_covers_every_name_of_a_folder_even_while_it_is_swapped(tmp_path):
    run, link = tmp_path / "run", tmp_path / "link"
    run.mkdir()
    link.symlink_to(run)
    with ThreadPoolExecutor(1) as other:
        with locked(run):
            take(run)
            run.rmdir()
            for name in (run, link):
                with pytest.raises(EdgeharError, match="is writing"):
                    other.submit(take, name).result()
        other.submit(take, run).result()
    assert names(tmp_path) == ["link"]


def test_the_lock_of_a_killed_process_is_free_and_is_cleared_away(tmp_path):
    code = (
        "import pathlib, sys; from edgehar.atomic import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    with running("-c", code, tmp_path / "run") as process:
        process.stdout.readline()
        with pytest.raises(EdgeharError, match="is writing"):
            take(tmp_path / "run")
    take(tmp_path / "run")
    assert names(tmp_path) == []


def test_writers_that_wait_take_turns(tmp_path):
    count = tmp_path / "count"
    count.write_text("0")

    def add_one(_):
        with locked(count, wait_s=60):
            count.write_text(str(int(count.read_text()) + 1))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add_one, range(400)))
    assert (count.read_text(), names(tmp_path)) == ("400", ["count"])


@pytest.mark.parametrize("case", NOT_RESULTS)
def test_predict_spares_what_is_not_an_earlier_result(case, recording, tmp_path, command):
    option, name = case.split()
    (out := tmp_path / name).write_text(NOT_RESULTS[case])
    result = command("predict", recording, option, out)
    assert (result.status, out.read_text(), names(tmp_path)) == (1, NOT_RESULTS[case], [name])
    assert "Give another name" in result.err


@pytest.mark.parametrize("case", ["--out a.csv", "--out a.jsonl", "--report a.html"])
def test_predict_replaces_an_empty_file_or_its_own_and_keeps_the_permissions(
    case, recording, tmp_path, command
):
    option, name = case.split()
    (out := tmp_path / name).touch()
    out.chmod(0o640)
    assert command("predict", recording, option, out).status == 0
    first = out.read_bytes()
    assert command("predict", recording, recording, option, out).status == 0
    assert len(out.read_bytes()) > len(first) > 0
    assert (out.stat().st_mode & 0o777, names(tmp_path)) == (0o640, [name])


def test_vectors_replace_only_vectors(tmp_path, command):
    (out := tmp_path / "me.json").write_text(NOT_RESULTS["--out me.json"])
    assert command("vectors --out", out).status == 1
    assert out.read_text() == NOT_RESULTS["--out me.json"]
    out.unlink()
    assert [command("vectors --out", out).status for _ in range(2)] == [0, 0]


def test_a_file_that_appears_during_predict_is_spared(recording, tmp_path, command):
    out = tmp_path / "out.csv"
    with running("-m", "edgehar", "predict", "-", "--out", out) as process:
        until(lambda: list(tmp_path.glob("*partial*")))
        assert "is writing" in command("predict", recording, "--out", out).err
        out.write_text("precious")
        assert "Give another name" in process.communicate(recording.read_text())[1]
    assert (process.returncode, out.read_text(), names(tmp_path)) == (1, "precious", ["out.csv"])


def test_the_next_run_clears_away_what_a_killed_one_left(recording, tmp_path, command):
    with running("-m", "edgehar", "predict", "-", "--out", tmp_path / "out.csv"):
        until(lambda: list(tmp_path.glob("*partial*")))
    assert command("predict", recording, "--out", tmp_path / "out.csv").status == 0
    assert names(tmp_path) == ["out.csv"]


def document(path, repeats=1):
    columns, rows = HEADER.split(","), walk(seconds=12 * repeats).rows.tolist()
    if path.suffix == ".xlsx":
        path.write_bytes(formats.xlsx({"Walk": [columns, *rows]}))
    else:
        path.write_text(json.dumps([dict(zip(columns, row, strict=True)) for row in rows]))
    return path


@pytest.fixture
def temporary(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr("tempfile.tempdir", None)
    return folder


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
@pytest.mark.parametrize(
    "line", ["predict --out a.csv --report a.html", "teach --profile a --label hop", "score"]
)
def test_a_command_that_is_ended_leaves_nothing(line, number, temporary, tmp_path):
    with running("-m", "edgehar", *line.split(), "-", cwd=tmp_path) as process:
        process.stdin.write("[" + '{"time": 0, "ax": 0, "ay": 0, "az": 9.8},' * 20_000)
        process.stdin.flush()
        until(lambda: any(copy.stat().st_size for copy in temporary.glob("*/input")))
        process.send_signal(number)
        assert (process.communicate()[1], process.returncode) == ("", 128 + number)
    assert names(tmp_path) == names(temporary) == []


@pytest.mark.parametrize("name", ["long.json", "long.xlsx"])
def test_ending_predict_removes_what_its_workers_unpacked(name, temporary, tmp_path):
    code = (
        "from edgehar.cli import main, predict_progress\n"
        "predict_progress._LONG_BYTES = 1; main.program()"
    )
    files = [document(tmp_path / f"{n}{name}", 100) for n in range(2)]
    words = ["predict", *files, "-", "--jobs", "2", "--out", "a.csv"]
    with running("-c", code, *words, cwd=tmp_path) as process:
        # In a folder: a file at the top is Python's own check that it may write there.
        until(lambda: any(files for _, _, files in list(os.walk(temporary))[1:]))
        process.terminate()
        assert process.wait() == 128 + signal.SIGTERM
    assert (names(tmp_path), names(temporary)) == ([file.name for file in files], [])


@pytest.mark.parametrize("name", ["walk.json", "walk.xlsx"])
def test_a_program_has_no_copy_of_the_samples_to_leave_while_it_predicts(name, temporary, tmp_path):
    predictions = edgehar.predict(document(tmp_path / name))
    assert names(temporary) == []
    assert len(list(predictions)) > 10
