"""Checks of the host's Bluetooth, from the bottom up. Each one that fails names its cure."""

import re
import shutil
import subprocess
import sys
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from edgehar_devices.failures import BluetoothError, DeviceError
from edgehar_devices.links.bleak_errors import DENIED
from edgehar_devices.links.gatt_service import GattService
from edgehar_devices.links.radio import Radio

_OLDEST_BLUEZ = (5, 55)
_SCAN_S = 1.0
_BLUEZ_SETTINGS = Path("/etc/bluetooth/main.conf")


@dataclass(frozen=True)
class Finding:
    subject: str
    verdict: Literal["ok", "note", "fail"]
    """`note` is for something that only some uses need, or that could not be checked."""
    text: str


async def check_bluetooth() -> list[Finding]:
    findings = await _check_bluez() if sys.platform == "linux" else []
    if all(finding.verdict != "fail" for finding in findings):
        try:
            found = await Radio().scan(_SCAN_S)
            findings.append(Finding("scan", "ok", f"{len(found)} devices heard in {_SCAN_S:g} s"))
        except DeviceError as error:
            findings.append(Finding("scan", "fail", str(error)))
        findings += await check_advertising()
    return findings


async def check_advertising() -> list[Finding]:
    """Only trying tells, since some kernels refuse what the adapter offers."""
    service, notified, written = (str(uuid.uuid4()) for _ in range(3))
    trial = GattService("edgehar", service, notified, written, lambda: None, lambda _: None)
    try:
        async with Radio().serve_gatt(trial):
            return [Finding("phyphox", "ok", "this computer can advertise"), _check_pairing()]
    except DeviceError as error:
        return [Finding("phyphox", "note", str(error))]


def _check_pairing() -> Finding:
    settings = ""
    with suppress(OSError):
        settings = _BLUEZ_SETTINGS.read_text(errors="replace")
    if re.search(r"^\s*ReverseServiceDiscovery\s*=\s*false", settings, re.MULTILINE):
        return Finding("iPhone pairing", "ok", "phyphox can connect without it")
    return Finding(
        "iPhone pairing",
        "note",
        "An iPhone with phyphox will be asked to pair, as BlueZ reads its battery. Set "
        f"`ReverseServiceDiscovery = false` under [General] in {_BLUEZ_SETTINGS}, and run "
        "`sudo systemctl restart bluetooth`.",
    )


async def _check_bluez() -> list[Finding]:
    from edgehar_devices.links.bluez import best_adapter, list_adapters

    try:
        adapters = await list_adapters()
    except DeviceError as error:
        unknown = "Not checked, since BlueZ did not answer."
        if str(error) == DENIED:
            return [Finding("permissions", "fail", DENIED), Finding("adapter", "note", unknown)]
        return [
            Finding("BlueZ", "fail", str(error)),
            Finding("permissions", "note", unknown),
            Finding("adapter", "note", unknown),
        ]

    findings = [_check_version(), Finding("permissions", "ok", "this user may talk to BlueZ")]
    try:
        adapter = best_adapter(adapters)
    except BluetoothError as error:
        return [*findings, Finding("adapter", "fail", str(error))]
    return [*findings, Finding("adapter", "ok", f"{adapter.name} is on")]


def _check_version() -> Finding:
    said = ""
    if program := shutil.which("bluetoothctl"):
        said = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    version = re.search(r"(\d+)\.(\d+)", said)
    if version is None:
        return Finding("BlueZ", "ok", "running; without bluetoothctl its version is not known")
    if (int(version[1]), int(version[2])) < _OLDEST_BLUEZ:
        cure = "Upgrade the system: version {}.{} or later is needed.".format(*_OLDEST_BLUEZ)
        return Finding("BlueZ", "fail", f"Version {version[0]} is too old. {cure}")
    return Finding("BlueZ", "ok", f"version {version[0]} is running")
