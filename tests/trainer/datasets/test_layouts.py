"""Importers whose originals are not at hand, on small made-up files in the same layouts."""

import json
import os
import pickle

import numpy as np
import pyarrow.parquet
import pytest

from tests.trainer.datasets.importing import imported, run_import

G = 9.80665


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "download"


@pytest.fixture
def recordings_of(folder, tmp_path, capsys):
    """Imports the folder, and checks that each of its files is refused when damaged."""

    def recordings_of(name):
        recordings = imported(name, folder, tmp_path)
        for file in sorted(each for each in folder.rglob("*") if each.is_file()):
            whole = file.read_bytes()
            for damage in (b"", b"\x00\xff\x01\n\x02", b"<html>Not found</html>\n"):
                file.write_bytes(damage)
                assert run_import(name, folder, tmp_path / "a.csv") == 1
                assert f"{file.name} is not as its publisher" in capsys.readouterr().err
            file.write_bytes(whole)
        return recordings

    return recordings_of


def write(path, lines, end="\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("".join(f"{line}{end}" for line in lines).encode())


def shaking(seconds):
    """Rest for 3 s, and then a bounce at 2 Hz."""
    return np.sin(4 * np.pi * seconds) * (seconds > 3)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.02)


def write_trace(path, day=18225, seconds=12):
    lines = ["#\tSiteName:商场"]
    for n in range(round(seconds * 50.7)):
        time_ms = day * 86_400_000 + round(n / 0.0507)
        lines.append(f"{time_ms}\tTYPE_ACCELEROMETER\t1\t2\t{9 + 2 * shaking(n / 50.7)}\t3")
        lines.append(f"{time_ms}\tTYPE_ACCELEROMETER_UNCALIBRATED\t7\t7\t7\t0\t0\t0\t3")
        lines.append(f"{time_ms}\tTYPE_GYROSCOPE\t0.1\t0.2\t3.0E-1\t3")
    write(path, lines)


def test_mall(folder, recordings_of, tmp_path):
    paths = [folder / f"data/site1/B1/path_data_files/{n:024x}.txt" for n in range(14)]
    write_trace(paths[0])
    (recording,) = recordings_of("mall")
    (hand,) = recording.sensors
    assert (recording.subject, hand.position, len(hand.time)) == ("2", "hand", 599)
    assert list(hand.labels[[75, 300]]) == ["", "walking"]
    assert_close(hand.values(6)[75], [1, 2, 9, 0.1, 0.2, 0.3])

    paths[1].write_bytes(bytes(2**22))
    for n, path in enumerate(paths[2:], 2):
        write_trace(path, 18220 if n == 5 else 18224, 9 if n == 9 else 11)
    kept = [recording.name for recording in imported("mall", folder, tmp_path)]
    assert sorted(kept) == ["00000000", "0000000d"]


def test_weallwalk_blind(folder, recordings_of, tmp_path, capsys):
    cells = ",".join(map(str, [*[7] * 16, 0.1, 0.2, 0.3, 0.5, 0, 0, 0, -1, 0, *[7] * 15]))
    sensor = folder / "sensor/iPhoneSensors_T2_ID4_1L_GD.csv"
    write(sensor, [f"{n / 25},{cells}" for n in range(400)])
    steps = [f"<Step><Time>{time}</Time></Step>" for time in (2.5, 3, 4, 6.5, 7, 12, 12.5)]
    write(folder / "xml/T2_ID4_GD.xml", ["<root><StartTime>1</StartTime>", *steps, "</root>"])
    (recording,) = recordings_of("weallwalk_blind")
    (pocket,) = recording.sensors
    assert (recording.subject, recording.name, pocket.time[-1]) == ("4", "4_t2_dog_1l", 11)
    assert list(pocket.labels[[40, 80, 135, 190, 260]]) == ["walking", "", "", "pause", "walking"]
    assert_close(pocket.values(6)[0], [-G / 2, G, 0, 0.1, 0.2, 0.3])

    (folder / "xml/T2_ID4_GD.xml").unlink()
    assert run_import("weallwalk_blind", folder, tmp_path / "a.csv") == 1
    assert "no xml/T2_ID4_GD.xml" in capsys.readouterr().err


