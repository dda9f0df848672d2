import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgehar
from edgehar.bench.workload import model_input
from edgehar.inference.backends import providers, registry
from edgehar.inference.model import SHIPPED_FOLDER, shipped_model
from tests.support import real_rows, real_walk_csv

TFLITE = (SHIPPED_FOLDER / "activity.tflite").read_bytes()
INFO_TFLITE = "info", "--backend", "tflite"


def edgehar_without(packages, *words, **options):
    """Run the command where `packages` are not installed. It lists its imports last on stdout."""
    program = (
        f"import sys; sys.modules.update(dict.fromkeys({packages!r}));"
        "from edgehar.cli.main import main; status = main();"
        "print(*[name for name, module in sys.modules.items() if module]); sys.exit(status)"
    )
    command = [sys.executable, "-c", program, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def test_the_two_formats_agree_on_a_real_recording(tmp_path):
    import pyarrow.parquet

    rows = real_rows("motionsense", "ups_3_sub_1")
    pyarrow.parquet.write_table(rows.drop_columns("position"), tmp_path / "stairs.parquet")
    onnx, tflite = (
        list(edgehar.predict(tmp_path / "stairs.parquet", backend=name))
        for name in ("onnx", "tflite")
    )
    assert len(onnx) > 50
    for ours, theirs in zip(onnx, tflite, strict=True):
        # While two labels are close, the filter adds up the runtimes' rounding.
        tolerance = 0.05 if ours.confidence > 0.8 else 0.1
        assert ours.probabilities == pytest.approx(theirs.probabilities, abs=tolerance)
        assert ours.activity == theirs.activity
    assert onnx[-1].positions == tflite[-1].positions


@pytest.mark.parametrize(
    ("missing", "words"),
    [([], ["--backend", "tflite"]), ([], []), (["onnxruntime", "ai_edge_litert"], [])],
)
def test_only_the_runtime_in_use_is_imported(tmp_path, missing, words):
    walk = real_walk_csv(tmp_path / "walk.csv", seconds=20)
    result = edgehar_without(missing, "predict", walk, "--json", *words)
    *_, last, modules = result.stdout.splitlines()
    assert json.loads(last)["activity"] == "walking"
    assert list(json.loads(last)["positions"].values()) == ["thigh"]
    assert not {"onnxruntime", "google.protobuf"} & set(modules.split())
    for package in ("ai_edge_litert", "flatbuffers"):
        assert (package in modules.split()) == bool(words)
    assert result.stderr == ""


def test_tflite_runtime_serves_where_litert_is_missing(tmp_path):
    (tmp_path / "tflite_runtime").mkdir()
    (tmp_path / "tflite_runtime" / "__init__.py").write_text("__version__ = '2.14.0'")
    (tmp_path / "tflite_runtime" / "interpreter.py").write_text(
        "import sys; del sys.modules['ai_edge_litert']\n"
        "from ai_edge_litert.interpreter import Interpreter"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = edgehar_without(["ai_edge_litert", "onnxruntime"], *INFO_TFLITE, env=environment)
    assert "tflite (tflite-runtime 2.14.0)" in result.stdout


def with_runtime(name, folder, code):
    """An environment whose package `name` runs `code` as it is imported."""
    (folder / f"{name}.py").write_text(code)
    path = os.pathsep.join([str(folder), *filter(None, [os.environ.get("PYTHONPATH")])])
    return os.environ | {"PYTHONPATH": path}


def test_a_runtime_that_does_not_load_harms_only_those_who_need_it(tmp_path):
    environment = with_runtime("onnxruntime", tmp_path, "raise ImportError('libcuda')")
    assert "native (edgehar's core)" in edgehar_without([], "info", env=environment).stdout
    result = edgehar_without(["ai_edge_litert"], "info", "--backend", "onnx", env=environment)
    assert (result.returncode, result.stderr.count("does not load (libcuda)")) == (1, 1)
    assert "pip install ai-edge-litert" in result.stderr


NEEDS_NUMPY_1 = 'was built for numpy 1. Run pip install "numpy<2".\n'


@pytest.mark.parametrize("ending", ["print(why, file=sys.stderr); raise ImportError", "raise why"])
def test_a_runtime_that_was_built_for_numpy_1_gets_that_cure(tmp_path, ending):
    code = f"import sys; why = ImportError('Traceback: compiled using NumPy 1.x'); {ending}"
    environment = with_runtime("onnxruntime", tmp_path, code)
    result = edgehar_without([], "info", "--provider", "cuda", env=environment)
    assert (result.returncode, result.stderr) == (1, f"error: onnxruntime {NEEDS_NUMPY_1}")


def test_tflite_runtime_beside_numpy_2_does_not_blame_the_model(tmp_path):
    (tmp_path / "tflite_runtime").mkdir()
    (tmp_path / "tflite_runtime" / "__init__.py").write_text("__version__ = '2.14.0'")
    (tmp_path / "tflite_runtime" / "interpreter.py").write_text(
        "def Interpreter(**_):\n"
        "    raise SystemError from ImportError('numpy.core.multiarray failed to import')"
    )
    environment = with_runtime("onnxruntime", tmp_path, "")
    result = edgehar_without(["ai_edge_litert"], *INFO_TFLITE, env=environment)
    assert (result.returncode, result.stderr) == (1, f"error: tflite_runtime {NEEDS_NUMPY_1}")


@pytest.mark.parametrize(
    ("system", "machine", "python", "backend", "cure"),
    [
        ("linux", "x86_64", (3, 15), "onnx", "use Python 3.14"),
        ("darwin", "x86_64", (3, 14), "onnx", "use Python 3.13"),
        ("darwin", "x86_64", (3, 12), "tflite", "no build for Intel Macs"),
    ],
)
def test_where_a_runtime_has_no_build_the_cure_says_so(
    monkeypatch, system, machine, python, backend, cure
):
    for package in ("onnxruntime", "ai_edge_litert", "tflite_runtime"):
        monkeypatch.setitem(sys.modules, package, None)
    host = SimpleNamespace(platform=system, version_info=python, maxsize=sys.maxsize)
    monkeypatch.setattr(registry, "sys", host)
    monkeypatch.setattr("platform.machine", lambda: machine)
    with pytest.raises(edgehar.EdgeharError, match=cure):
        edgehar.Model(backend=backend)


@pytest.mark.parametrize(
    ("backend", "largest_size", "cure"),
    [
        ("onnx", 2**63 - 1, "pip install onnxruntime"),
        ("tflite", 2**63 - 1, "pip install ai-edge-litert"),
        ("onnx", 2**31 - 1, "no build for 32-bit.*--backend tflite"),
        ("tflite", 2**31 - 1, "pip install tflite-runtime"),
    ],
)
def test_a_missing_back_end_names_this_platforms_cure(monkeypatch, backend, largest_size, cure):
    for package in ("onnxruntime", "ai_edge_litert", "tflite_runtime"):
        monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.setattr(sys, "maxsize", largest_size)
    with pytest.raises(edgehar.EdgeharError, match=cure):
        edgehar.Model(backend=backend)


def test_the_native_back_end_is_the_default_unless_providers_are_named():
    assert edgehar.Model().backend == "native"
    assert edgehar.Model(providers=["cpu"]).backend == "onnx"


def test_the_content_chooses_the_back_end(tmp_path):
    (tmp_path / "model.bin").write_bytes(TFLITE)
    assert edgehar.Recognizer(tmp_path / "model.bin").model.backend == "tflite"
    with pytest.raises(edgehar.EdgeharError, match="--format onnx"):
        edgehar.Model(tmp_path / "model.bin", backend="onnx")
    with pytest.raises(edgehar.EdgeharError, match="Use native, onnx or tflite"):
        edgehar.Recognizer(backend="torch")


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        (b"edgehar.card", b"another.note", "no edgehar card"),
        (b'"format_version":1', b'"format_version":9', "version 9.*Upgrade"),
    ],
)
def test_a_tflite_file_with_another_card_is_refused(tmp_path, before, after, reason):
    (tmp_path / "m.tflite").write_bytes(TFLITE.replace(before, after))
    with pytest.raises(edgehar.EdgeharError, match=reason):
        edgehar.Model(tmp_path / "m.tflite")


