"""Progress of long work on stderr: a bar in a terminal, and a line for each tenth elsewhere."""

import logging
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")

log = logging.getLogger("edgehar")


def tracked(items: Iterable[_Item], what: str, total: int, done: int = 0) -> Iterator[_Item]:
    """Shows nothing unless edgehar's logger is at INFO, as it is under the command line."""
    if log.isEnabledFor(logging.INFO) and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        console = Console(stderr=True)
        yield from track(items, what, total, done, console=console, refresh_per_second=2)
        return
    for count, item in enumerate(items, done + 1):
        yield item
        if count * 10 // total > (count - 1) * 10 // total:
            log.info("%s: %d of %d", what, count, total)
