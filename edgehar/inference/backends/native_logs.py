"""TFLite's native code writes notes straight to standard error, and has no switch for that."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_STDERR = 2
_LOCK = threading.RLock()


@contextmanager
def native_logs_hidden() -> Iterator[None]:
    with _LOCK, ExitStack() as restoring:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            saved = os.dup(_STDERR)
            restoring.callback(os.close, saved)
            restoring.callback(os.dup2, saved, _STDERR)
            os.dup2(nowhere.fileno(), _STDERR)
        yield
