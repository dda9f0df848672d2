"""`KIND[:ADDRESS][@POSITION][%ADAPTER]`: how a user names a device."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from edgehar_devices.errors import InputError
from edgehar_devices.positions import canonical_position

_FORM = "KIND[:ADDRESS][@POSITION], such as watch or shoe@left_foot"


@dataclass(frozen=True)
class Spec:
    name: str
    """The kind, with `-2`, `-3`, ... after it from its second use on."""
    kind: str
    address: str | None = None
    position: str | None = None
    adapter: str | None = None

    @property
    def has_port(self) -> bool:
        """One wearer's phones may share a port."""
        return re.fullmatch(r"([^:]*:)?\d{1,5}", self.address or "") is not None

    @property
    def has_any_port(self) -> bool:
        """Port 0 is any free port, so several wearers may name it."""
        return (self.address or "").rpartition(":")[2] == "0"


def parse_specs(texts: Sequence[str], beside: Sequence[Spec] = ()) -> list[Spec]:
    """Their names and addresses differ from those of the SPECs `beside` them."""
    if not texts:
        raise InputError(f"Name at least one device, as {_FORM}.")
    specs = list(beside)
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"Give each device as a string of its own, not {text!r}: {_FORM}.")
        on_adapter = re.fullmatch(r"(.*)%(hci\d+)\s*", text)
        rest, adapter = on_adapter.groups() if on_adapter else (text, None)
        device, at, position = (part.strip() for part in rest.partition("@"))
        kind, colon, address = (part.strip() for part in device.partition(":"))
        if not kind or (colon and not address) or (at and not position):
            raise InputError(f"Cannot read the device {text!r}. Write {_FORM}.")
        kind = kind.lower()
        names = (kind if number == 1 else f"{kind}-{number}" for number in count(1))
        name = next(name for name in names if all(spec.name != name for spec in specs))
        specs.append(
            Spec(name, kind, address or None, canonical_position(position) or None, adapter)
        )

    addresses = Counter(s.address.lower() for s in specs if s.address and not s.has_port)
    for address, uses in addresses.items():
        if uses > 1:
            raise InputError(f"The address {address} is given twice. Name each device once.")
    return specs[len(beside) :]


def parse_port(address: str) -> tuple[str, int]:
    """A listener's `[HOST:]PORT`."""
    host, _, port = address.rpartition(":")
    if not (port.isdecimal() and int(port) < 65536):
        raise InputError(f"Give the address to listen on as PORT or HOST:PORT, not {address!r}.")
    return host, int(port)
