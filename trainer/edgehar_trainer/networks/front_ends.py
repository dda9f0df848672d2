"""The front end for each mounting."""

from edgehar_trainer.networks.device_frame import DeviceFrame
from edgehar_trainer.networks.gravity_frame import GravityFrame
from edgehar_trainer.networks.loose_frame import LooseFrame
from edgehar_trainer.networks.tilted_frame import TiltedFrame


def front_end_for(mounting: str, channels: int) -> DeviceFrame | GravityFrame | LooseFrame:
    if mounting == "fixed":
        return DeviceFrame(channels)
    if mounting == "loose":
        return LooseFrame(channels)
    if mounting in ("tilt", "signed_tilt"):
        return TiltedFrame(channels, is_signed=mounting == "signed_tilt")
    return GravityFrame(channels)
