"""`edgehar export --format c`: here, on ARM and a Cortex-M4 under QEMU, and as a sketch."""

import subprocess
import sys

import numpy as np
import pytest

from benchmarks.embedded.cortex_m import Firmware
from edgehar.cli.main import main
from tests.bindings.agreement import check_agreement, csv_rows, in_python
from tests.devices.test_firmware import ARDUINO
from tests.motions import write_model
from tests.support import ROOT, program

CONTRACT = ["-std=c99", "-O2", "-Wall", "-Werror"]


def exported(folder, *words):
    assert main(["export", "--format", "c", "--out", str(folder), *map(str, words)]) == 0
    return folder


def built(folder, compiler="cc", *flags):
    line = [program(compiler), *CONTRACT, *flags, *folder.glob("*.c"), "-lm", "-o", folder / "run"]
    subprocess.run(line, check=True)
    return folder / "run"


def run(text, *words):
    return subprocess.run(words, input=text, capture_output=True, encoding="utf-8")


def table(rows):
    return "time,ax,ay,az\r\n" + "".join(",".join(map(str, row)) + "\r\n" for row in rows[:, :4])


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return built(exported(tmp_path_factory.mktemp("export")))


def test_the_example_answers_as_python_does(example, day):
    result = run(table(day.rows), example)
    assert (result.returncode, result.stderr) == (0, "")
    check_agreement(csv_rows(result.stdout), in_python(day.rows[:, :4]))
    check_agreement(csv_rows(run(day.csv.read_text(), example).stdout), in_python(day.rows))


def test_a_rate_far_above_its_buffers_needs_no_more_memory(example, day):
    time = np.arange(day.rows[0, 0], day.rows[-1, 0], 1 / 400).round(4)
    rows = np.column_stack(
        [time, *(np.interp(time, day.rows[:, 0], day.rows[:, n]) for n in (1, 2, 3))]
    )
    check_agreement(csv_rows(run(table(rows), example).stdout), in_python(rows))


@pytest.mark.parametrize(
    ("scales", "status", "cause"),
    [([1, 0.102, 0.102, 0.102], 0, "in g"), ([1000, 1, 1, 1], 1, "time in seconds")],
)
def test_the_example_names_wrong_units(example, day, scales, status, cause):
    result = run(table(day.rows[:500, :4] * scales), example)
    assert (result.returncode, result.stderr.count(cause)) == (status, 1)


def test_a_profile_and_more_sensors_build_with_clang(tmp_path, day, taught):
    folder = exported(tmp_path, "--profile", taught.profile, "--sensors", 3)
    found = csv_rows(run(day.csv.read_text(), built(folder, "clang")).stdout)
    check_agreement(found, in_python(day.rows, profile=taught.profile))
    assert sum(activity == 'strolling, "é😀"' for _, activity, _ in found) > 20
    assert "MAX_DEVICES 3\n" in (folder / "edgehar_config.h").read_text()


def test_a_users_own_network_builds_as_a_cmake_library(tmp_path, day):
    model = ROOT / "tests/core/models/extended.onnx"
    exported(tmp_path / "library", model)
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(app C)\nadd_subdirectory(library)\n"
        "add_executable(app library/example.c)\ntarget_link_libraries(app PRIVATE edgehar)\n"
    )
    for words in (["-B", "build"], ["--build", "build"]):
        subprocess.run([program("cmake"), *words], cwd=tmp_path, check=True)
    found = csv_rows(run(day.csv.read_text(), tmp_path / "build/app").stdout)
    assert [row[1] for row in found] == [p.activity for p in in_python(day.rows, model=model)]


@pytest.mark.parametrize(
    ("compiler", "flags", "emulator", "kernels"),
    [
        ("aarch64-linux-gnu-gcc", [], "qemu-aarch64-static -cpu cortex-a72", "NEON"),
        ("aarch64-linux-gnu-gcc", [], "qemu-aarch64-static -cpu cortex-a76", "NEON-dot NEON"),
        ("arm-linux-gnueabihf-gcc", ["-mfpu=neon"], "qemu-arm-static -cpu cortex-a7", "NEON"),
        ("arm-linux-gnueabihf-gcc", [], "qemu-arm-static -cpu cortex-a7", "DSP"),
    ],
)
def test_each_arm_kernel_gives_the_portable_ones_bits(tmp_path, compiler, flags, emulator, kernels):
    core = ROOT / "edgehar/core"
    sources = [ROOT / "tests/core/check_kernels.c", *core.glob("kernel*.c")]
    line = [program(compiler), *CONTRACT, *flags, "-static", f"-I{core}", *sources]
    subprocess.run([*line, "-o", tmp_path / "check"], check=True)
    name, *options = emulator.split()
    said = subprocess.check_output([program(name), *options, tmp_path / "check"], text=True)
    assert said.split() == kernels.split()


