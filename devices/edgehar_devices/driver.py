"""What a driver is. One object serves one device, through all of its connections."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import ClassVar

from edgehar_devices.links.connection import Connection
from edgehar_devices.links.inbox import Inbox, Packet
from edgehar_devices.links.radio import Advert, Invitation, Radio
from edgehar_devices.samples import Samples
from edgehar_devices.spec import Spec
from edgehar_devices.status import Losses


class Driver(ABC):
    """Turns one device's packets into samples. Subclass `PeripheralDriver` or `ListenerDriver`.

    edgehar makes one for each device, with the device's `spec` and the rate that it wants.
    """

    role: ClassVar[str]
    """`watch`, `phone` or `shoe`."""
    advice: ClassVar[str]
    """What to do when the device is not found, or sends nothing."""
    emulator: ClassVar[str | None] = None
    """`module:Class` of the emulator that `--simulate` and `--replay` use."""
    holds_s: float = 0.0
    """How much motion the device may be holding, to send when the link is back."""

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        self.spec = spec
        self.wanted_hz = wanted_hz
        self.losses = Losses()
        self.nominal_hz: float | None = None

    @abstractmethod
    def decode(self, packet: Packet) -> Samples:
        """The samples that `packet` completes, on the host's clock. Raises `PacketError`."""

    @staticmethod
    def anonymised(data: bytes) -> bytes:
        """A packet as a capture keeps it: without what would identify the device or its wearer."""
        return data

    def choose_rate(self, offered_hz: Collection[float]) -> float:
        """Pick the lowest offered rate that reaches `wanted_hz`, or else the highest.

        Faster rates only lose more packets. The choice is kept as `nominal_hz`.
        """
        enough = [rate for rate in offered_hz if rate >= self.wanted_hz]
        self.nominal_hz = min(enough, default=max(offered_hz))
        return self.nominal_hz


class PeripheralDriver(Driver):
    """For a device that advertises over Bluetooth LE, and that the host connects to."""

    poll_after_s: ClassVar[float | None] = None
    """The length of silence after which `poll` is called."""
    name_prefixes: ClassVar[tuple[str, ...]] = ()
    """How its devices' advertised names start. Override `matches` if their names do not tell."""

    @classmethod
    def matches(cls, advert: Advert) -> bool:
        """Whether this Bluetooth advert is from a device that the driver can serve."""
        return advert.name.startswith(cls.name_prefixes)

    @staticmethod
    def identity(advert: Advert) -> str:
        """The text that names this device in a SPEC. Override it if the address changes."""
        return advert.address

    @abstractmethod
    async def start(self, connection: Connection) -> None:
        """Subscribe, and make the device stream. Raises `RefusedError` if it will not."""

    async def stop(self, connection: Connection) -> None:
        """Undo `start`, even one that got only part of the way."""

    async def poll(self, connection: Connection) -> None:
        """Ask a device that is silent by design for its current reading."""


@dataclass
class Outfit:
    """What the listeners of one wearer share."""

    listeners: list["ListenerDriver"] = field(default_factory=list)
    """Those that have joined, so that one phone can feed several of them."""
    news: Mapping[str, object] = field(default_factory=dict)
    """What the wearer is doing, as JSON values."""
    task: Callable[[], Mapping[str, object]] = dict
    """What they are asked to do, and in the end how it went."""
    is_exclusive: bool = False
    """No other phone may take over, since what comes is kept under one person's name."""


class ListenerDriver(Driver):
    """For a device that comes to the host, as phones do."""

    outfit: Outfit
    """Set before `serve` is called."""

    @abstractmethod
    def serve(self, radio: Radio, inbox: Inbox) -> AbstractAsyncContextManager[Invitation]:
        """Put what the device sends into `inbox`, for as long as the context is open."""
