"""The wearers' state in Prometheus's text format."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace

from prometheus_client import Metric, generate_latest

from edgehar.serve.state import State

_FAMILIES = {
    "predictions_total": "Predictions made.",
    "steps_total": "Steps counted.",
    "activity": "1 for the wearer's activity now. Absent while no sensor counts.",
    "device_up": "1 while the device sends samples.",
    "device_rate_hz": "Its measured samples a second.",
    "device_lost_total": "Times that it stopped sending.",
    "device_packets_dropped_total": "Its packets that were repeated, late or pushed out.",
    "device_packets_garbled_total": "Its packets that could not be read.",
    "websocket_clients": "Readers of /v1/events.",
    "mqtt_connected": "1 while the broker is connected.",
    "mqtt_dropped_total": "Changes that were pushed out of the queue for the broker.",
}

_Sample = tuple[str, dict[str, str], float]


def metrics_text(states: Mapping[str, State], service: Mapping[str, float]) -> str:
    families = {
        name: Metric(f"edgehar_{stem}", meaning, "gauge" if stem == name else "counter")
        for name, meaning in _FAMILIES.items()
        for stem in [name.removesuffix("_total")]
    }
    samples: list[_Sample] = [(name, {}, value) for name, value in service.items()]
    samples += [sample for name, state in states.items() for sample in _samples(name, state)]
    for name, labels, value in samples:
        families[name].add_sample(f"edgehar_{name}", labels, value)
    return generate_latest(SimpleNamespace(collect=families.values)).decode()


def _samples(name: str, state: State) -> Iterator[_Sample]:
    who = {"wearer": name}
    yield "predictions_total", who, state.predictions
    yield "steps_total", who, state.latest.steps if state.latest else 0
    if state.latest and state.is_current:
        yield "activity", who | {"activity": state.latest.activity}, 1
    for device in state.wearer.devices:
        which = who | {"device": device.name}
        yield "device_up", which, device.state == "streaming"
        yield "device_rate_hz", which, device.measured_hz or 0
        yield "device_lost_total", which, state.losses[device.name]
        yield "device_packets_dropped_total", which, device.dropped
        yield "device_packets_garbled_total", which, device.garbled
