"""`KIND[:ADDRESS][@POSITION]`: how a user names a device."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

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


def parse_specs(texts: Sequence[str]) -> list[Spec]:
    if not texts:
        raise InputError(f"Name at least one device, as {_FORM}.")
    uses: Counter[str] = Counter()
    specs = []
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"Give each device as a string of its own, not {text!r}: {_FORM}.")
        device, at, position = (part.strip() for part in text.partition("@"))
        kind, colon, address = (part.strip() for part in device.partition(":"))
        if not kind or (colon and not address) or (at and not position):
            raise InputError(f"Cannot read the device {text!r}. Write {_FORM}.")
        kind = kind.lower()
        uses[kind] += 1
        name = kind if uses[kind] == 1 else f"{kind}-{uses[kind]}"
        specs.append(Spec(name, kind, address or None, canonical_position(position) or None))

    addresses = Counter(spec.address.lower() for spec in specs if spec.address)
    for address, count in addresses.items():
        if count > 1 and address.rpartition(":")[2] != "0":  # Port 0 is any free port.
            raise InputError(f"The address {address} is given twice. Name each device once.")
    return specs
