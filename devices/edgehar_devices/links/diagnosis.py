"""Checks of the host's Bluetooth, from the bottom up. Each one that fails names its cure."""

import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from typing import Literal

from edgehar_devices.failures import BluetoothError, DeviceError
from edgehar_devices.links.adapters import best_adapter, list_adapters
from edgehar_devices.links.bleak_errors import DENIED
from edgehar_devices.links.gatt_server import CANNOT_ADVERTISE, NO_BLESS, has_bless
from edgehar_devices.links.radio import Radio

_OLDEST_BLUEZ = (5, 55)
_SCAN_S = 1.0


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
            heard = await Radio().scan(_SCAN_S)
            findings.append(Finding("scan", "ok", f"{len(heard)} devices heard in {_SCAN_S:g} s"))
        except DeviceError as error:
            findings.append(Finding("scan", "fail", str(error)))
    if not has_bless():
        findings.append(Finding("phyphox", "note", NO_BLESS))
    return findings


async def _check_bluez() -> list[Finding]:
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
    findings.append(Finding("adapter", "ok", f"{adapter.name} is on"))
    if not adapter.can_advertise:
        findings.append(Finding("phyphox", "note", CANNOT_ADVERTISE))
    return findings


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
