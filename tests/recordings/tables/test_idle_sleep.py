"""A `.gt3x` whose logger slept gives what ActiLife's CSV of it gives."""

import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest

import edgehar
from edgehar.recordings.reader import open_recordings, read_recordings
from tests.recordings import formats as f
from tests.recordings.samples import walk

DAY_S = 86_400
WALK = walk(seconds=12)
PAYLOADS = [record[8:-1] for record in f.gt3x_records(WALK)]


def awake(start):
    return b"".join(f.gt3x_record(26, start + at, each) for at, each in enumerate(PAYLOADS))


def asleep(second):
    return f.gt3x_record(3, second, b"\x08")


def woken(second):
    return f.gt3x_record(3, second, b"\x09")


def battery(second):
    return f.gt3x_record(2, second, b"\xa0\x0f")


DAMAGE = awake(50)[:200]


def saved(folder, *records):
    (path := folder / "a.gt3x").write_bytes(f.gt3x(b"".join(records)))
    return path


CASES = {
    "between two walks": ([asleep(12), woken(100), awake(100)], [(0, 112)]),
    "shorter than a window": ([asleep(12), woken(14), awake(14)], [(0, 26)]),
    "shorter than its marks": ([asleep(13), woken(13), awake(13)], [(0, 25)]),
    "marked a second late": ([asleep(13), woken(100), awake(100)], [(0, 112)]),
    "woken a second late": ([asleep(12), woken(101), awake(100)], [(0, 112)]),
    "twice in a row": ([asleep(12), woken(50), asleep(50), woken(100), awake(100)], [(0, 112)]),
    "to the last record": ([asleep(12), battery(60), battery(3600)], [(0, 3600)]),
    "after a gap": ([asleep(60), woken(100), awake(100)], [(0, 12), (60, 112)]),
    "before a gap": ([asleep(12), woken(60), battery(80), awake(100)], [(0, 60), (100, 112)]),
    "with no mark of waking": ([asleep(12), battery(60), awake(100)], [(0, 60), (100, 112)]),
    "with no mark of sleeping": ([woken(100), awake(100)], [(0, 12), (100, 112)]),
    "around damage": (
        [asleep(12), battery(40), DAMAGE, battery(70), woken(100), awake(100)],
        [(0, 40), (70, 112)],
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_sleep_is_still_and_only_sleep_is_filled(tmp_path, case):
    records, stretches = CASES[case]
    path = saved(tmp_path, awake(0), *records)
    with pytest.warns(match="1 damaged record") if DAMAGE in records else nullcontext():
        ((sensor,),) = (recording.sensors for recording in read_recordings(path))
    time = sensor.time - f.START_S
    assert (np.diff(time) > 0).all()
    runs = np.split(time, np.flatnonzero(np.diff(time) > 0.2) + 1)
    assert [(round(run[0]), round(run[-1])) for run in runs] == stretches
    is_sleep = (time > 11.99) & (time < (12.99 if "shorter" in case else 99.99))
    assert (sensor.acc[is_sleep] == sensor.acc[len(WALK.time) - 1]).all()


def test_the_summary_and_the_report_count_the_time_asleep(tmp_path, command):
    path = saved(tmp_path, asleep(-9), woken(0), awake(0), asleep(12), woken(612), awake(612))
    rows = command("predict --summary --json", path, "--report", tmp_path / "a.html").rows
    seconds = {row["activity"]: row["seconds"] for row in rows}
    assert sum(seconds.values()) == pytest.approx(624, abs=1)
    assert seconds["still"] == pytest.approx(600, abs=6)
    assert "50 Hz" in (tmp_path / "a.html").read_text("utf-8")


def test_a_week_of_sleep_takes_no_room(tmp_path):
    path = saved(tmp_path, awake(0), asleep(12), woken(7 * DAY_S), awake(7 * DAY_S))
    tracemalloc.start()
    try:
        with open_recordings(path, memory_bytes=0) as (recording,):
            latest_s = max(chunk.time[-1] for chunk in recording.sensors[0].chunks())
        assert tracemalloc.get_traced_memory()[1] < 3e6
    finally:
        tracemalloc.stop()
    assert latest_s - f.START_S == pytest.approx(7 * DAY_S + 12, abs=0.1)


def test_years_of_sleep_are_refused(tmp_path):
    path = saved(tmp_path, awake(0), asleep(12), woken(3000 * DAY_S))
    with pytest.raises(edgehar.EdgeharError, match="limit of 100 days"):
        edgehar.predict(path)
