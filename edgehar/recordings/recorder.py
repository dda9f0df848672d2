"""Writes a recording table as samples come, so that a crash or a full disk loses only the end."""

import csv
import io
import math
import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from edgehar.atomic import locked
from edgehar.clock import WallClock
from edgehar.errors import RecordingError
from edgehar_devices.samples import Samples
from edgehar_devices.text import printable, to_cell

_HEADER = b"time,ax,ay,az,gx,gy,gz,device,position,subject,recording,label,recorded_at\n"
_SYNC_EVERY_S = 1.0


class Recorder:
    """Nothing is buffered, and the file always ends with a whole row."""

    def __init__(
        self,
        path: Path,
        *,
        subject: str = "",
        recording: str = "",
        label: str = "",
        overwrite: bool = False,
    ) -> None:
        if path.suffix.lower() == ".parquet":
            raise RecordingError(
                f"Name the recording {path.with_suffix('.csv')}: it is written as CSV, "
                "since a Parquet file that is cut short does not open."
            )
        self.path = path
        self.rows = 0
        self._texts = (subject, recording, label)
        self._synced_at = time.monotonic()
        self._size = 0
        with ExitStack() as held:
            is_kept = path.is_file() or not path.exists()  # Unlike a pipe or a terminal.
            if is_kept and os.access(Path(os.path.realpath(path)).parent, os.W_OK):
                held.enter_context(locked(path))
            self._is_new = not path.exists()
            self._file = _opened(path, overwrite)
            self._held = held.pop_all()

    def write(self, device: str, position: str | None, samples: Samples, clock: WallClock) -> None:
        texts = io.StringIO()
        cells = (to_cell(printable(text)) for text in (device, position or "", *self._texts))
        csv.writer(texts, lineterminator="").writerow([*cells, ""])
        ending = ",,," * (samples.gyro is None) + "," + texts.getvalue()
        rows = "".join(
            f"{time_s:.4f},"
            + ",".join("" if math.isnan(v) else f"{v:.4f}" for v in values)
            + f"{ending}{clock.text(time_s)}\n"
            for time_s, values in zip(samples.time.tolist(), samples.values.tolist(), strict=True)
        )
        self.rows += len(samples)  # First, or Ctrl-C could leave written rows uncounted.
        try:
            self._append(rows.encode())
        except OSError as error:
            self.rows -= len(samples)
            with suppress(OSError):
                self._file.truncate(self._size)
            kept = f" Its first {self.rows} rows are safe." if self.rows else ""
            raise RecordingError(
                f"Cannot write {self.path}: {error.strerror}.{kept} "
                "Free some space, or record to another disk."
            ) from error

    def close(self) -> None:
        with self._held:
            self._sync()
            self._file.close()
            if self._is_new and not self.rows:
                self.path.unlink(missing_ok=True)

    def _append(self, data: bytes) -> None:
        if not self._size:
            data = _HEADER + data
            if self.path.is_file():
                self._file.truncate(0)
        written = 0
        while written < len(data):
            written += self._file.write(data[written:])
        self._size += written
        if time.monotonic() - self._synced_at >= _SYNC_EVERY_S:
            self._sync()

    def _sync(self) -> None:
        """For a power cut. A pipe or a terminal cannot do it, and has no need to."""
        with suppress(OSError):
            os.fsync(self._file.fileno())
        self._synced_at = time.monotonic()


def _opened(path: Path, overwrite: bool) -> io.FileIO:
    try:
        # An older file stays as it is until there is a first sample to replace it with.
        return path.open("ab" if overwrite else "xb", buffering=0)
    except FileExistsError:
        raise RecordingError(
            f"{path} exists. Choose another name, or replace it with --overwrite."
        ) from None
    except OSError as error:
        raise RecordingError(
            f"Cannot write {path}: {error.strerror}. Choose a file in a writable folder."
        ) from error
