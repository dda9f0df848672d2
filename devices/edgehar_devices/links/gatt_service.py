"""What the host offers, as a Bluetooth peripheral."""

from collections.abc import Callable
from dataclasses import dataclass

Notify = Callable[[bytes], None]


@dataclass(frozen=True)
class GattService:
    """One characteristic that a central subscribes to, and one that it writes."""

    name: str
    uuid: str
    notified: str
    written: str
    on_subscribe: Callable[[], None]
    on_write: Callable[[bytes], None]
    write_flags: tuple[str, ...] = ("write",)
