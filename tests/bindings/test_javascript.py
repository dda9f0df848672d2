"""The npm package in Node, and its example page in a browser."""

import json
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from playwright.sync_api import expect

import edgehar
from hatch_build import CORE, FLAGS, ZIG
from tests.bindings.agreement import check_agreement, in_python
from tests.golden import scenes
from tests.motions import write_model
from tests.support import ROOT, program

PACKAGE = ROOT / "bindings/javascript"
PATIENCE_MS = 60_000


@pytest.fixture(scope="module", autouse=True)
def built():
    subprocess.run([sys.executable, PACKAGE / "build.py"], check=True)


def node(*words, **options):
    line = [program("node"), *map(str, words)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300, **options)


def predicted(*words):
    result = node(ROOT / "examples/browser/predict.js", *words)
    assert (result.returncode, result.stderr) == (0, "")
    return [json.loads(line) for line in result.stdout.splitlines()]


def check_fields(found, expected):
    for field, value in expected.to_dict().items():
        is_real = isinstance(value, float) or field == "probabilities"
        assert found[field] == (pytest.approx(value, rel=1e-3, abs=1e-3) if is_real else value)


@pytest.mark.parametrize("is_taught", [False, True])
def test_it_answers_as_python_does(day, taught, is_taught):
    found = predicted(day.csv, *[taught.model] * is_taught)
    expected = in_python(day.rows, profile=taught.profile if is_taught else None)
    check_agreement([(p["time"], p["activity"], p["steps"]) for p in found], expected)
    on_foot = [n for n, p in enumerate(expected) if p.posture and p.cadence]
    check_fields(found[on_foot[0]], expected[on_foot[0]])


def test_it_counts_repetitions_as_python_does(workout):
    assert [p["reps"] for p in predicted(workout.csv, workout.model)] == workout.reps


def test_several_sensors_get_their_positions_and_slots(tmp_path):
    rows = [
        ",".join(map(str, (sensor.name, time, *values)))
        for sensor in scenes.recorded("wisdm", "1600_A", 30)
        for time, values in zip(sensor.time, sensor.values, strict=True)
    ]
    (tmp_path / "two.csv").write_text("\n".join(["device,time,ax,ay,az,gx,gy,gz", *rows]))
    *_, expected = edgehar.predict(tmp_path / "two.csv")
    assert sum(expected.mask.values()) == 2
    check_fields(predicted(tmp_path / "two.csv")[-1], expected)


def test_its_kernel_gives_the_portable_ones_bits(tmp_path):
    sources = [ROOT / "tests/core/check_kernels.c", *CORE.glob("kernel*.c")]
    target = ["-target", "wasm32-wasi", "-msimd128", f"-I{CORE}"]
    subprocess.run([*ZIG, *FLAGS, *target, *sources, "-o", tmp_path / "k.wasm"], check=True)
    script = """
        const wasi = new (require("wasi").WASI)({ version: "preview1" });
        const module = new WebAssembly.Module(require("fs").readFileSync("k.wasm"));
        wasi.start(new WebAssembly.Instance(module, wasi.getImportObject()));
    """
    assert node("-e", script, cwd=tmp_path).stdout == "SIMD128\n"


APP = """
import assert from "node:assert";
import { readFileSync } from "node:fs";
import { Model, Recognizer, type Prediction } from "edgehar";

const model = await Model.shipped();
const warnings: string[] = [];
const recognizer = new Recognizer(model, { onWarning: (text) => warnings.push(text) });
const time = Array.from({ length: 300 }, (_, n) => n / 50);
recognizer.attach("watch", "left_wrist");
const found: Prediction[] = await recognizer.push("watch", time, time.map(() => [0, 0.6, 0.8]));
assert.deepEqual(found[0].positions, { watch: "left_wrist" });
assert.match(warnings.join(), /^Device "watch" .* in g/);
recognizer.detach("watch");
assert.deepEqual(await recognizer.flush(), []);

assert.throws(() => recognizer.attach("watch", "tail"), /Unknown position/);
assert.throws(() => new Recognizer(model, { detector: model }), /position.onnx/);
assert.throws(() => Array.from({ length: 33 }, (_, n) => recognizer.attach(`${n}`)), /Detach one/);
await assert.rejects(recognizer.push("0", [0, 1], [[0, 0, 9.8]]), /each of the 2 times/);
// @ts-expect-error: rows are needed, and the types say so.
await assert.rejects(recognizer.push("0", [0], [0, 0, 9.8]), /each of the 1 times/);
await assert.rejects(Model.load(readFileSync("other.onnx")), /`compact`, `voting`/);
await assert.rejects(Model.load(readFileSync("other.onnx").subarray(0, 99)), /cut short/);
console.log("ok");
"""


