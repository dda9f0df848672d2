"""Bangle.js 2. We send it a script, which prints the lines that the `uart` driver reads."""

from importlib.resources import files

from edgehar_devices.drivers.uart import TO_DEVICE, Uart
from edgehar_devices.links.connection import Connection
from edgehar_devices.links.radio import Advert

RATE_CODES = {12.5: 0, 25.0: 1, 50.0: 2}  # At 100 Hz the lines outgrow the link's 2,500 bytes/s.
CLEAR_LINE, NO_ECHO = b"\x03", b"\x10"

_LOW_PASS_AT_HALF_RATE = 0x40
_SAFE_WRITE = 20


def script(rate_hz: float) -> str:
    lines = files(__package__).joinpath("bangle.js").read_text("utf-8").splitlines()
    code = "".join(line.strip() for line in lines if not line.lstrip().startswith("//"))
    code = code.replace("RATE_CODE", str(RATE_CODES[rate_hz] | _LOW_PASS_AT_HALF_RATE))
    return code.replace("POLL_MS", str(round(1000 / rate_hz)))


class Bangle(Uart):
    role = "watch"
    advice = "Under Settings > Bluetooth, turn on BLE and Programmable. Close the Web IDE."
    emulator = "edgehar_devices.emulators.bangle:BangleEmulator"

    @staticmethod
    def matches(advert: Advert) -> bool:
        return advert.name.startswith("Bangle.js")

    async def start(self, connection: Connection) -> None:
        await super().start(connection)
        await _run(connection, script(self.choose_rate(RATE_CODES)))

    async def stop(self, connection: Connection) -> None:
        await _run(connection, "edgeharStop();")


async def _run(connection: Connection, code: str) -> None:
    line = CLEAR_LINE + NO_ECHO + code.encode() + b"\n"
    for start in range(0, len(line), _SAFE_WRITE):
        await connection.write(TO_DEVICE, line[start : start + _SAFE_WRITE])