def test_stroke_treadmill(folder, recordings_of, tmp_path, capsys):
    trial = folder / "data/1019_pp03/Xsens/exported006"
    sites = ("leftfoot", "rightfoot", "leftshank", "rightshank", "lumbar")
    listing = json.dumps({site: f"4778{n}.txt" for n, site in enumerate(sites)})
    write(trial / "sensorspec.json.txt", [listing])
    for number, count in enumerate([200, 200, 200, 200, 6200]):
        rows = [f"{n}\t\t{n / 1000}\t{number}\t9\t7\t7\t7\t0.1\t0.2\t0.3\t7" for n in range(count)]
        write(trial / f"MT_01_006-000_00B4778{number}.txt", [*["//"] * 12, "PacketCounter", *rows])
    (recording,) = recordings_of("stroke_treadmill")
    waist = recording.sensors[0]
    assert (recording.name, len(waist.time), set(waist.labels)) == ("3_6", 3000, {"walking"})
    assert_close(waist.values(6)[0], [0.1, 4, 9, 0.1, 0.2, 0.3])
    by_number = [each.position for each in sorted(recording.sensors, key=lambda s: s.acc[9, 1])]
    # The reader takes a shin for an ankle.
    assert by_number == ["left_foot", "right_foot", "left_ankle", "right_ankle", "waist"]

    write(trial.with_name("exported003") / "sensorspec.json", [listing])
    assert len(imported("stroke_treadmill", folder, tmp_path)) == 1
    (trial / "MT_01_006-000_00B47782.txt").unlink()
    assert run_import("stroke_treadmill", folder, tmp_path / "a.csv") == 1
    assert "ends in 47782.txt" in capsys.readouterr().err


@pytest.mark.parametrize(("header", "separator"), [([], " "), (["time,A0,A1"], ",")])
def test_daphnet(folder, recordings_of, header, separator):
    rows = np.zeros((64 * 12, 11), int)
    rows[:, 2] = 1000 + 500 * shaking(np.arange(len(rows)) / 64)
    rows[:, 7:10], rows[640, 7] = (100, 200, 900), 30_000
    rows[:, 10] = np.repeat([0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 0], 64)
    write(folder / "S02R01.txt", [*header, *(separator.join(map(str, row)) for row in rows)])
    (recording,) = recordings_of("daphnet")
    ankle, waist = recording.sensors
    assert (recording.subject, ankle.position, waist.position) == ("2", "ankle", "waist")
    assert_close([waist.time[0], waist.time[-1], *waist.acc[0] / G], [1, 10.98, 0.1, 0.2, 0.9])
    assert list(waist.labels[[25, 75, 250, 400]]) == ["not_walking", "", "walking", "freezing"]
    assert waist.acc.max() < 5.2 * G


def test_quiroz(folder, recordings_of):
    walks = "9.05.01,9.05.08,9.05.10,9.05.12,9.05.14,9.05.17"
    write(folder / "user_study_encoding.csv", ["PARTICIPANT ID", f"EW25,Mw-SNH,20,F,{walks}"])
    rows = [
        f"9:5:{n // 25}:{n % 25 * 40},,,,1,2,{9 + 2 * shaking(n / 25)},90,0,0,70"
        for n in range(500)
    ]
    write(folder / "raw_data/ew25_accdata_1_2.csv", ["time,ax", *rows])
    recordings = recordings_of("quiroz")
    lengths = {recording.name: len(recording.sensors[0].time) for recording in recordings}
    assert lengths == {"25_1": 175, "25_2": 50, "25_3": 75}
    (wrist,) = recordings[0].sensors
    assert list(wrist.labels[[25, 100]]) == ["", "walking"]
    assert_close([wrist.time[1], *wrist.values(6)[1]], [0.04, 1, 2, 9, np.pi / 2, 0, 0])


