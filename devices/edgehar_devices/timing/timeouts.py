"""`asyncio.timeout` for every Python. `wait_for` can swallow a cancellation before 3.12."""

import asyncio
import sys
from collections.abc import Awaitable
from contextlib import suppress

if sys.version_info >= (3, 11):
    from asyncio import timeout as timeout
else:
    from async_timeout import timeout as timeout


async def at_most(seconds: float, work: Awaitable[object]) -> None:
    """Wait for `work`, and give it up without an error if it takes longer."""
    with suppress(asyncio.TimeoutError):
        async with timeout(seconds):
            await work
