"""The retained messages by which Home Assistant discovers a wearer's entities."""

import json
import re
from collections.abc import Iterable, Iterator

from edgehar import __version__

_PREFIX = "homeassistant"
CONFIG_TOPICS = f"{_PREFIX}/+/+/+/config"
_MODEL = "edgehar"
_HAS_STATE = "value_json is defined"  # It is not, in the empty message that clears a state.
_RISING = {"state_class": "total_increasing"}
_STEPS = {"icon": "mdi:shoe-print", **_RISING, "unit_of_measurement": "steps"}
# A null renders as `None`, which Home Assistant shows as unknown.
_SENSORS = {
    "activity": {"icon": "mdi:run"},
    "posture": {"icon": "mdi:human"},
    "steps": _STEPS,
    "reps": {"icon": "mdi:weight-lifter"},
    "steps_today": _STEPS,
    "active_minutes_today": {"device_class": "duration", **_RISING, "unit_of_measurement": "min"},
}


def discovery(
    prefix: str, wearer: str, devices: Iterable[str], state_topic: str, status_topic: str
) -> Iterator[tuple[str, str]]:
    """Each topic, with its payload."""
    node = f"{_identifier(prefix)}-{_identifier(wearer)}"
    owner = {"identifiers": [node], "name": wearer, "model": _MODEL, "sw_version": __version__}
    shared = {"state_topic": state_topic, "availability_topic": status_topic, "device": owner}

    def message(component: str, entity: str, own: dict[str, str]) -> tuple[str, str]:
        config = {"unique_id": f"{node}-{entity}", **own, **shared}
        return f"{_PREFIX}/{component}/{node}/{entity}/config", json.dumps(config)

    for field, more in _SENSORS.items():
        template = f"{{{{ value_json.{field} if {_HAS_STATE} else None }}}}"
        own = {"name": field.capitalize().replace("_", " "), "value_template": template}
        yield message("sensor", field, own | more)
    for device in devices:
        state = f"value_json.devices.get({json.dumps(device)}, {{}}).get('state')"
        is_linked = f"{_HAS_STATE} and {state} == 'streaming'"
        own = {
            "name": f"{device} link",
            "value_template": f"{{{{ 'ON' if {is_linked} else 'OFF' }}}}",
            "device_class": "connectivity",
            "entity_category": "diagnostic",
        }
        yield message("binary_sensor", f"link-{_identifier(device)}", own)


def is_config_of(payload: object, status_topic: str) -> bool:
    """Whether this decoded message came from `discovery`, for the service with that status."""
    match payload:
        case {"availability_topic": topic, "device": {"model": model}}:
            return (topic, model) == (status_topic, _MODEL)
    return False


def _identifier(name: str) -> str:
    """In the characters that an id may have, and different for different names."""
    return re.sub(r"[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", name)
