"""`predict` on long files: several at once, and with their progress shown."""

import shutil
import sys

import pytest

from edgehar.cli import predict_progress, predict_workers
from tests.support import real_walk_csv


@pytest.fixture(autouse=True)
def every_file_is_long(monkeypatch):
    monkeypatch.setattr(predict_progress, "_LONG_BYTES", 1)


def test_workers_give_the_same_lines_warnings_and_errors(walk, tmp_path, command, monkeypatch):
    odd, broken = real_walk_csv(tmp_path / "odd.csv", seconds=20), tmp_path / "broken.csv"
    header, *rows = odd.read_text().splitlines()
    odd.write_text("\n".join([f"{header},position", *(f"{row},tail" for row in rows)]))
    broken.write_text("time,ax\n0,1\n")
    files = [walk, odd, broken, shutil.copy(walk, tmp_path / "again.csv")]
    given, hand_out = [], predict_workers.predicted_by
    monkeypatch.setattr(predict_workers, "predicted_by", lambda *a: given.append(a) or hand_out(*a))

    alone = command("predict --json --jobs 1", *files)
    assert not given
    assert "tail" in alone.err
    assert "broken.csv" in alone.err
    assert command("predict --json --jobs 2", *files) == alone
    assert given


def test_a_cohort_on_a_cluster_gives_one_table(walk, tmp_path, command):
    from distributed import LocalCluster

    files = [shutil.copy(walk, tmp_path / f"{name}.csv") for name in ("ann", "bo", "cy")]
    alone = command("predict --by day --json --jobs 1", *files)
    assert {row["subject"] for row in alone.rows} == set(map(str, files))
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        assert (
            command("predict --by day --json --cluster", cluster.scheduler_address, *files).rows
            == alone.rows
        )


def test_progress_is_shown_only_on_a_terminal_and_then_erased(walk, command, monkeypatch):
    quiet = command("predict --summary", walk)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = command("predict --summary", walk)
    assert (quiet.err, shown.out) == ("", quiet.out)
    assert "Reading " in shown.err
    assert "100% of " in shown.err
    assert shown.err.endswith("\r\x1b[K")
