"""`edgehar data import`: sets against their tables, or else against their stated layouts."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as parquet
import pytest

from edgehar.recordings.series import Recording, Series
from edgehar_trainer.datasets import credits
from edgehar_trainer.datasets.credits import IMPORTABLE
from edgehar_trainer.datasets.table_writer import write_table
from tests.support import data_path
from tests.trainer.datasets.importing import imported, run_import

WITH_REAL_FILES = """
    classyglass dsads fallalld gaitmap geotec hapt hugadb lien motionsense oxford_steps qrowd
    selfback sisfall sphere usc_had wisdm
"""
FILTERED = {"sisfall", "classyglass", "gaitmap", "oxford_steps"}
"""Their originals are cut short, which shows at the end of the filters."""
ROWS = 200


def test_every_set_has_its_credit():
    files = Path(credits.__file__).parent.glob("*.py")
    assert (
        sorted(file.stem for file in files if "\ndef read(" in file.read_text("utf-8"))
        == IMPORTABLE
    )


def copy_of(name, tmp_path):
    original = data_path(f"originals/{name}")
    for file in (each for each in original.rglob("*") if each.is_file()):
        copy = tmp_path / name / file.relative_to(original)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    return tmp_path / name


def lengthened_classyglass(tmp_path):
    """The originals end at 15 s. At this length, their middle 80 s begin where the table does."""
    for file in copy_of("classyglass", tmp_path).rglob("*.csv"):
        lines = file.read_text().splitlines()
        last_ms, rest = lines[-1].split(",", 1)
        lines += [f"{int(last_ms) + 10 * n},{rest}" for n in range(1, 10_250 - len(lines))]
        file.write_text("\n".join(lines))
    return tmp_path / "classyglass"


@pytest.mark.parametrize("name", WITH_REAL_FILES.split())
def test_original_files_give_the_rows_of_the_table(tmp_path, name):
    is_padded = name == "classyglass"
    folder = lengthened_classyglass(tmp_path) if is_padded else data_path(f"originals/{name}")
    assert run_import(name, folder, tmp_path / "a.parquet") == 0
    ours = parquet.read_table(tmp_path / "a.parquet")
    filters = [("recording", "in", ours["recording"].unique().to_pylist())]
    table = parquet.read_table(data_path(f"{name}.parquet"), filters=filters)
    assert ours.column_names == table.column_names

    def by_sensor(rows):
        keys = ["subject", "recording", "position"]
        columns = [(column, "list") for column in rows.column_names if column not in keys]
        groups = rows.group_by(keys, use_threads=False).aggregate(columns).to_pylist()
        return {tuple(group.pop(key) for key in keys): group for group in groups}

    ours, table = by_sensor(ours), by_sensor(table)
    assert ours.keys() == table.keys()
    for key, columns in ours.items():
        count = 150 if is_padded else len(columns["time_list"]) - 25 * (name in FILTERED)
        assert columns.pop("label_list")[:count] == table[key]["label_list"][:count]
        for column, values in columns.items():
            expected = np.array(table[key][column][:count], float)
            rounding = 0.002 if column == "time_list" else 0.008
            np.testing.assert_allclose(np.array(values[:count], float), expected, atol=rounding)


def test_a_zip_within_a_zip_into_csv(tmp_path):
    folder = data_path("originals/wisdm")
    shutil.make_archive(tmp_path / "download/inner", "zip", folder)
    outer = shutil.make_archive(tmp_path / "outer", "zip", tmp_path / "download")
    (from_zip,), (direct,) = (
        imported("WISDM", outer, tmp_path, ".csv"),
        imported("wisdm", folder, tmp_path),
    )
    np.testing.assert_allclose(from_zip.sensors[1].gyro, direct.sensors[1].gyro, atol=1e-6)
    assert set(from_zip.sensors[1].labels) == {"walking"}


def test_a_name_stays_text_in_a_csv(tmp_path):
    time = np.arange(100) / 50
    labels = np.full(100, "=1+1", object)
    series = Series("wrist", "wrist", time, np.tile([0, 0, 9.8], (100, 1)), labels=labels)
    write_table(Recording("@me", "a\x1b[2Jb", (series,)), [], tmp_path / "a.csv")
    row = (tmp_path / "a.csv").read_text().splitlines()[1]
    assert row.startswith('"\'@me"') and '"\'=1+1"' in row and "\x1b" not in row


def test_hugadb_empties_listed_gyroscopes_and_drops_copies(tmp_path, capsys):
    original = data_path("originals/hugadb/Data/HuGaDB_v1_walking_01_00.txt")
    for trial in ("00", "01"):
        shutil.copyfile(original, tmp_path / f"HuGaDB_v1_walking_01_{trial}.txt")
    imported("hugadb", tmp_path, tmp_path)
    assert "no gyro_x10.csv" in capsys.readouterr().err
    (tmp_path / "gyro_x10.csv").write_text(f"file,rf,lf,rs,ls,rt,lt\n{original.name},0,1,0,0,0,0")
    (recording,) = imported("hugadb", tmp_path, tmp_path)
    assert [sensor.position for sensor in recording.sensors if sensor.gyro is None] == ["left_foot"]


def made_up(path, width, columns, separator=" "):
    """A matrix in which each cell holds a hundredth of its column's number, counted from 1."""
    rows = np.tile(np.arange(1, width + 1) / 100, (ROWS, 1))
    for number, values in columns.items():
        rows[:, number - 1] = values
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, rows, "%.10g", separator)
    return path.parent.parent


