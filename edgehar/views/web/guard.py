"""Who may see the page and work its controls."""

import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable
from functools import lru_cache

from aiohttp import web
from aiolimiter import AsyncLimiter

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d+)?")
_REQUESTS_PER_S, _REQUESTS_AT_ONCE = 100, 600
_MOST_CALLERS = 1024


class Guard:
    """`host` is the interface that the user chose, if any. Choosing one brings a token.

    `origins` are other sites whose pages may read this one.
    """

    def __init__(
        self, host: str | None, token: str | None = None, origins: Iterable[str] = ()
    ) -> None:
        self.token = token or (None if host is None else secrets.token_urlsafe(16))
        self.origins = {origin.lower().rstrip("/") for origin in origins}
        self._limiter_of = lru_cache(_MOST_CALLERS)(
            lambda _: AsyncLimiter(_REQUESTS_AT_ONCE, _REQUESTS_AT_ONCE / _REQUESTS_PER_S)
        )
        self._names = {"localhost"}
        if host is not None:
            own = socket.gethostname().lower()
            self._names |= {host.lower(), own, f"{own.partition('.')[0]}.local"}

    async def check(self, request: web.Request, *, needs_token: bool) -> None:
        if not (limiter := self._limiter_of(request.remote)).has_capacity():
            raise web.HTTPTooManyRequests(text=f"Send at most {_REQUESTS_PER_S} requests a second.")
        await limiter.acquire()
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="Unknown host. Use the address that edgehar printed.")
        allowed = {f"http://{host}", *(self.origins if request.method == "GET" else ())}
        if request.headers.get("Origin", f"http://{host}").lower() not in allowed:
            raise web.HTTPForbidden(text="Pages from other sites may not use this one.")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        given = request.query.get("token", bearer).encode(errors="replace")
        wanted = (self.token or "").encode(errors="replace")
        if needs_token and wanted and not secrets.compare_digest(given, wanted):
            raise web.HTTPForbidden(
                text="Use the whole address that edgehar printed, or add ?token= with your own."
            )

    def _is_ours(self, host: str) -> bool:
        """Another site can point a name of its own at us, but not an IP address.

        The port is free, since a tunnel changes it.
        """
        if not (parts := _HOST.fullmatch(host)):
            return False
        name = parts["ipv6"] or parts["name"]
        try:
            return ipaddress.ip_address(name).is_loopback or self.token is not None
        except ValueError:
            return name in self._names