def test_a_typescript_app_installs_it_and_gets_clear_errors(tmp_path):
    def npm(*words, cwd):
        quiet = ["--no-audit", "--no-fund", "--silent"]
        subprocess.run([program("npm"), *words, *quiet], cwd=cwd, check=True)

    npm("install", "--ignore-scripts", cwd=PACKAGE)
    npm("pack", "--pack-destination", tmp_path, cwd=PACKAGE)
    (tarball,) = tmp_path.glob("*.tgz")
    assert tarball.stat().st_size < 300_000
    (tmp_path / "package.json").write_text('{"type": "module"}')
    npm("install", "--offline", tarball, cwd=tmp_path)
    (tmp_path / "app.ts").write_text(APP)
    write_model(tmp_path / "other.onnx")
    options = ["--strict", "--module", "nodenext", "--target", "es2022", "--types", "node"]
    options += ["--typeRoots", PACKAGE / "node_modules/@types"]
    result = node(PACKAGE / "node_modules/typescript/bin/tsc", *options, "app.ts", cwd=tmp_path)
    assert result.returncode == 0, result.stdout
    result = node("app.js", cwd=tmp_path)
    assert result.stdout == "ok\n", result.stderr


@pytest.fixture
def page(browser):
    handler = partial(SimpleHTTPRequestHandler, directory=ROOT)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page(viewport={"width": 360, "height": 740})
        page.goto(f"http://127.0.0.1:{server.server_port}/examples/browser/", timeout=PATIENCE_MS)
        shows(page, "[role=status]", "Ready.")
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.close()
        server.shutdown()


def shows(page, part, text):
    expect(page.locator(part)).to_contain_text(text, timeout=PATIENCE_MS)


def test_the_page_has_a_walk_for_a_desktop(page):
    page.get_by_text("Use this phone").click()
    shows(page, "[role=status]", "No motion is coming")
    page.get_by_role("button", name="Play a simulated walk").click()
    shows(page, "#activity", "walking")
    shows(page, "#details", "standing · thigh")


def test_the_page_recognises_a_phones_own_motion(page, walk):
    rows = np.loadtxt(walk, delimiter=",", skiprows=1)
    page.get_by_text("Use this phone").click()
    shows(page, "[role=status]", "Listening")
    page.evaluate(
        """rows => rows.forEach(([time, x, y, z, ...turn]) => {
            const [alpha, beta, gamma] = turn.map(rad => rad * 180 / Math.PI);
            const event = new DeviceMotionEvent("devicemotion", {
                accelerationIncludingGravity: {x, y, z}, rotationRate: {alpha, beta, gamma}});
            dispatchEvent(Object.defineProperty(event, "timeStamp", {value: 1000 * time}));
        })""",
        rows.tolist(),
    )
    last = edgehar.Recognizer().push("it", rows[:, 0], rows[:, 1:4], rows[:, 4:])[-1]
    shows(page, "#details", f"{last.steps} steps · standing · thigh")


@pytest.mark.parametrize(
    ("scales", "part", "text"),
    [
        ([1] * 7, "tbody", "walking"),
        ([1, 0.102, 0.102, 0.102, 1, 1, 1], "[role=alert]", "seems to be in g"),
        ([1000] + [1] * 6, "[role=alert]", "Give time in seconds"),
        ([1, 1], "[role=status]", "no column ay, az"),
    ],
)
def test_the_page_reads_a_file_or_says_what_is_wrong(page, walk, tmp_path, scales, part, text):
    rows = np.loadtxt(walk, delimiter=",", skiprows=1)[:, : len(scales)] * scales
    header = ",".join(["time", "ax", "ay", "az", "gx", "gy", "gz"][: len(scales)])
    np.savetxt(tmp_path / "walk.csv", rows, delimiter=",", header=header, comments="")
    page.get_by_label("Recording").set_input_files(tmp_path / "walk.csv")
    shows(page, part, text)