def test_pamap2(tmp_path):
    columns = {1: 8.38 + np.arange(ROWS) / 100, 2: np.repeat([0, 12], ROWS // 2), 3: np.nan}
    columns |= {5: 9.8, 22: 9.7, 39: np.where(np.arange(ROWS) == 7, np.nan, 9.6)}
    folder = made_up(tmp_path / "Protocol/subject101.dat", 54, columns)
    (recording,) = imported("pamap2", folder, tmp_path)
    wrist, chest, ankle = recording.sensors
    assert (recording.subject, wrist.position, chest.position) == ("101", "wrist", "chest")
    first = np.hstack([ankle.acc[0], ankle.gyro[0], ankle.mag[0]])
    np.testing.assert_allclose(first, [9.6, 0.4, 0.41, 0.45, 0.46, 0.47, 0.48, 0.49, 0.5], 1e-6)
    assert (len(wrist.time), len(ankle.time)) == (ROWS, ROWS - 1)
    assert (wrist.labels[0], wrist.labels[-1]) == ("", "stairs_up")


@pytest.mark.parametrize("gravity", [9.80665, 1.0])
def test_realdisp(tmp_path, gravity):
    seconds, microseconds = np.divmod(np.arange(ROWS) * 20_000, 10**6)
    columns = {1: seconds + 1000, 2: microseconds, 120: 33}
    columns |= dict.fromkeys(range(3, 120, 13), gravity)
    folder = made_up(tmp_path / "logs/subject15_mutual7.log", 120, columns, "\t")
    (recording,) = imported("realdisp", folder, tmp_path)
    thigh = next(sensor for sensor in recording.sensors if sensor.position == "right_thigh")
    assert (recording.subject, len(recording.sensors), set(thigh.labels)) == ("15", 9, {"cycling"})
    np.testing.assert_allclose(thigh.time, np.arange(ROWS) / 50)
    np.testing.assert_allclose([thigh.acc[0, 0], *thigh.gyro[0]], [9.80665, 0.84, 0.85, 0.86], 1e-6)


def test_opportunity(tmp_path, capsys):
    names = data_path("originals/opportunity/column_names.txt").read_text(encoding="latin-1")
    number = {
        " ".join(words[3:5]): int(words[1])
        for line in names.splitlines()
        if (words := line.replace(";", " ").split())[:1] == ["Column:"]
    }
    columns = {1: np.round(np.arange(ROWS) * 1000 / 30), 244: 4}
    columns |= {number[name]: 1000 for name in ("RLA accX", "R-SHOE Body_Ax", "HIP accX")}
    columns |= {number["RLA gyroZ"]: 500, number["R-SHOE AngVelBodyFrameY"]: 250}
    (recording,) = imported(
        "opportunity", made_up(tmp_path / "dataset/S2-ADL1.dat", 250, columns), tmp_path
    )
    wrist, foot, waist = recording.sensors
    assert [s.position for s in recording.sensors] == ["right_wrist", "right_foot", "waist"]
    np.testing.assert_allclose(
        [wrist.acc[0, 0], wrist.gyro[0, 2], foot.gyro[0, 1]], [9.8, 0.5, 0.25]
    )
    assert (waist.gyro, set(waist.labels), waist.time[30]) == (None, {"sitting"}, 1.0)
    assert "left out left_foot" in capsys.readouterr().err


def pebble_function(name, steps, date="2015-10-05"):
    """Two seconds of rest, then two of bouncing."""
    rows = "".join(f"  {{ 10,-20, {-1000 + 300 * (n % 2) * (n >= 50)}}},\n" for n in range(100))
    return (
        f"// Sample captured: {date} 12:00:00 local\nAccelRawData *sample(int *len) {{\n"
        f"//> TEST_NAME {name}\n//> TEST_EXPECTED {steps}\n//> TEST_EXPECTED_MIN 5\n"
        f"static AccelRawData samples[] = {{\n  // 0 seconds\n{rows}}};\nreturn samples;\n}}\n"
    )


def pebble_folder(tmp_path, files):
    (tmp_path / "step_samples").mkdir()
    for name, text in files.items():
        (tmp_path / f"step_samples/{name}.c").write_text(text)
    return tmp_path


def test_pebble(tmp_path):
    walk, idle = pebble_function("walk_9_pbl_1", 9), pebble_function("x", 0, "2015-09-30")
    files = {"pbl-1": walk + idle + pebble_function("run_9_pbl_1", 9), "pbl-25296": walk}
    files |= {"pbl-25671": 2 * walk, "step_samples_2": idle + walk}
    recordings = imported("pebble", pebble_folder(tmp_path, files), tmp_path)
    found = {t.name: (t.subject, *t.sensors[0].labels[[20, 75]]) for t in recordings}
    assert found == {
        "pbl-1_1": ("1005", "", "walk"),
        "pbl-1_2": ("930", "non_walk", "non_walk"),
        "pbl-1_3": ("1005", "", "run"),
        "pbl-25671_2": ("1005", "", "walk"),
        "step_samples_2_1": ("930", "watch_on_table", "watch_on_table"),
        "step_samples_2_2": ("1005", "", "walk_hand_in_pocket"),
    }
    (wrist,) = recordings[0].sensors
    assert (wrist.position, len(wrist.time), wrist.time[25]) == ("wrist", 100, 1.0)
    np.testing.assert_allclose(wrist.acc[0], [-0.098, 0.196, 9.807], atol=0.001)


def test_pebble_names_every_recording_as_the_table_does(tmp_path):
    table = parquet.read_table(data_path("pebble.parquet"), columns=["recording", "label"])
    rows = table.drop_null().group_by(["recording", "label"]).aggregate([]).to_pylist()
    expected = {row["recording"]: row["label"] for row in rows}
    files = {}
    for stem, number in sorted((name.rsplit("_", 1) for name in expected), key=lambda p: int(p[1])):
        labels = [expected.get(f"{stem}_{n}", "walk") for n in range(1, int(number) + 1)]
        files[stem] = "".join(pebble_function(each, int(each != "non_walk")) for each in labels)
    recordings = imported("pebble", pebble_folder(tmp_path, files), tmp_path)
    assert {recording.name: recording.sensors[0].labels[75] for recording in recordings} == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("};", "", "cut short"), ("TEST_NAME", "", "lacks its date"), ("-20,", "", "three whole")],
)
def test_damaged_pebble_source_is_refused(tmp_path, capsys, old, new, cause):
    folder = pebble_folder(tmp_path, {"a": pebble_function("walk", 9).replace(old, new, 1)})
    assert run_import("pebble", folder, tmp_path / "a.csv") == 1
    assert cause in capsys.readouterr().err


