"""The converters warn about their own internals, which a user can do nothing about."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

from edgehar.inference.backends.native_logs import native_logs_hidden


@contextmanager
def converter_logs_hidden() -> Iterator[None]:
    before = logging.root.manager.disable
    handlers = list(logging.root.handlers)
    logging.disable(logging.WARNING)
    try:
        with (
            warnings.catch_warnings(),
            native_logs_hidden(),
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
        ):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)
        # They log to the root, which gives it a handler that would repeat our own messages.
        logging.root.handlers[:] = handlers
