"""`edgehar record`: what it writes, and what survives."""

import csv
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener

import pytest

import edgehar
from edgehar.recordings.reader import read_recordings
from tests.devices.decoders import push_body
from tests.devices.rig import heed_signals
from tests.support import run_edgehar, until

WATCH = "record --device watch --simulate --speed 1000"


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@contextmanager
def killed_afterwards(line, out):
    words = [sys.executable, "-m", "edgehar", *line.split(), "--out", out]
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, text=True, preexec_fn=heed_signals
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_predict_replay_and_train_read_a_recording(walk, tmp_path, command):
    out = tmp_path / "stroll.csv"
    line = "record --device dot@pocket --device bangle --label walking --subject ana --speed 1000"
    assert command(line, "--duration", 12, "--replay", walk, "--out", out).status == 0
    rows = rows_of(out)
    assert {(r["device"], r["position"], r["gx"] != "") for r in rows} == {
        ("dot", "thigh", True),
        ("bangle", "", False),
    }
    assert {(r["subject"], r["recording"], r["label"]) for r in rows} == {
        ("ana", "stroll", "walking")
    }
    assert len(rows) == pytest.approx(12 * (60 + 50), abs=8)

    (recording,) = read_recordings(out)  # As `train` reads it.
    assert (recording.subject, len(recording.sensors)) == ("ana", 2)
    last = list(edgehar.predict(out))[-1]
    assert (last.activity, set(last.positions)) == ("walking", {"dot", "bangle"})
    replayed = command("stream --device uart@thigh --speed 1000 --json --replay", out)
    assert replayed.rows[-1]["activity"] == "walking"


def test_a_label_stays_text_in_a_spreadsheet(tmp_path, command):
    out = tmp_path / "out.csv"
    command(WATCH, "--duration", 2, "--out", out, "--label", '=SUM(1,"é")', "--subject", "a\nb")
    assert {(r["label"], r["subject"]) for r in rows_of(out)} == {('\'=SUM(1,"é")', r"a\nb")}


def test_a_file_is_replaced_only_when_asked_and_only_by_samples(tmp_path, command):
    out = tmp_path / "out.csv"
    out.write_text("precious")
    assert "--overwrite" in command(WATCH, "--duration", 2, "--out", out).err
    assert command("record --device watch --overwrite --out", out).status == 1  # No Bluetooth.
    assert command("record --device watch --overwrite --replay", out, "--out", out).status == 1
    assert out.read_text() == "precious"
    assert command(WATCH, "--duration", 2, "--overwrite", "--out", out).status == 0
    assert float(rows_of(out)[-1]["time"]) == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize(
    ("line", "name", "message"),
    [
        (WATCH, "out.parquet", "written as CSV"),
        (WATCH, "missing/out.csv", "writable folder"),
        ("record --device watch", "out.csv", "BlueZ"),
    ],
)
def test_a_recording_that_cannot_start_leaves_no_file(line, name, message, tmp_path, command):
    result = command(line, "--out", tmp_path / name)
    assert (result.status, list(tmp_path.iterdir())) == (1, [])
    assert message in result.err


def test_a_sample_is_on_disk_without_waiting_for_the_next(tmp_path):
    out = tmp_path / "out.csv"
    with killed_afterwards("record --device sensorlogger:127.0.0.1:0", out) as process:
        url = re.search(r"http://127\.0\.0\.1:\S+", process.stderr.readline())[0]
        assert any(line.startswith("Recording") for line in process.stderr)
        body = push_body(count=50, totalacceleration=[1, 2, 9])
        build_opener(ProxyHandler({})).open(url, body).close()
        until(lambda: out.stat().st_size)
    assert [float(rows_of(out)[-1][axis]) for axis in ("ax", "ay", "az")] == [1, 2, 9]


def test_ctrl_c_before_the_first_sample_is_quiet_and_leaves_no_file(tmp_path):
    with killed_afterwards("record --device sensorlogger:127.0.0.1:0", tmp_path / "a") as process:
        assert any(line.startswith("Recording") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("", 130)
    assert not list(tmp_path.iterdir())


def test_a_killed_recording_opens(tmp_path):
    out = tmp_path / "out.csv"
    with killed_afterwards("record --device watch --simulate --speed 10", out):
        until(lambda: out.exists() and out.stat().st_size > 30_000)
    assert next(iter(edgehar.predict(out))).activity == "walking"


def test_a_full_disk_keeps_every_whole_packet_and_says_so(tmp_path):
    resource = pytest.importorskip("resource")
    out, room = tmp_path / "out.csv", 40_000
    result = run_edgehar(
        *WATCH.split(),
        *("--out", out),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    rows = rows_of(out)
    assert result.returncode == 1
    assert f"Its first {len(rows)} rows are safe" in result.stderr
    assert out.read_text().endswith("\n")
    assert room * len(rows) / out.stat().st_size - len(rows) < 52  # One second's rows.
    assert next(iter(edgehar.predict(out))).activity == "walking"


def test_nothing_else_writes_to_a_recording_that_is_under_way(walk, tmp_path, command):
    out = tmp_path / "out.csv"
    with killed_afterwards("record --device sensorlogger:127.0.0.1:0", out) as process:
        assert any(line.startswith("Recording") for line in process.stderr)
        for line in (f"{WATCH} --duration 2 --overwrite", f"predict {walk}"):
            result = command(line, "--out", out)
            assert (result.status, out.read_text()) == (1, "")
            assert f"is writing {out}" in result.err
    assert command(WATCH, "--duration", 2, "--overwrite", "--out", out).status == 0
    assert list(tmp_path.iterdir()) == [out]


def test_a_recording_may_go_to_a_pipe():
    result = run_edgehar(*WATCH.split(), "--duration", 2, "--overwrite", "--out", "/dev/stdout")
    assert result.stdout.startswith("time,ax,ay,az")
