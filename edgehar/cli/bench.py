"""Measure speed and memory on this machine.

Times each installed back end on one thread, with no data set: the bare model call, and the whole
pipeline from `push` to a prediction. Three devices send 50 Hz, four samples a push. The table is
Markdown, ready to paste.

Example:
  edgehar bench
  edgehar bench --model runs/first/model.onnx --json
"""

import argparse
import json
import logging
from dataclasses import asdict
from typing import Any

from edgehar.bench.machine import Machine, describe_machine
from edgehar.bench.trial import Trial, run_trial
from edgehar.cli.common_options import add_json, add_model_options, add_number, model_arguments
from edgehar.inference.backends.registry import working_backends
from edgehar.recognizer import Recognizer
from edgehar_devices.text import printable

log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser, "print one JSON object")
    add_number(
        parser, "--duration", "S", "seconds to time each back end for (default: 2)", default=2.0
    )
    add_model_options(parser)


def run(args: argparse.Namespace) -> None:
    first = Recognizer(**model_arguments(args)).model.backend
    is_chosen = args.model or args.backend or args.provider
    results = []
    for backend in [first] if is_chosen else working_backends():
        log.info("Timing %s.", backend)
        model, profile = (path and str(path) for path in (args.model, args.profile))
        results.append(run_trial(Trial(backend, args.duration, model, args.provider, profile)))
    # After the work, when a board that runs hot shows it.
    machine = describe_machine()
    if args.json:
        print(json.dumps({**results[0], "backends": results, "machine": asdict(machine)}))
    else:
        print(*map(printable, [*_about(machine), "", *_table(results)]), sep="\n")


def _about(machine: Machine) -> list[str]:
    throttling = "not reported" if machine.throttling is None else ", ".join(machine.throttling)
    heat = "" if machine.temperature_c is None else f" ({machine.temperature_c:.0f} °C)"
    return [
        f"- Board: {machine.board or 'not reported'}",
        f"- CPU: {machine.cpu}, {machine.cores} cores",
        f"- Governor: {machine.governor or 'not reported'}",
        f"- Throttling: {throttling or 'none'}{heat}",
        f"- System: {machine.system}, Python {machine.python}",
    ]


def _table(results: list[dict[str, Any]]) -> list[str]:
    columns = [_column(result) for result in results]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]


def _column(result: dict[str, Any]) -> dict[str, str]:
    forms = {
        "Back end": "{backend}",
        "Runtime": "{runtime}",
        "Provider": "{provider}",
        "Threads": "{threads}",
        "Model": "{model}",
        "Model size": f"{result['model_bytes'] / 1000:.0f} kB",
        "Sensors": "{sensors}",
        "Model call, median": "{model_us:.0f} µs",
        "Model call, 99th percentile": "{model_p99_us:.0f} µs",
        "Pipeline, median": "{pipeline_us:.0f} µs",
        "Pipeline, 99th percentile": "{pipeline_p99_us:.0f} µs",
        "Model call with one sensor, median": "{model_one_sensor_us:.0f} µs",
        "Pipeline with one sensor, median": "{pipeline_one_sensor_us:.0f} µs",
        "Batched windows a second": "{batched_windows_per_s:,}",
        "Share of a core for one wearer, moving": "{core_share_moving:.3%}",
        "Share of a core for one wearer, at rest": "{core_share_at_rest:.3%}",
        "Start-up to the first prediction": "{startup_ms} ms",
        "Peak memory": "{peak_memory_mb:.0f} MB" if result["peak_memory_mb"] else "not reported",
    }
    return {name: form.format_map(result) for name, form in forms.items()}
