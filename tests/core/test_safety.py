"""Whatever it is given, the core stays inside its memory."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgehar
from hatch_build import sources
from tests.core import fuzz
from tests.motions import stepping, times, with_thresholds, write_model
from tests.support import ROOT, program

STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]
SMALL = (fuzz.HERE / "models/extended.onnx").read_bytes()


def test_the_recognizers_tests_pass_under_the_sanitizers(tmp_path):
    gcc = program("gcc")
    shutil.copytree(ROOT / "edgehar", tmp_path / "edgehar", ignore=shutil.ignore_patterns("*.so"))
    library = ["-shared", "-fPIC", "-o", tmp_path / "edgehar/core/libedgehar.so"]
    subprocess.run([gcc, *fuzz.CHECKED, *STRICT, *sources(), "-lm", *library], check=True)
    preloaded = [
        subprocess.check_output([gcc, f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    tests = [
        *(ROOT / f"tests/recognizer/test_{name}.py" for name in ("push", "mask", "idle_prior")),
        *(ROOT / f"tests/core/test_{name}.py" for name in ("conditioning", "native")),
        f"{ROOT}/tests/golden/test_golden.py::test_simulated_scenes",
    ]
    code = (
        "import edgehar.core.library as core, pytest, sys;"
        f"assert core.FOLDER.is_relative_to({str(tmp_path)!r}); sys.exit(pytest.main())"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, "-qxs", "-p", "no:cacheprovider", *tests],
        cwd=tmp_path,
        env=os.environ | {"LD_PRELOAD": " ".join(preloaded), "ASAN_OPTIONS": "detect_leaks=0"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]


def test_a_short_fuzz_finds_nothing(tmp_path):
    program("clang")
    fuzz.build(tmp_path)
    for target, runs in ("push", 600), ("load", 3000):
        result = fuzz.fuzz(tmp_path, target, "-seed=1", f"-runs={runs}", capture_output=True)
        assert result.returncode == 0, result.stderr[-3000:]
        assert f"Done {runs} runs" in result.stderr


@pytest.mark.filterwarnings("ignore::edgehar.EdgeharWarning")
@given(st.lists(st.tuples(st.integers(0, len(SMALL) - 1), st.integers(0, 255)), max_size=4))
def test_a_damaged_model_runs_or_is_refused_with_a_cure(tmp_path, changes):
    content = bytearray(SMALL)
    for at, byte in changes:
        content[at] = byte
    (tmp_path / "m.onnx").write_bytes(content)
    try:
        recognizer = edgehar.Recognizer(tmp_path / "m.onnx", backend="native")
    except edgehar.EdgeharError as error:
        assert "export" in str(error).lower()
    else:
        time = times(0, 6)
        for prediction in recognizer.push("it", time, *stepping(time)):
            json.dumps(prediction.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("card", "limit"),
    [
        ({"labels": tuple(map(str, range(257)))}, "more than 256 labels"),
        ({"slots": tuple(map(str, range(65)))}, "more than 64"),
        ({"prototypes": [[0] * 6, [0] * 5]}, "differ in width"),
        ({"prototypes": [[0] * 5]}, "does not match its card"),
        ({"thresholds": {"idle_m_s2": float("nan")}}, "card is damaged"),
    ],
)
def test_a_card_past_the_cores_limits_is_refused(tmp_path, card, limit):
    with pytest.raises(edgehar.EdgeharError, match=limit):
        edgehar.Model(write_model(tmp_path / "m.onnx", **card))


def test_senseless_thresholds_end(tmp_path):
    names = ["search_every_s", "check_every_s", "novelty_memory_s", "stairs_prior_s", "idle_m_s2"]
    model = with_thresholds(tmp_path / "m.onnx", vote_lead=0, **dict.fromkeys(names, -1))
    time = times(0, 10)
    assert len(edgehar.Recognizer(model, detector=model).push("it", time, *stepping(time))) == 12


@pytest.mark.filterwarnings("ignore::edgehar.EdgeharWarning")
def test_threads_that_wrongly_share_a_recognizer_do_not_corrupt_it():
    recognizer = edgehar.Recognizer()

    def work(number):
        time = times(20 * number, 20 * number + 20)
        recognizer.push(str(number % 3), time, *stepping(time))
        recognizer.detach(str(number % 5))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(200)))
    for device in "012":
        recognizer.detach(device)
    time = times(0, 10)
    found = recognizer.push("it", time, *stepping(time))
    assert np.array_equal([p.time for p in found], np.arange(4, 10, 0.5))
