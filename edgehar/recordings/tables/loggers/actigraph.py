"""ActiGraph's `.gt3x`, a zip with `info.txt` and `log.bin`, or in old ones `activity.bin`.

ActiGraph's own pygt3x is under the GPL, needs pandas, and holds a whole file in memory.
"""

import math
import re
import struct
from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np

from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.tables.loggers.idle_sleep import IdleSleep
from edgehar.recordings.tables.loggers.logger_table import Decoded, LoggerTable, known_position
from edgehar.recordings.tables.text_table import settings_in

_SEPARATOR = b"\x1e"
_RECORD_HEADER = struct.Struct("<xBIH")
_LONGEST_RECORD = _RECORD_HEADER.size + 2**16
_PACKED_YXZ, _WORDS_XYZ, _PACKED_XYZ = 0, 26, 27
_EVENT, _FALLS_ASLEEP, _WAKES = 3, b"\x08", b"\x09"
_DAMAGE = -1
"""No kind of ActiGraph's. It stands for bytes that were skipped."""
_TICKS_OF_1970 = 621_355_968 * 10**9
_SIX_G_SERIALS = ("NEO", "CLE", "MRA")


class Gt3xTable(LoggerTable):
    maker = "ActiGraph"
    block_name = "record"

    @staticmethod
    def matches(source: SourceFile) -> bool:
        return source.path.name in ("log.bin", "activity.bin") and bool(source.beside("info.txt"))

    def __init__(self, source: SourceFile, options: ReadingOptions) -> None:
        info_file, calibration = source.beside("info.txt"), source.beside("calibration.json")
        assert info_file
        info = settings_in(info_file.start.decode("utf-8-sig", "replace").splitlines())
        if calibration and re.search(
            rb'"isCalibrated"\s*:\s*false', next(calibration.blocks(), b"")
        ):
            raise source.error("its samples are not calibrated. Export them as raw CSV.")
        serial = info.get("serialnumber", "")
        usual_scale = "341" if serial.startswith(_SIX_G_SERIALS) else "256"
        try:
            self._rate_hz = float(info["samplerate"].replace(",", "."))
            self._scale = float(info.get("accelerationscale", usual_scale).replace(",", "."))
            self._start_s = (int(info["startdate"][:20]) - _TICKS_OF_1970) / 1e7
            if not (1 <= self._rate_hz < 1e5 and 1 <= self._scale < 1e5):
                raise ValueError
        except (KeyError, ValueError):
            raise info_file.error(
                "it lacks a sound sample rate, scale or start. Download the file again."
            ) from None
        # This one firmware turned the axes by a quarter.
        self._is_turned = serial.startswith("MOS") and info.get("firmware") == "1.6.0"
        self.position = known_position(f"{info.get('side', '')} {info.get('limb', '')}")
        self.subject = info.get("subjectname", "")
        super().__init__(source, options)

    def decode(self) -> Iterator[Decoded]:
        parts = self._logged() if self.source.path.name == "log.bin" else self._unbroken()
        for time, counts, is_held in parts:
            turned = counts[:, [1, 0, 2]] * [1, -1, 1] if self._is_turned else counts
            yield Decoded(time, turned / self._scale, is_held)

    def _unbroken(self) -> Iterator[Decoded]:
        done = 0
        for block in self.source.blocks(9 * 2**15):  # Two samples fill nine bytes.
            (counts,) = _counts(_PACKED_YXZ, np.frombuffer(block, np.uint8)[None])
            yield Decoded(self._start_s + (done + np.arange(len(counts))) / self._rate_hz, counts)
            done += len(counts)

    def _logged(self) -> Iterator[Decoded]:
        """A record of samples holds one second."""
        sleep = IdleSleep(self.source, self._rate_hz)
        for records in self._records():
            for (kind, size), alike in groupby(records, lambda each: (each[0], len(each[2]))):
                _, seconds, payloads = zip(*alike, strict=True)
                # A payload of one byte marks that a cable was plugged in.
                if kind in (_PACKED_YXZ, _WORDS_XYZ, _PACKED_XYZ) and size > 1:
                    packed = np.frombuffer(b"".join(payloads), np.uint8).reshape(-1, size)
                    counts = _counts(kind, packed)
                    time = np.add.outer(seconds, np.arange(counts.shape[1]) / self._rate_hz)
                    if time.size:
                        yield from sleep.held(seconds[0])
                        sleep.last = Decoded(time.ravel(), counts.reshape(-1, 3))
                        yield sleep.last
                    continue
                for second, payload in zip(seconds, payloads, strict=True):
                    if kind == _DAMAGE:
                        sleep.lose_track()
                    elif (kind, payload) == (_EVENT, _FALLS_ASLEEP):
                        sleep.fall_asleep(second)
                    elif (kind, payload) == (_EVENT, _WAKES):
                        sleep.wake(second)
                    else:
                        sleep.go_on(second)
        yield from sleep.held(math.inf)

    def _records(self) -> Iterator[list[tuple[int, int, bytes]]]:
        """The kind, the second and the payload of each, a block of the file at a time."""
        data, is_lost = b"", False
        for block in chain(self.source.blocks(), [b""]):
            data += block
            # With these, the checksum of any stretch takes one step.
            xors = np.bitwise_xor.accumulate(np.frombuffer(b"\0" + data, np.uint8)).tobytes()
            records, at = [], 0
            last = len(data) - (_LONGEST_RECORD if block else _RECORD_HEADER.size)
            while (start := data.find(_SEPARATOR, at, max(last, 0))) >= 0:
                kind, second, size = _RECORD_HEADER.unpack_from(data, start)
                stop = start + _RECORD_HEADER.size + size + 1
                is_sound = stop <= len(data) and xors[start] ^ xors[stop] == 0xFF
                # Among damaged bytes, one checksum in 256 is right by chance.
                if not is_sound or (is_lost and data[stop : stop + 1] not in (_SEPARATOR, b"")):
                    if not is_lost:
                        self.damaged_blocks += 1
                        records.append((_DAMAGE, 0, b""))
                    at, is_lost = start + 1, True
                    continue
                at, is_lost = stop, False
                records.append((kind, second, data[stop - 1 - size : stop - 1]))
            data = data[max(at, last) :]
            yield records


def _counts(kind: int, payloads: Any) -> Any:
    """`[payloads, bytes]` gives `[payloads, samples, 3]`."""
    number, size = payloads.shape
    if kind == _WORDS_XYZ:
        counts = payloads[:, : size // 6 * 6].copy().view("<i2")
        return counts.reshape(number, size // 6, 3)
    samples = size * 2 // 9
    index = np.arange(3 * samples)
    pairs = payloads[:, index * 3 // 2].astype(np.uint16) << 8 | payloads[:, index * 3 // 2 + 1]
    twelve_bits = (pairs << (index % 2 * 4).astype(np.uint16)).astype(np.int16) >> 4
    counts = twelve_bits.reshape(number, samples, 3)
    return counts[..., [1, 0, 2]] if kind == _PACKED_YXZ else counts
