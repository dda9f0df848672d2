"""The one way in for recordings: a table, or an app's export as a file, a folder or a zip."""

import logging
import math
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from edgehar.errors import RecordingError, warn
from edgehar.recordings import limits
from edgehar.recordings.collecting import Key
from edgehar.recordings.contents import Contents
from edgehar.recordings.dates import WallClock
from edgehar.recordings.grouping import group_files
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.scales import LINEAR_ONLY, Signals, find_scales, gravity_missing
from edgehar.recordings.sensor import Channel, Sensor
from edgehar.recordings.series import Take
from edgehar.recordings.signals import Signal, read_signals
from edgehar.recordings.sources import find_sources
from edgehar.recordings.tracks import Spool
from edgehar.recordings.units import evident_acc_unit
from edgehar_devices.positions import canonical_position

_MEMORY_BYTES = 4 * 2**20
_QUANTITIES = ("acc", "linear", "gravity", "gyro", "mag")

log = logging.getLogger("edgehar")


@dataclass(frozen=True, eq=False)
class OpenTake:
    """A take whose samples are fetched in pieces."""

    subject: str
    recording: str
    sensors: list[Sensor]
    clock: WallClock | None


def read_takes(path: str | os.PathLike[str], options: ReadingOptions | None = None) -> list[Take]:
    """Read everything at `path` into memory, in SI units. `-` is standard input."""
    with open_takes(path, options, math.inf) as takes:
        wholes = [tuple(filter(None, map(Sensor.whole, take.sensors))) for take in takes]
    return [Take(t.subject, t.recording, w) for t, w in zip(takes, wholes, strict=True) if w]


def warn_left_out(problem: RecordingError) -> None:
    warn(f"Left out {problem}")


@contextmanager
def open_takes(
    path: str | os.PathLike[str],
    options: ReadingOptions | None = None,
    memory_bytes: float = _MEMORY_BYTES,
    on_refusal: Callable[[RecordingError], None] = warn_left_out,
) -> Iterator[list[OpenTake]]:
    """Check everything at `path`, and keep its samples at hand: on disk, past `memory_bytes`.

    `on_refusal` hears of each recording that cannot be read, where others can.
    """
    options = options or ReadingOptions()
    with ExitStack() as resources:
        spool = resources.enter_context(closing(Spool(memory_bytes)))
        groups = group_files(find_sources(path, resources), options)
        takes: list[OpenTake] = []
        problems: list[RecordingError] = []
        for name, files in groups.items():
            try:
                takes += list(_takes(name if len(groups) > 1 else "", files, options, spool))
            except RecordingError as error:
                problems.append(error)
        for problem in problems if takes else problems[1:]:
            on_refusal(problem)
        if problems and not takes:
            raise problems[0]
        yield takes


def _takes(
    name: str, files: list[Contents], options: ReadingOptions, spool: Spool
) -> Iterator[OpenTake]:
    if files[0].app:
        others = " and ".join(contents.table.source.path.name for contents in files[1:])
        others = others and f", with {others}"
        log.info("%s: read as an export of %s%s.", files[0].table.source.name, files[0].app, others)
    sensors = _join_files([s for contents in files for s in read_signals(contents, options, spool)])
    scales = find_scales(sensors, options)
    by_take: dict[tuple[str, str], list[Signals]] = defaultdict(list)
    for signals in sensors:
        by_take[_first(signals).key[:2]].append(signals)

    for (subject, recording), members in by_take.items():
        firsts = [_first(signals) for signals in members]
        source = firsts[0].contents.table.source
        if len(members) > limits.DEVICES:
            raise source.error(
                f"its recording has more than the limit of {limits.DEVICES} devices."
            )
        if restarted := next((first for first in firsts if len(first.spans) > 1), None):
            warn(
                f"{restarted.contents.table.source.name}, line {restarted.spans[1].line}: the time "
                "goes back, so what follows is read as another recording. If it is another "
                "sensor, add a device column."
            )
        recording = "/".join(filter(None, (name, recording)))
        for part in range(max(len(first.spans) for first in firsts)):
            present = [
                _sensor(device, signals, part, scales)
                for device, signals in zip(_device_names(firsts), members, strict=True)
                if part < len(_first(signals).spans)
            ]
            numbered = f"{recording}#{part + 1}" if part else recording
            yield OpenTake(subject, numbered, present, firsts[0].clock)


def _join_files(signals: list[Signal]) -> list[Signals]:
    sensors: dict[tuple[str, Key], Signals] = defaultdict(dict)
    for signal in signals:
        sensors[signal.contents.device, signal.key][signal.quantity] = signal
    for own in sensors.values():
        if "acc" in own and "gravity" in own:
            if evident_acc_unit(own["acc"].windows):
                del own["gravity"]
            else:
                log.info("%s: added gravity back.", own["acc"].contents.table.source.name)
                own["linear"] = own.pop("acc")
        elif "linear" in own and not any(signal.quantity == "gravity" for signal in signals):
            if evident_acc_unit(own["linear"].windows) != "m/s2":
                raise gravity_missing(own["linear"].contents, LINEAR_ONLY)
            name = own["linear"].contents.table.source.name
            log.info("%s: inferred that the linear acceleration has gravity in it.", name)
            own["acc"] = own.pop("linear")
    whole = [s for s in sensors.values() if "acc" in s or {"linear", "gravity"} <= s.keys()]
    if len(whole) < len(sensors):
        stray = _first(next(s for s in sensors.values() if s not in whole))
        problem = stray.contents.table.source.error(
            "these rows match no acceleration with gravity. Give the files of one sensor the "
            "same device, subject and recording.",
            stray.spans[0].line,
        )
        if not whole:
            raise problem
        warn_left_out(problem)
    return whole


def _first(signals: Signals) -> Signal:
    return next(signals[quantity] for quantity in _QUANTITIES if quantity in signals)


def _device_names(firsts: list[Signal]) -> list[str]:
    names = [first.key.device or first.key.position or first.contents.device for first in firsts]
    uses = Counter(names)
    return [
        f"{name}@{first.key.position}" if uses[name] > 1 else name
        for name, first in zip(names, firsts, strict=True)
    ]


def _sensor(device: str, signals: Signals, part: int, scales: dict[Signal, float]) -> Sensor:
    first = _first(signals)
    span, channels = first.spans[part], {}
    for quantity, signal in signals.items():
        if part == 0 and len(signal.spans) > len(first.spans):
            problem = signal.contents.table.source.error(
                f"its time goes back where that of {first.contents.table.source.name} does not. "
                "Give files from one recording.",
                signal.spans[len(first.spans)].line,
            )
            warn(f"Left out the rest of {problem}")
        own = signal.spans[min(part, len(signal.spans) - 1)]
        if own is span or (own.first_s <= span.last_s and span.first_s <= own.last_s):
            channels[quantity] = Channel(own, signal.axes, scales.get(signal, 1.0))
            continue
        problem = signal.contents.table.source.error(
            f"its times do not overlap those of {first.contents.table.source.name}. "
            "Give files from one recording."
        )
        if quantity == "gravity":
            raise problem
        warn_left_out(problem)
    position = canonical_position(first.key.position) or first.contents.position
    return Sensor(device, position, span, channels, first.labels)
