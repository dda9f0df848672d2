"""Predicts long files side by side, in other processes or on a cluster."""

import io
import logging
import os
import pickle
import tempfile
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from edgehar.errors import EdgeharError, EdgeharWarning
from edgehar.inference.model import Model
from edgehar.recognizer import Recognizer
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.predictions import Answers, predict_recordings
from edgehar.workers import Workers

log = logging.getLogger("edgehar")

_one_at_a_time = threading.Lock()
"""A cluster's worker has several threads, but one place where warnings go."""


class Job(NamedTuple):
    """All that decides a file's predictions."""

    options: ReadingOptions
    model: Path | None
    backend: str | None
    providers: list[str] | None
    profile: Path | None


@contextmanager
def predicted_by(workers: Workers, files: Sequence[str], job: Job) -> Iterator[Iterator[Answers]]:
    """The answers of each file in turn, with its messages and its error as if it were read here."""
    os.environ.setdefault("PYTHONSAFEPATH", "1")  # The user's files must not stand in for modules.
    with tempfile.TemporaryDirectory(prefix="edgehar-") as scratch:
        folder = None if workers.cluster else scratch
        results = workers.map(_predict, [(f, job, Path.cwd(), folder) for f in files], True)
        try:
            yield map(_replayed, results)
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib tells of the calls that it cancels.
                results.close()


def _replayed(result: bytes | str) -> Answers:
    with io.BytesIO(result) if isinstance(result, bytes) else Path(result).open("rb") as file:
        while (item := pickle.load(file)) is not None:
            if isinstance(item, EdgeharWarning):
                warnings.warn(item, stacklevel=1)
            elif isinstance(item, EdgeharError | OSError):
                raise item
            elif isinstance(item, str):
                log.info("%s", item)
            else:
                yield item
    if isinstance(result, str):
        Path(result).unlink()


def _predict(file: str, job: Job, cwd: Path, scratch: str | None) -> bytes | str:
    """Without a `scratch` folder that both sides see, the answers themselves come back."""
    with _one_at_a_time:
        if cwd.is_dir():
            os.chdir(cwd)
        if scratch is None:
            _store(file, job, result := io.BytesIO())
            return result.getvalue()
        # A worker that is killed cannot remove what it has unpacked.
        usual, tempfile.tempdir = tempfile.tempdir, scratch
        try:
            with tempfile.NamedTemporaryFile(delete=False) as spool:
                _store(file, job, spool)
        finally:
            tempfile.tempdir = usual
        return spool.name


def _store(file: str, job: Job, result: IO[bytes]) -> None:
    handler = logging.Handler()
    handler.emit = lambda record: pickle.dump(record.getMessage(), result)  # type: ignore[method-assign]
    others, log.handlers, log.propagate = log.handlers, [handler], False
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = Model(job.model, backend=job.backend, providers=job.providers)
            warnings.simplefilter("always", EdgeharWarning)
            warnings.showwarning = lambda message, *_, **__: pickle.dump(message, result)
            new_recognizer = partial(Recognizer, model, profile=job.profile)
            for answer in predict_recordings(file, job.options, new_recognizer):
                pickle.dump(answer, result)
    except (EdgeharError, OSError) as error:
        pickle.dump(error, result)
    finally:
        log.handlers = others
    pickle.dump(None, result)