def test_pamap2_st(folder, recordings_of):
    logs = {"1_walking/log_9": 1800, "1_walking/log_10": 60, "1_walking/log_11": 1800}
    for name, count in (logs | {"3_cycling/log_0": 90}).items():
        write(folder / f"{name}.csv", ["# PAMAP2", "", "acc_x[mg]", *["0,500,1000"] * count])
    recordings = recordings_of("pamap2_st")
    lengths = {recording.name: len(recording.sensors[0].time) for recording in recordings}
    assert lengths == {"1_on_foot": 3100, "2_on_foot": 3000, "3_cycling": 150}
    assert_close(recordings[0].sensors[0].acc[50], [0, G / 2, G])


def write_pickled_array(folder, content):
    folder.mkdir()
    with (folder / "watch_dataset.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "|O", "fortran_order": False, "shape": ()}
        )
        pickle.dump(np.array(content, object), file, protocol=2)


def test_spar(folder, recordings_of):
    signal = np.tile([-1, 0, 0.5, 0.1, 0.2, 0.3], (100, 1))
    content = {"X": [signal, np.asfortranarray(signal)], "y": np.array([1, 0])}
    content |= {"subject": np.array([7, 8]), "side": np.array([1.0, 0]), "y_labels": ["PEN", "ROW"]}
    write_pickled_array(folder, content)
    recordings = recordings_of("spar")
    assert [recording.name for recording in recordings] == ["7_row_1", "8_pendulum_0"]
    assert_close(
        [t.sensors[0].values(6)[3] for t in recordings], [[G, 0, -G / 2, 0.1, 0.2, 0.3]] * 2
    )


def test_spar_runs_nothing_from_its_pickle(folder, tmp_path, capsys):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    write_pickled_array(folder, MakesAFolder())
    assert run_import("spar", folder, tmp_path / "a.csv") == 1
    assert "asks to run" in capsys.readouterr().err
    assert not (tmp_path / "made").exists()


def test_emlearn_exercises(folder, recordings_of):
    rows = [
        {"x": x / 10, "y": 0.0, "z": 1.0, "file": f"T{x}_squat.npy", "activity": label}
        for x, label in ((1, "jumpingjack"), (2, "other"))
    ]
    folder.mkdir()
    table = pyarrow.Table.from_pylist(rows * 200)
    pyarrow.parquet.write_table(table, folder / "har_exercise_1.parquet")
    recordings = recordings_of("emlearn_exercises")
    found = [(recording.name, list(recording.sensors[0].labels)) for recording in recordings]
    assert found == [("T1", ["jumping_jack"] * 100), ("T2", ["other"] * 100)]
    assert_close(recordings[1].sensors[0].acc[50], [G / 5, 0, G])


def test_salvetti(folder, recordings_of):
    rows = [f"0,{shaking(n / 100) - 1},0,0,0,90,31,35,{5000 + 10 * n}" for n in range(600)]
    write(folder / "Cyclette_1.csv", rows, end="\r")
    (recording,) = recordings_of("salvetti")
    (ankle,) = recording.sensors
    assert (recording.name, *ankle.labels[[75, 225]]) == ("cyclette_1", "", "cycling")
    assert_close([ankle.time[75], *ankle.values(6)[75]], [1.5, 0, -G, 0, 0, 0, np.pi / 2])


def test_fuzzy_run(folder, recordings_of):
    rows = [f"{5000 + 10 * n},0,0,{1 + shaking(n / 100)},90,0,0" for n in range(600)]
    write(folder / "test-run.csv", ["time,aX,aY,aZ,gX,gY,gZ", *rows])
    (recording,) = recordings_of("fuzzy_run")
    (foot,) = recording.sensors
    assert (foot.position, *foot.labels[[75, 225]]) == ("foot", "", "running")
    assert_close([foot.time[75], *foot.values(6)[75]], [1.5, 0, 0, G, np.pi / 2, 0, 0])