@given(st.integers(0, len(TFLITE) - 16))
def test_a_tflite_file_that_is_cut_short_is_refused(tmp_path, size):
    (tmp_path / "m.tflite").write_bytes(TFLITE[:size])
    with pytest.raises(edgehar.EdgeharError, match="damaged"):
        edgehar.Model(tmp_path / "m.tflite")


@pytest.mark.parametrize("backend", ["native", "onnx", "tflite"])
def test_threads_may_share_a_model(backend):
    model = edgehar.Model(backend=backend)
    inputs = [model_input(model.card, 1 + n % 3) for n in range(600)]
    inputs = [(window * np.float32(1 + n / 600), mask) for n, (window, mask) in enumerate(inputs)]
    expected = [model.run(*pair)[1] for pair in inputs]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(lambda pair: model.run(*pair)[1], inputs)), expected)


def test_the_provider_that_really_runs_is_reported():
    assert edgehar.Model(providers=["cpu"]).provider == "CPUExecutionProvider"
    # This one starts, but has no operator of ours.
    with pytest.warns(edgehar.EdgeharWarning, match="runs on CPU.*Azure"):
        assert edgehar.Model(providers=["azure"]).provider == "CPUExecutionProvider"
    with pytest.warns(edgehar.EdgeharWarning, match="no provider 'cuda'"):
        assert edgehar.Model(providers=["cuda", "cpu"]).provider == "CPUExecutionProvider"
    with pytest.raises(edgehar.EdgeharError, match="Providers are onnxruntime's"):
        edgehar.Model(backend="tflite", providers=["cpu"])


