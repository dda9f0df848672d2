"""The shipped model's call, against eager torch."""

from benchmarks.speed.report import BACKENDS, eager_calls, medians_us, show
from edgehar import Model
from edgehar.bench import workload
from edgehar.bench.latency import batched_calls, model_calls
from edgehar.core.model import kernels
from edgehar_trainer.methods.registry import build_method
from edgehar_trainer.recipes.shipped_runs import recipe_settings

_SENSORS = (1, 2, workload.DEVICES, 5)


def calls() -> None:
    models = {backend: Model(backend=backend) for backend in BACKENDS}
    card = models["onnx"].card
    # The weights are random, since their values do not change the time.
    network = build_method(recipe_settings("activity"), card, domain_count=1).network
    turns = {("eager", sensors): eager_calls(network, card, sensors) for sensors in _SENSORS}
    for backend, model in models.items():
        for sensors in _SENSORS:
            turns[backend, sensors] = model_calls(model, sensors)
        turns[backend, 0] = batched_calls(model)
    for kernel in kernels():
        turns[kernel, 1] = model_calls(Model(backend="native", providers=[kernel]), 1)
    us = medians_us(turns, seconds=8)

    names = (f"{BACKENDS[b]}, {m.path.stat().st_size / 1000:.0f} kB" for b, m in models.items())
    rows: list[list[object]] = [["Sensors", "Eager torch", *names]]
    for sensors in _SENSORS:
        eager = us["eager", sensors]
        ours = (f"{us[b, sensors]:.0f} µs, {eager / us[b, sensors]:.0f}× faster" for b in BACKENDS)
        rows.append([sensors, f"{eager:.0f} µs", *ours])
    rows.append(["1, for each window of a batch", "", *(f"{us[b, 0]:.0f} µs" for b in BACKENDS)])
    show("calls", rows)
    speeds = ((name, us[name, 1], us["tflite", 1] / us[name, 1]) for name in kernels())
    rows = [[name, f"{own:.0f} µs", f"{ratio:.1f}×"] for name, own, ratio in speeds]
    show("kernels", [["Kernel", "One sensor", "Speed, against TFLite's"], *rows])