def test_it_fits_a_cortex_m4_and_answers_as_python_does(tmp_path, day):
    program("arm-none-eabi-gcc"), program("qemu-system-arm")
    firmware = Firmware(tmp_path)
    answers = firmware.play(day.rows)
    check_agreement(answers, in_python(day.rows))
    assert firmware.flash_bytes <= 200_000
    assert firmware.ram_bytes <= 32_000
    # The first has a whole window's samples to take in. These are counts, and no times.
    assert max(answer.instructions for answer in answers[1:]) <= 2_000_000


def test_the_sketch_notifies_only_the_changes(example, tmp_path, day):
    folder = example.parent
    rows = day.rows[:, 1:] / ([9.80665] * 3 + [np.pi / 180] * 3)
    rows.astype("f4").tofile(tmp_path / "rows.bin")
    start, stop = ARDUINO.index("struct {\n  bool begin() { Wire1"), ARDUINO.index("void setup")
    sensor = """struct {
      float row[6];
      bool begin() { return true; }
      bool accelerationAvailable() { return fread(row, sizeof row, 1, stdin); }
      void readAcceleration(float& x, float& y, float& z) { x = row[0], y = row[1], z = row[2]; }
      void readGyroscope(float& x, float& y, float& z) { x = row[3], y = row[4], z = row[5]; }
    } IMU;"""
    stand_in = (ARDUINO[:start] + sensor + ARDUINO[stop:]).replace("now += 10", "now += 20")
    (tmp_path / "ArduinoBLE.h").write_text(stand_in.replace("now < 60", "!feof(stdin)"))
    (tmp_path / "Arduino_BMI270_BMM150.h").touch()
    # As Arduino builds a library: every C file in its root, the example too.
    subprocess.run(["cc", "-DARDUINO", "-O1", "-c", *folder.glob("*.c")], cwd=tmp_path, check=True)
    sketch = [*tmp_path.glob("*.o"), "-xc++", folder / "examples/recognize/recognize.ino"]
    subprocess.run([program("g++"), "-I.", "-I", folder, *sketch], cwd=tmp_path, check=True)
    with (tmp_path / "rows.bin").open() as file:
        _, *lines = subprocess.check_output(tmp_path / "a.out", stdin=file, text=True).splitlines()
    found = [p.activity for p in in_python(day.rows)[:-1]]
    changes = [now for before, now in zip([None, *found], found, strict=False) if now != before]
    assert [line.partition(",")[0] for line in lines] == changes


def test_exporting_again_keeps_the_users_files(tmp_path, command):
    exported(tmp_path / "c")
    (tmp_path / "c/example.c").unlink()
    (tmp_path / "c/README.md").write_text("mine")
    exported(tmp_path / "c", "--sensors", 2)
    assert not (tmp_path / "c/example.c").exists()
    assert (tmp_path / "c/README.md").read_text() == "mine"
    assert "MAX_DEVICES 2\n" in (tmp_path / "c/edgehar_config.h").read_text()


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("m.onnx --format c --out c", "`compact`, `voting` and `extended`"),
        ("--format c", "Add --out"),
        ("--format c --out .", "README.md that edgehar did not write"),
        ("--format c --out README.md", "is a file"),
        ("--format c --out c --sensors 0", "from 1 to 32"),
        ("--format c --out c --float", "without --float"),
        ("--format c --out c --profile none.profile", "Cannot read the profile"),
        ("--sensors 2 --out x.onnx", "Add --format c"),
    ],
)
def test_a_mistake_names_its_cure_and_writes_nothing(tmp_path, monkeypatch, command, words, cure):
    monkeypatch.chdir(tmp_path)
    write_model(tmp_path / "m.onnx")
    (tmp_path / "README.md").write_text("mine")
    result = command(f"export {words}")
    assert (result.status, cure in result.err) == (1, True), result.err
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["README.md", "m.onnx"]


def test_it_needs_neither_torch_nor_a_runtime(tmp_path):
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['torch', 'onnx', 'onnxruntime']));"
        "from edgehar.cli.main import main; sys.exit(main())"
    )
    subprocess.run(
        [sys.executable, "-c", code, "export", "--format", "c", "--out", tmp_path], check=True
    )
    assert "Altun" in (tmp_path / "edgehar_model.md").read_text("utf-8")
