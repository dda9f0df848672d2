"""Records live devices for a lesson."""

import logging
import math
from collections import defaultdict

from edgehar.inference.model import Model
from edgehar.lessons.storage import ProfileError
from edgehar.live.predictions import Stream
from edgehar.live.source import SourceSettings
from edgehar.recognizer import Recognizer
from edgehar.recordings.series import Recording, Series
from edgehar_devices.samples import Samples, joined

_LOG_EVERY_S = 10

log = logging.getLogger("edgehar")


def record_devices(settings: SourceSettings, model: Model) -> Recording:
    """Block until the devices have streamed for the duration in `settings`."""
    received: dict[str, list[Samples]] = defaultdict(list)
    stream = Stream(settings, Recognizer(model))
    stream.on_samples(lambda device, samples: received[device].append(samples))
    duration_s, log_at_s = settings.duration_s or math.inf, _LOG_EVERY_S
    with stream:
        for prediction in stream:
            if log_at_s <= prediction.time < duration_s - 1:
                log.info("%.0f s to go.", duration_s - prediction.time)
                log_at_s += _LOG_EVERY_S
    stream._session.log_coverage()
    if not received:
        raise ProfileError("The devices sent no samples. Check them with `edgehar stream`.")
    positions = {spec.name: spec.position for spec in settings.specs}
    wholes = {device: joined(chunks) for device, chunks in received.items()}
    sensors = (Series(name, positions[name], s.time, s.acc, s.gyro) for name, s in wholes.items())
    return Recording("", "", tuple(sensors))
