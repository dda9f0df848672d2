"""The facts about a board that decide how fast it is. Each is None where it does not tell."""

import os
import platform
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

_ARM_CORES = {
    "0xc07": "Cortex-A7",
    "0xd03": "Cortex-A53",
    "0xd07": "Cortex-A57",
    "0xd08": "Cortex-A72",
    "0xd0b": "Cortex-A76",
    "0xd42": "Cortex-A78AE",
}
# The bits of a Raspberry Pi's `get_throttled`. Sixteen places higher, each means "since boot".
_PI_LIMITS = ("under-voltage", "frequency capped", "throttled", "soft temperature limit")
_CPU = "sys/devices/system/cpu/cpu0"


@dataclass(frozen=True)
class Machine:
    board: str | None
    cpu: str
    cores: int | None
    system: str
    python: str
    governor: str | None
    temperature_c: float | None
    throttling: list[str] | None
    """Empty if the board reports that nothing holds it back."""


def describe_machine(root: Path = Path("/")) -> Machine:
    millidegrees = _number(root / "sys/class/thermal/thermal_zone0/temp")
    return Machine(
        board=_text(root / "proc/device-tree/model")
        or _text(root / "sys/class/dmi/id/product_name"),
        cpu=_cpu(root),
        cores=os.cpu_count(),
        system=f"{platform.system()} {platform.machine()}",
        python=platform.python_version(),
        governor=_text(root / _CPU / "cpufreq/scaling_governor"),
        temperature_c=None if millidegrees is None else round(millidegrees / 1000, 1),
        throttling=_throttling(root),
    )


def _cpu(root: Path) -> str:
    lines = (line.partition(":") for line in (_text(root / "proc/cpuinfo") or "").splitlines())
    facts = {name.strip(): value.strip() for name, _, value in lines}
    return (
        _ARM_CORES.get(facts.get("CPU part", ""))
        or facts.get("model name")
        or platform.processor()
        or platform.machine()
    )


def _throttling(root: Path) -> list[str] | None:
    if (bits := _pi_bits(root)) is not None:
        return [
            name if bits >> place & 1 else f"{name} since boot"
            for place, name in enumerate(_PI_LIMITS)
            if (bits | bits >> 16) >> place & 1
        ]
    limits: dict[str, bool] = {}
    allowed_khz = _number(root / _CPU / "cpufreq/scaling_max_freq")
    highest_khz = _number(root / _CPU / "cpufreq/cpuinfo_max_freq")
    if allowed_khz and highest_khz:
        capped = f"clock capped at {allowed_khz // 1000} of {highest_khz // 1000} MHz"
        limits[capped] = allowed_khz < highest_khz
    if (events := _number(root / _CPU / "thermal_throttle/core_throttle_count")) is not None:
        limits["throttled since boot"] = events > 0
    return [limit for limit, holds in limits.items() if holds] if limits else None


def _pi_bits(root: Path) -> int | None:
    text = _text(root / "sys/devices/platform/soc/soc:firmware/get_throttled")
    try:
        if text is None and (program := shutil.which("vcgencmd")):
            answer = subprocess.check_output([program, "get_throttled"], text=True, timeout=5)
            text = answer.partition("=")[2]
        return int(text or "", 16)
    except (OSError, ValueError, subprocess.SubprocessError):
        return None


def _text(path: Path) -> str | None:
    try:
        return path.read_text(errors="replace").strip("\0 \n") or None
    except OSError:
        return None


def _number(path: Path) -> int | None:
    text = _text(path) or ""
    return int(text) if text.lstrip("-").isdecimal() else None
