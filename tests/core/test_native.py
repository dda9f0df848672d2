"""The native back end: its kernels, and which files it takes."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgehar
from edgehar.core.model import kernels
from edgehar.inference.roles import role_by_name
from hatch_build import CORE, FLAGS
from tests.motions import G, stepping, times, write_model
from tests.support import ROOT, program

FILES = [None, *sorted((ROOT / "tests/core/models").glob("*.onnx"))]


def on(kernel, path=None):
    return edgehar.Model(path, backend="native", providers=[kernel])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem if path else "shipped")
def test_every_kernel_gives_the_portable_ones_bits_and_onnxruntimes_answer(path):
    models, stock = [on(name, path) for name in kernels()], edgehar.Model(path, backend="onnx")
    assert models[-1].provider == "portable"

    @given(st.integers(0, 999), st.sampled_from([0, 0.1, 3, 100]))
    def check(seed, size):
        random = np.random.default_rng(seed)
        window = random.normal([0, 0, G, 0, 0, 0], size, stock.card.shape).astype(np.float32)
        mask = (random.permutation(len(window)) <= seed % len(window)).astype(np.float32)
        *others, portable = (model.run(window, mask) for model in models)
        assert all(all(map(np.array_equal, found, portable)) for found in others)
        for found, expected in zip(portable, stock.run(window, mask), strict=True):
            assert found == pytest.approx(expected, abs=0.02)

    check()


def test_every_kernel_gives_those_bits_at_the_extremes_too(tmp_path):
    sources = [ROOT / "tests/core/check_kernels.c", *CORE.glob("kernel*.c")]
    subprocess.run(
        [program("cc"), *FLAGS, f"-I{CORE}", *sources, "-o", tmp_path / "check"], check=True
    )
    said = subprocess.check_output(tmp_path / "check", text=True)
    assert said.split() == list(kernels())[:-1]


def test_every_kernel_gives_the_same_predictions():
    time = times(0, 20)
    *others, portable = (
        edgehar.Recognizer(on(name)).push("it", time, *stepping(time)) for name in kernels()
    )
    assert portable[-1].cadence
    assert all(found == portable for found in others)


def test_what_it_cannot_run_goes_to_onnxruntime_or_is_refused(tmp_path):
    path = write_model(tmp_path / "m.onnx")
    assert edgehar.Model(path).backend == "onnx"
    with pytest.raises(edgehar.EdgeharError, match="`compact`, `voting` and `extended`"):
        edgehar.Model(path, backend="native")
    with pytest.raises(edgehar.EdgeharError, match=r"kernels.*portable.*onnx back end"):
        on("cuda")


def test_a_card_can_name_and_teach_labels_in_any_script():
    assert edgehar.Recognizer(FILES[2]).labels == ("walking", "stairs é😀", "hop")


@pytest.mark.parametrize(
    ("label", "role"),
    [
        *((label, "run") for label in ("Trail-run", "RUN", "jogging")),
        ("brunch", "none"),
        ("upStairs", "stairs"),
        ("a walk", "walk"),
        ("cycling", "cycle"),
        ("still", "rest"),
    ],
)
def test_a_label_without_a_declared_role_gets_it_from_its_name(tmp_path, label, role):
    def answers(**card):
        model = write_model(tmp_path / "m.onnx", labels=("a", label), **card)
        time = times(0, 8)
        return edgehar.Recognizer(model).push("it", time, *stepping(time))

    assert role_by_name(label) == role
    assert answers() == answers(roles={label: role})


def test_other_threads_run_during_a_long_push():
    recognizer, time = edgehar.Recognizer(on("portable")), times(0, 30)
    turns, is_over = [], threading.Event()

    def count():
        while not is_over.wait(1e-4):
            turns.append(recognizer._lock.locked())

    thread = threading.Thread(target=count)
    thread.start()
    # With so long a turn, the other thread gets the GIL only where the push lets go of it.
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        for lap in range(200):
            recognizer.push("it", time + 30 * lap, *stepping(time))
            if any(turns):
                break
    finally:
        sys.setswitchinterval(interval_s)
        is_over.set()
    thread.join()
    assert any(turns)


@pytest.mark.parametrize("rate_hz", [25, 200])
def test_the_intensity_is_the_enmo_of_the_raw_samples(rate_hz):
    time = times(0, 6, rate_hz)
    acc = stepping(time)[0] + [0, 0, 3] * np.sin(2 * np.pi * 11 * time)[:, None]
    enmo_mg = 1000 * np.maximum(np.linalg.norm(acc, axis=1) / G - 1, 0)
    last = edgehar.Recognizer().push("it", time, acc)[-1]
    is_inside = (last.time - 4 <= time) & (time < last.time)
    assert last.intensity_mg == pytest.approx(enmo_mg[is_inside].mean(), rel=0.02)
    assert edgehar.Recognizer().push("it", time, 0 * acc + [0, 0, 9.7])[-1].intensity_mg == 0
