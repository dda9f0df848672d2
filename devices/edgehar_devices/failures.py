"""The errors of devices and links, by how they are handled."""

from edgehar_devices.errors import EdgeharError


class DeviceError(EdgeharError):
    """A device cannot be used."""


class BluetoothError(DeviceError):
    """The host's Bluetooth is missing, off or forbidden."""


class RefusedError(DeviceError):
    """The device answers but will not stream, until its wearer does something about it."""


class LinkError(DeviceError):
    """The link failed in a way that connecting again may mend."""


class PacketError(DeviceError):
    """A packet is truncated, unknown or garbled. It is counted and skipped."""
