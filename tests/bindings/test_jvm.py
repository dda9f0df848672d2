"""The JNI class on the desktop JVM, under its own checks of JNI calls, and the Android example."""

import os
import subprocess
from pathlib import Path

import pytest

from edgehar.inference.model import SHIPPED_FOLDER
from tests.bindings.agreement import check_agreement, in_python
from tests.motions import write_model
from tests.support import ROOT, program

ANDROID = {
    "Sensor": """class Sensor {
        public static final int TYPE_ACCELEROMETER = 1, TYPE_GYROSCOPE = 4;
        int type;
        public int getType() { return type; } }""",
    "SensorEvent": """class SensorEvent {
        public Sensor sensor; public long timestamp; public float[] values; }""",
    "SensorEventListener": """interface SensorEventListener {
        void onSensorChanged(SensorEvent event);
        void onAccuracyChanged(Sensor sensor, int accuracy); }""",
    "SensorManager": """class SensorManager {
        public java.util.Map<Integer, SensorEventListener> listeners = new java.util.HashMap<>();
        public Sensor getDefaultSensor(int type) {
            Sensor sensor = new Sensor(); sensor.type = type; return sensor; }
        public boolean registerListener(SensorEventListener listener, Sensor sensor, int us) {
            return listeners.put(sensor.type, listener) == null; } }""",
}


@pytest.fixture(scope="module")
def java(tmp_path_factory):
    folder, binding = tmp_path_factory.mktemp("jvm"), ROOT / "bindings/jvm"
    home = Path(program("javac")).resolve().parents[1]
    for words in ([binding], ["--build", "."]):
        environment = os.environ | {"JAVA_HOME": str(home)}
        subprocess.run([program("cmake"), *words], cwd=folder, env=environment, check=True)
    for name, code in ANDROID.items():
        (folder / f"{name}.java").write_text(f"package android.hardware; public {code}")
    sources = [*folder.glob("*.java"), binding / "edgehar/Recognizer.java"]
    sources += [ROOT / "examples/android/PhoneSensors.java", Path(__file__).with_name("Play.java")]
    options = ["--release", "8", "-encoding", "UTF-8", "-d", folder]
    subprocess.run([home / "bin/javac", *options, *sources], check=True)

    def run(model, *more, text=""):
        line = [home / "bin/java", "-Xcheck:jni", f"-Djava.library.path={folder}", "-cp", folder]
        line += ["Play", model, SHIPPED_FOLDER / "position.onnx", *more]
        result = subprocess.run(line, input=text, capture_output=True, encoding="utf-8")
        assert result.returncode == 0, result.stderr
        return result

    return run


@pytest.mark.parametrize("is_taught", [False, True])
def test_it_answers_as_python_does(java, day, taught, is_taught):
    model = taught.model if is_taught else SHIPPED_FOLDER / "activity.onnx"
    found = [line.split("\t") for line in java(model, text=day.csv.read_text()).stdout.splitlines()]
    expected = in_python(day.rows, profile=taught.profile if is_taught else None)
    check_agreement(found, expected)
    p, row = next(
        pair for pair in zip(expected, found, strict=True) if pair[0].posture and pair[0].cadence
    )
    assert row[3:6] == [p.posture, str(p.cadence), p.positions["sensor"]]
    numbers = p.confidence, p.probabilities["still"], p.intensity_mg
    assert list(map(float, row[6:9])) == pytest.approx(numbers, abs=0.01)
    assert row[9] == "null"


def test_it_counts_repetitions_as_python_does(java, workout):
    lines = java(workout.model, text=workout.csv.read_text()).stdout.splitlines()
    assert int(lines[-1].split("\t")[9]) == workout.reps[-1]


def test_mistakes_throw_and_name_their_cure(java, tmp_path):
    result = java(SHIPPED_FOLDER / "activity.onnx", write_model(tmp_path / "other.onnx"))
    expected = ["`compact`", "cut short", "position.onnx", "Unknown position", "for each time"]
    expected += ["{watch=left_wrist}", "[]"]
    for line, words in zip(result.stdout.splitlines(), expected, strict=True):
        assert words in line
    assert result.stderr.count("seems to be in g") == 1
