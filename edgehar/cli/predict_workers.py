"""Other processes that predict the later long files, while the command is busy with an earlier."""

import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import groupby, islice
from typing import IO, NamedTuple

from edgehar.cli.predict_progress import is_long
from edgehar.errors import EdgeharWarning, RecordingError, warn
from edgehar.inference.model import Model
from edgehar.recognizer import Recognizer
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.predicting import Answers, predict_takes
from edgehar.recordings.takes.outline import Outline

_AT_ONCE = 1024


class Job(NamedTuple):
    """All that decides a file's predictions."""

    options: ReadingOptions
    model: os.PathLike[str]
    backend: str
    providers: list[str] | None
    profile: os.PathLike[str] | None


class _Worker(NamedTuple):
    process: "subprocess.Popen[bytes]"
    result: IO[bytes]


class Workers:
    """A file on which a worker fails is read again here, so that its errors are the usual ones."""

    def __init__(self, files: Sequence[str], job: Job, cores: int | None) -> None:
        self._files, self._job, self._cores = files, job, cores or _usable_cores()
        self._workers: dict[int, _Worker] = {}
        self._resources = ExitStack()

    def answers(self, number: int, here: Callable[[], Answers]) -> Answers:
        """Those of the file with this number. Ask for the files in order."""
        later = (n for n in range(number + 1, len(self._files)) if is_long(self._files[n]))
        is_handed_out = number in self._workers
        # While a worker is behind, this process only waits, so its core is free for another.
        for each in islice(later, self._cores - (not is_handed_out)):
            if each not in self._workers:
                with suppress(OSError):
                    self._workers[each] = self._start(self._files[each])
        if not (worker := self._workers.get(number)):
            yield from here()
            return
        with worker.result:
            yield from here() if worker.process.wait() else _stored(worker.result)

    def close(self) -> None:
        self._resources.close()

    def _start(self, file: str) -> _Worker:
        # A worker that is killed cannot remove what it has unpacked, so that goes in here.
        folder = self._resources.enter_context(tempfile.TemporaryDirectory(prefix="edgehar-"))
        result = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, pickle.dumps((file, self._job)).hex()],
            # Files in the user's folder must not stand in for modules.
            env=os.environ | {"PYTHONSAFEPATH": "1", "TMPDIR": folder},
            stdin=subprocess.DEVNULL,
            stdout=result,
            stderr=subprocess.DEVNULL,
        )
        self._resources.callback(process.wait)
        self._resources.callback(process.kill)
        return _Worker(process, result)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _stored(result: IO[bytes]) -> Answers:
    result.seek(0)
    while (item := pickle.load(result)) is not None:
        if isinstance(item, str):
            warn(item)
        elif isinstance(item, Outline):
            take = item
        else:
            yield from ((take, prediction) for prediction in item)


def _store(file: str, job: Job, result: IO[bytes]) -> None:
    def refuse(error: RecordingError) -> None:
        sys.exit(1)

    warnings.simplefilter("always", EdgeharWarning)
    warnings.showwarning = lambda message, *_, **__: pickle.dump(str(message), result)
    new_recognizer = partial(
        Recognizer,
        Model(job.model, backend=job.backend, providers=job.providers),
        profile=job.profile,
    )
    answers = predict_takes(file, job.options, new_recognizer, refuse)
    for take, own in groupby(answers, key=lambda answer: answer[0]):
        pickle.dump(take, result)
        while predictions := [prediction for _, prediction in islice(own, _AT_ONCE)]:
            pickle.dump(predictions, result)
    pickle.dump(None, result)


if __name__ == "__main__":
    given = pickle.loads(bytes.fromhex(sys.argv[1]))
    _store(given[0], given[1], sys.stdout.buffer)
