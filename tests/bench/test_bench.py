import json

import pytest

import edgehar
from edgehar.bench.latency import Pipeline
from edgehar.bench.machine import describe_machine
from edgehar.cli.main import main
from tests.motions import write_model


def output_of(capsys, *words):
    assert main(list(map(str, words))) == 0
    return capsys.readouterr().out


def test_bench_prints_one_object_with_every_back_end(capsys):
    report = json.loads(output_of(capsys, "bench", "--json", "--duration", 0.05))
    native, onnx, tflite = report["backends"]
    assert (onnx["provider"], tflite["backend"]) == ("CPUExecutionProvider", "tflite")
    assert (native["backend"], native["provider"]) == ("native", edgehar.Model().provider)
    assert (report["model_us"], report["pipeline_us"]) == (
        native["model_us"],
        native["pipeline_us"],
    )
    for result in (native, onnx, tflite):
        assert 0 < result["model_us"] <= result["model_p99_us"]
        assert 0 < result["pipeline_us"] <= result["pipeline_p99_us"]
        assert result["model_bytes"] == edgehar.Model(backend=result["backend"]).path.stat().st_size
        assert result["core_share_at_rest"] > 0 and 0 < result["core_share_moving"] < 1
        assert result["batched_windows_per_s"] > 0
        assert (result["sensors"], result["threads"]) == (3, 1)
    # Each is its own process's: neither holds this one's torch, nor the other's runtime.
    assert native["peak_memory_mb"] < tflite["peak_memory_mb"] < min(70, onnx["peak_memory_mb"])
    assert onnx["peak_memory_mb"] < 100


def test_bench_prints_a_table_for_a_users_model(capsys, tmp_path):
    path = write_model(tmp_path / "dog.onnx", ["tail", "collar"])
    lines = output_of(capsys, "bench", "--model", path, "--duration", 0.05).splitlines()
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if "|" in line]
    assert ["Model", "dog.onnx"] in cells
    assert ["Sensors", "2"] in cells


def test_the_timed_pipeline_counts_three_devices_twice_a_second(monkeypatch):
    recognizer, heard = edgehar.Recognizer(), []
    push = recognizer.push

    def listening(*packet):
        heard.extend(found := push(*packet))
        return found

    monkeypatch.setattr(recognizer, "push", listening)
    pipeline = Pipeline(recognizer)
    assert len(pipeline.play(8) + pipeline.play(8)) == len(heard) == 24
    assert {sum(prediction.mask.values()) for prediction in heard} == {3}


CPU = "sys/devices/system/cpu/cpu0/cpufreq"


@pytest.mark.parametrize(
    ("files", "facts"),
    [
        (
            {
                "proc/device-tree/model": "Raspberry Pi 4 Model B Rev 1.4\0",
                "proc/cpuinfo": "processor\t: 0\nCPU part\t: 0xd08\n",
                f"{CPU}/scaling_governor": "ondemand\n",
                "sys/class/thermal/thermal_zone0/temp": "81300\n",
                "sys/devices/platform/soc/soc:firmware/get_throttled": "50004\n",
            },
            {
                "board": "Raspberry Pi 4 Model B Rev 1.4",
                "cpu": "Cortex-A72",
                "governor": "ondemand",
                "temperature_c": 81.3,
                "throttling": ["under-voltage since boot", "throttled"],
            },
        ),
        (
            {f"{CPU}/scaling_max_freq": "1190400", f"{CPU}/cpuinfo_max_freq": "1728000"},
            {"board": None, "throttling": ["clock capped at 1190 of 1728 MHz"]},
        ),
        ({f"{CPU}/scaling_max_freq": "9", f"{CPU}/cpuinfo_max_freq": "9"}, {"throttling": []}),
        ({}, {"governor": None, "throttling": None}),
    ],
)
def test_a_board_is_described_from_its_files(tmp_path, monkeypatch, files, facts):
    monkeypatch.setenv("PATH", "")
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    machine = describe_machine(tmp_path)
    assert {name: getattr(machine, name) for name in facts} == facts