def test_a_missing_provider_names_this_platforms_cure(monkeypatch, tmp_path):
    monkeypatch.setattr(providers, "_JETSON_RELEASE", tmp_path / "release")
    with pytest.raises(edgehar.EdgeharError, match=r"pip install onnxruntime-gpu\.$"):
        edgehar.Model(providers=["CUDAExecutionProvider"])
    (tmp_path / "release").touch()
    with pytest.raises(edgehar.EdgeharError, match=r'gpu "numpy<2".*JetPack.*export DIR --float'):
        edgehar.Model(providers=["tensorrt"])


def test_tensorrt_is_not_given_an_int8_model_and_the_export_for_it_is_named(monkeypatch):
    offered = ["TensorrtExecutionProvider", "CPUExecutionProvider"]
    monkeypatch.setattr("onnxruntime.get_available_providers", lambda: offered)
    with pytest.raises(edgehar.EdgeharError, match=r"export DIR --float.*shipped"):
        edgehar.Model(providers=["tensorrt"])
    with pytest.warns(edgehar.EdgeharWarning, match="export DIR --float") as caught:
        assert edgehar.Model(providers=["tensorrt", "cpu"]).provider == offered[1]
    assert len(caught) == 1


@given(st.permutations(range(11)), st.integers(1, 11))
def test_the_two_formats_agree_on_any_mask_whatever_lies_in_the_empty_slots(order, count):
    models = [shipped_model("activity", backend) for backend in ("onnx", "tflite")]
    window, _ = model_input(models[0].card, len(order))
    window[..., :3] *= np.linspace(0.9, 1.1, len(order), dtype=np.float32)[:, None, None]
    mask = np.isin(range(len(order)), order[:count]).astype(np.float32)
    window[mask == 0] = np.nan
    (onnx, onnx_embedding), (tflite, embedding) = (model.run(window, mask) for model in models)
    assert tflite == pytest.approx(onnx, abs=0.1)
    assert embedding == pytest.approx(onnx_embedding, abs=0.06)
    assert np.linalg.norm(embedding, axis=1) == pytest.approx(mask, abs=1e-3)
