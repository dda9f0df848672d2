"""Damaged, foreign and oversized input is named for what it is."""

import contextlib
import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgehar.errors import EdgeharError, EdgeharWarning, InputError, RecordingError
from edgehar.recordings import limits
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import read_recordings
from tests.recordings.samples import HEADER, lines_of, only_sensor, walk, write

WALK = walk()
LINES = lines_of(WALK.rows)
CLEAN = "\n".join(LINES).encode() + b"\n"


def zipped(method=zipfile.ZIP_DEFLATED, **members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def text(lines):
    return "\n".join(lines).encode()


BAD_FILES = {
    "is empty": b"",
    "a header but no samples": HEADER.encode(),
    "no more than one sample": text(LINES[:2]),
    "a picture": b"\x89PNG\r\n\x1a\n" + bytes(100),
    "deeper than the limit of 32": b"[" * 40 + b"]" * 40,
    "limit of 1,048,576 characters": b'[{"note": "%s", "az": 1}]' % (b"x" * 2**21),
    "JSON in a layout": b'[{"time": 0}]',
    "MATLAB file.*writetable": b"MATLAB 5.0 MAT-file, Platform: PCWIN64" + bytes(100),
    "FIT file.*FitCSVTool": b"\x0e\x10\x43\x08\x78\x06\0\0.FIT" + bytes(100),
    "each epoch.*raw": b"Date,Time,Axis1,Axis2,Axis3\n" + b"1/1/2024,10:00:00,4,0,12\n" * 30,
    "no sound sector": b"MD\xfc\x03" + bytes(2000),
    "within two other zips": zipped(**{"b.zip": zipped(**{"c.zip": zipped(**{"a.csv": CLEAN})})}),
    "a binary file": bytes(range(1, 256)),
    "no table of samples": b"Dear diary,\nI went for a walk.\n",
    "line 1: there is no column az": CLEAN.replace(b"az", b"temperature"),
    "line 1: there is no column gy": CLEAN.replace(b"gy", b"temperature"),
    "no column for the time.*--rate-hz": CLEAN.replace(b"time", b"n"),
    "no column for acceleration.*'p', 'q'": b"p,q,r\n1,2,3\n4,5,6\n",
    "has no header.*--columns": text(lines_of(WALK.rows[:, [0, 4, 5, 6]])[1:]),
    "line 2: the row has 14 cells, where the header has 7": CLEAN.replace(b".", b","),
    "line 3: 'x.*' in ax is not a number, and 150 of 300": text(
        line.replace(",", ",x", 1) if i and i % 2 == 0 else line for i, line in enumerate(LINES)
    ),
    "damaged or cut short": gzip.compress(CLEAN)[:-200],
    "zip cannot be read": zipped(**{"a.csv": CLEAN})[:-30],
    "holds no file that is read.*a.png": zipped(**{"a.png": b"x"}),
    "Save the sheet as CSV": zipped(**{"xl/workbook.xml": b"x"}),
    "unusual way": zipped(zipfile.ZIP_BZIP2, **{"a.csv": CLEAN}),
    "Parquet file is damaged": b"PAR1" + bytes(100),
    "line 302: the line is longer than the limit": CLEAN + b"1" * 100_000,
    "limit of 1,024 columns": HEADER.encode() + b",extra" * 2000,
    "limit of 64 devices": text([f"{HEADER},device", *(f"{x},{x[:4]}" for x in LINES[1:])]),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_the_message_names_the_file_and_the_cause(tmp_path, cause):
    (tmp_path / "walk.csv").write_bytes(BAD_FILES[cause])
    with pytest.raises(RecordingError, match=f"walk.csv.*{cause}"):
        read_recordings(tmp_path / "walk.csv")


def test_a_missing_path_and_an_empty_folder(tmp_path):
    with pytest.raises(RecordingError, match="no such file"):
        read_recordings(tmp_path / "absent.csv")
    with pytest.raises(RecordingError, match="holds no"):
        read_recordings(tmp_path)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(**{"a.csv": content})])
def test_what_unpacks_to_far_too_much_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "SMALL_BYTES", 2**20)
    (tmp_path / "bomb").write_bytes(pack(CLEAN + (b" " * 999 + b"\n") * 16_000))
    with pytest.raises(RecordingError, match="unpacks to more than the limit"):
        read_recordings(tmp_path / "bomb")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2.0,1,oops,3,0,0,0", "'oops' in ay is not a number"),
        ("2.0,1,2,0,0,0", "the row has 6 cells"),
        ("2.0,1,2,3,0,0,02.02,1,2,3,0,0,0", "the row has 13 cells"),
        ("2.0,1,nan,3,0,0,0", "a value is empty"),
        ("2.0,1,1e300,3,0,0,0", "out of range"),
        (",1,2,3,0,0,0", "the time is empty"),
        ('2.0,"1,2,3,0,0,0', "the row has 2 cells"),
        ("\0\0\0", "the row has 1 cell"),
    ],
)
def test_a_few_damaged_rows_are_skipped_and_counted(tmp_path, row, cause):
    lines = [row if index in (101, 250) else line for index, line in enumerate(LINES)]
    with pytest.warns(EdgeharWarning, match=f"a.csv: skipped 2 rows.*line 103.*{cause}"):
        sensor = only_sensor(write(tmp_path / "a.csv", ["", *lines]))
    np.testing.assert_array_equal(sensor.acc, np.delete(WALK.acc, [100, 249], axis=0))


@pytest.mark.parametrize(
    "option",
    [
        {"acc_unit": "ft/s2"},
        {"columns": {"speed": 1}},
        {"rate_hz": 0},
        {"counts_per_g": -1},
        {"counts_per_g": 64, "acc_unit": "g"},
        {"encoding": "hex"},
    ],
)
def test_bad_options(option):
    with pytest.raises(InputError):
        ReadingOptions(**option)


@pytest.mark.filterwarnings("ignore::edgehar.errors.EdgeharWarning")
@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 3000), st.integers(0, 30), st.binary(max_size=4))))
def test_mangled_bytes_give_sound_samples_or_our_own_error(tmp_path, edits):
    content = bytearray(CLEAN[:3000])
    for start, length, replacement in edits:
        content[start : start + length] = replacement
    (tmp_path / "a.csv").write_bytes(content)
    with contextlib.suppress(EdgeharError):
        for sensor in (
            s for recording in read_recordings(tmp_path / "a.csv") for s in recording.sensors
        ):
            assert (np.diff(sensor.time) > 0).all()
            assert np.isfinite(sensor.acc).all()
