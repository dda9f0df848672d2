"""`asyncio.timeout` for every Python. `wait_for` can swallow a cancellation before 3.12."""

import sys

if sys.version_info >= (3, 11):
    from asyncio import timeout
else:
    from async_timeout import timeout

__all__ = ["timeout"]