def write_workbook(path, rows):
    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return "<c/>" if value is None else f"<c><v>{value}</v></c>"

    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'.format
    parts = {
        "_rels/.rels": links(f"{kinds}/officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": links(f"{kinds}/worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{kinds}"><sheets>'
        '<sheet name="a" sheetId="1" r:id="a"/></sheets></workbook>',
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{body}</sheetData></worksheet>",
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as workbook:
        for name, text in parts.items():
            workbook.writestr(name, text)


def stanford_rows(*sites):
    """Two seconds, of which the second is frozen, with one lost value."""
    axes = [f"imu_{site}_{kind}{axis}" for site in sites for kind in "ag" for axis in "xyz"]
    rows = [[7, n / 128, *[-9.8, 1, 2, 0.1, 0.2, 0.3] * len(sites), n // 128] for n in range(256)]
    rows[9][2] = None
    return [["subject_ID", "time", *axes, "freeze_label"], *rows]


WALK = "pt7_visit_0_tbc_walklr_1_trial_2"


def test_stanford_fog(tmp_path, capsys):
    sites = ("lumbar", "chest", "ankle_l", "foot_r", "head", "wrist_r", "tail")
    write_workbook(tmp_path / f"raw/imus11_subjects4/{WALK}.xlsx", stanford_rows(*sites))
    for name in (WALK, WALK.replace("pt7", "pt1")):
        write_workbook(tmp_path / f"raw/imus6_subjects7/{name}.xlsx", stanford_rows("lumbar"))
    (recording,) = imported("stanford_fog", tmp_path, tmp_path)
    assert (recording.subject, recording.name) == ("7", WALK)
    positions = [sensor.position for sensor in recording.sensors]
    assert positions == ["waist", "left_ankle", "right_foot", "head", "right_wrist"]
    assert capsys.readouterr().err.count("left out imu_") == 1
    waist = recording.sensors[0]
    assert list(waist.labels) == 50 * ["walking"] + 50 * ["freezing_of_gait"]
    np.testing.assert_allclose(waist.time, np.arange(100) / 50)
    np.testing.assert_allclose(waist.values(6), [[-9.8, 1, 2, 0.1, 0.2, 0.3]] * 100, atol=0.01)


def test_stanford_fog_keeps_the_walks_of_the_table(tmp_path):
    table = parquet.read_table(data_path("stanford_fog.parquet"), columns=["recording"])
    names = set(table["recording"].to_pylist())
    for name in names:
        write_workbook(tmp_path / f"{name}.xlsx", stanford_rows("lumbar"))
    assert {recording.name for recording in imported("stanford_fog", tmp_path, tmp_path)} == names


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (None, "is not as its publisher"),
        ([], "no rows"),
        ([["time"], [0]], "no column freeze_label"),
        ([["freeze_label"], [0]], "no column like imu_lumbar_ax"),
        ([["freeze_label"], ["yes"]], "'yes'"),
    ],
)
def test_a_damaged_workbook_is_refused(tmp_path, capsys, rows, cause):
    path = tmp_path / f"{WALK}.xlsx"
    path.write_text("not a workbook") if rows is None else write_workbook(path, rows)
    assert run_import("stanford_fog", tmp_path, tmp_path / "a.csv") == 1
    assert cause in capsys.readouterr().err


def test_gaitmap_finds_columns_by_name(tmp_path):
    axes = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
    one = [",".join(["", "index", *axes]), *["0,0,1,2,9,0,0,90"] * ROWS]
    both = [",left_sensor,right_sensor" * 6, "".join(f",{axis},{axis}" for axis in axes)]
    both += ["0,1,-1,2,-2,9,-9,0,0,0,0,90,-90"] * ROWS
    (tmp_path / "imu_sample_ms_right.csv").write_text("\n".join(one))
    (tmp_path / "imu_sample_ic_stride.csv").write_text("\n".join(both))
    feet = [
        foot for recording in imported("gaitmap", tmp_path, tmp_path) for foot in recording.sensors
    ]
    assert [foot.position for foot in feet] == ["left_foot", "right_foot", "right_foot"]
    expected = np.outer([1, -1, 1], [1, 2, 9, 0, 0, np.pi / 2])
    np.testing.assert_allclose([foot.values(6)[50] for foot in feet], expected, atol=0.01)


def test_qrowd_numbers_each_files_users(tmp_path):
    (tmp_path / "datasets").mkdir()
    rows = ['"user","x","y","z","class"', *['"b",1,0,9.8,"bus"'] * 30, *['"a",2,0,9.8,"bus"'] * 30]
    for mode in ("bus", "car"):
        (tmp_path / f"datasets/{mode}.csv").write_text("\n".join(rows))
    recordings = imported("qrowd", tmp_path, tmp_path)
    assert [(t.name, t.sensors[0].acc[0, 0]) for t in recordings] == [("1_bus", 1), ("2_bus", 2)]


def test_fallalld_keeps_the_trials_of_the_table(tmp_path):
    kept = ["D1_A041_T09", "D2_A013_T03"]
    for trial in [*kept, "D1_A013_T01", "D2_A013_T04", "D2_A021_T01", "D2_A101_T01"]:
        for sensor in "AG":
            (tmp_path / f"S01_{trial}_{sensor}.dat").write_text("0,0,4096\n" * ROWS)
    recordings = imported("fallalld", tmp_path, tmp_path)
    assert [
        (recording.name[4:], *set(recording.sensors[0].labels)) for recording in recordings
    ] == [
        (kept[0], "standing_in_moving_bus_or_metro"),
        (kept[1], "sitting_down"),
    ]


def test_classyglass_keeps_the_recordings_of_the_table(tmp_path):
    rows = "".join(f"\n{10 * n},,,0,0,1" for n in range(ROWS))
    for person, number in ((14, 149), (14, 159), (15, 172), (24, 298)):
        (folder := tmp_path / f"Dataset_1B/User{person}").mkdir(parents=True, exist_ok=True)
        for sensor in ("Accelerometer", "Gyroscope"):
            (folder / f"{number}_MetaWear_{sensor}_100Hz.csv").write_text(f"header{rows}")
    (recording,) = imported("classyglass", tmp_path, tmp_path)
    assert (recording.subject, recording.name) == ("14", "149")
    assert set(recording.sensors[0].labels) == {"sitting_writing"}


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("sphere", "annotations_*"),
        ("fallalld", "*_G.dat"),
        ("oxford_steps", "stepcounter.csv"),
        ("classyglass", "*Gyroscope*"),
    ],
)
def test_a_missing_companion_file_is_named(tmp_path, capsys, name, lost):
    for file in copy_of(name, tmp_path).rglob(lost):
        file.unlink()
    assert run_import(name, tmp_path, tmp_path / "a.csv") == 1
    assert "beside it. Download it again" in capsys.readouterr().err


@pytest.mark.parametrize("damage", [b"", b"\x00\xff\x01\n\x02", b"<html>Not found</html>\n"])
@pytest.mark.parametrize("name", sorted(FILTERED | {"sphere", "fallalld", "geotec", "qrowd"}))
def test_a_failed_download_is_refused(tmp_path, capsys, name, damage):
    for file in copy_of(name, tmp_path).rglob("*.*"):
        file.write_bytes(damage)
    assert run_import(name, tmp_path / name, tmp_path / "a.csv") == 1
    assert "Download it again" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("row", "cause"), [("9e18,2,0,0,9", "its clock gives"), ("0,2,nan,0,9", "not a number")]
)
def test_a_signal_that_cannot_be_filtered_is_refused(tmp_path, capsys, row, cause):
    (file,) = copy_of("oxford_steps", tmp_path).rglob("accelerometer.csv")
    file.write_text(f"{file.read_text().rstrip()}\n{row}")
    assert run_import("oxford_steps", tmp_path, tmp_path / "a.csv") == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("name", IMPORTABLE)
def test_a_folder_of_something_else_is_refused(tmp_path, capsys, name):
    assert run_import(name, tmp_path, tmp_path / "a.parquet") == 1
    assert "holds no file like" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_damaged_file_is_named_and_nothing_is_overwritten(tmp_path, capsys):
    made_up(tmp_path / "Protocol/subject101.dat", 54, {1: np.arange(ROWS) / 100, 2: 1, 5: 9.8})
    (tmp_path / "Protocol/subject102.dat").write_text("1 2 3\n")
    out = tmp_path / "a.csv"
    out.write_text("mine")
    for flags, message in (([], "--overwrite"), (["--overwrite"], "subject102.dat is not as")):
        assert run_import("pamap2", tmp_path, out, *flags) == 1
        assert message in capsys.readouterr().err
        assert out.read_text() == "mine"
