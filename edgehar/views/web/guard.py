"""Who may see the page and work its controls."""

import ipaddress
import re
import secrets
import socket

from aiohttp import web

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


class Guard:
    """`host` is the interface that the user chose, if any. Choosing one brings a token."""

    def __init__(self, host: str | None) -> None:
        self.token = None if host is None else secrets.token_urlsafe(16)
        self._names = {"localhost"}
        if host is not None:
            own = socket.gethostname().lower()
            self._names |= {host.lower(), own, f"{own.partition('.')[0]}.local"}

    def check(self, request: web.Request, *, needs_token: bool) -> None:
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="Unknown host. Use the address that edgehar printed.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            raise web.HTTPForbidden(text="Pages from other sites may not use this one.")
        given = request.query.get("token", "").encode(errors="replace")
        if needs_token and self.token and not secrets.compare_digest(given, self.token.encode()):
            raise web.HTTPForbidden(
                text="Use the whole address that edgehar printed. Its token changes with each run."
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
