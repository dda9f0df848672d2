"""Secret URLs on the local network, each of which takes POSTs from whoever knows it.

Those at one address share a port, which speaks both HTTP and HTTPS: browsers give motion only to a
page that came over HTTPS, and apps refuse a certificate that nobody has signed.
"""

import asyncio
import base64
import hmac
import logging
import secrets
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from itertools import count
from weakref import WeakKeyDictionary

import ifaddr
from aiohttp import web
from aiolimiter import AsyncLimiter

from edgehar_devices.failures import DeviceError
from edgehar_devices.links.radio import Radio
from edgehar_devices.spec import parse_port
from edgehar_devices.timing.timeouts import timeout

MOST_BYTES = 1 << 20
MOST_PER_SECOND = 25
MOST_AT_ONCE = 100

_USUAL_PORT = 8765
_LOOPBACK, _EVERYWHERE = "127.0.0.1", "0.0.0.0"
_PATIENCE_S = 10.0
_TLS_HANDSHAKE = b"\x16"

Receive = Callable[[bytes], tuple[int, str]]
"""Takes a body, and gives the status and the text of the answer."""

# aiohttp logs a traceback for each malformed request, and anyone on the network can send one.
server_log = logging.getLogger("edgehar.http")
server_log.propagate = False
server_log.addHandler(logging.NullHandler())

_servers: "WeakKeyDictionary[Radio, dict[str | None, PushServer]]" = WeakKeyDictionary()
"""Each radio's, by address."""


@dataclass(frozen=True)
class Page:
    html: str
    headers: Mapping[str, str]


@asynccontextmanager
async def serve_pushes(
    radio: Radio, address: str | None, receive: Receive, page: Page | None = None
) -> AsyncIterator[str]:
    """Listen on `[HOST:]PORT`, and yield a URL with a token. With a `page` to GET, it is HTTPS."""
    servers = _servers.setdefault(radio, {})
    if address not in servers:
        host, port = parse_port(address) if address else (None, None)
        if radio.loopback_only:
            host, port = _LOOPBACK, port or 0
        servers[address] = PushServer(host or _EVERYWHERE, port)
    server = servers[address]
    # The same for as long as the key is, so that a phone finds a listener that has restarted.
    stem = f"{address} page" if page else str(address)
    paths = (_secret_path(radio.credentials.key, stem + "+" * earlier) for earlier in count())
    path = next(path for path in paths if path not in server.endpoints)
    server.endpoints[path] = _Endpoint(receive, page)
    try:
        if page and not server.tls:
            server.tls = radio.credentials.tls(server.host)
        yield f"{'https' if page else 'http'}://{server.host}:{server.port}{path}"
    finally:
        del server.endpoints[path]
        if not server.endpoints:
            await servers.pop(address).close()


def _secret_path(key: bytes, name: str) -> str:
    digest = hmac.digest(key, name.encode(errors="replace"), "sha256")
    return "/" + base64.urlsafe_b64encode(digest[:12]).decode()


class PushServer:
    def __init__(self, host: str, port: int | None) -> None:
        self._listener = _bind(host, port)
        self._listener.setblocking(False)
        self.host = own_address() if host == _EVERYWHERE else host
        self.port = self._listener.getsockname()[1]
        self.endpoints: dict[str, _Endpoint] = {}
        self.tls: ssl.SSLContext | None = None
        self._loop = asyncio.get_running_loop()
        self._http = web.Server(
            self._handle, access_log=None, logger=server_log, auto_decompress=False
        )
        self._tasks = {self._loop.create_task(self._accept())}

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        try:
            await asyncio.wait(self._tasks)
        finally:
            self._listener.close()
        self._http.pre_shutdown()
        await self._http.shutdown(0.5)

    async def _accept(self) -> None:
        while True:
            try:
                connection, _ = await self._loop.sock_accept(self._listener)
            except OSError:  # Out of file descriptors, until other connections end.
                await asyncio.sleep(1)
                continue
            task = self._loop.create_task(self._admit(connection))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
            await asyncio.sleep(0)

    async def _admit(self, connection: socket.socket) -> None:
        # A browser also breaks the handshake off, when it shows its warning.
        with suppress(OSError, asyncio.TimeoutError), connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            async with timeout(_PATIENCE_S):
                tls = self.tls if await _first_byte(connection) == _TLS_HANDSHAKE else None
                await self._loop.connect_accepted_socket(self._http, connection.dup(), ssl=tls)

    async def _handle(self, request: web.BaseRequest) -> web.Response:
        asked = request.path.encode(errors="replace")
        response = web.Response(
            status=403, text="This link is not valid. Use the whole one that edgehar printed."
        )
        for path, endpoint in self.endpoints.items():
            if secrets.compare_digest(asked, path.encode()):
                response = await endpoint.respond(request)
                break
        if response.status != 200:
            response.force_close()
        return response


async def _first_byte(connection: socket.socket) -> bytes:
    """It stays unread. Not every event loop can wait for a socket without reading from it."""
    pause_s = 0.002
    while True:
        with suppress(BlockingIOError):
            return connection.recv(1, socket.MSG_PEEK)
        await asyncio.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.1)


class _Endpoint:
    def __init__(self, receive: Receive, page: Page | None) -> None:
        self._receive, self._page = receive, page
        self._limiter = AsyncLimiter(MOST_AT_ONCE, MOST_AT_ONCE / MOST_PER_SECOND)

    async def respond(self, request: web.BaseRequest) -> web.Response:
        if self._page and request.secure and request.method == "GET":
            return web.Response(
                text=self._page.html, content_type="text/html", headers=self._page.headers
            )
        status, text = await self._answer(request)
        return web.Response(status=status, text=text)

    async def _answer(self, request: web.BaseRequest) -> tuple[int, str]:
        too_large = 413, f"Send at most {MOST_BYTES} bytes at a time: shorten the batch period."
        if self._page and not request.secure:
            return 403, "Open this URL with https:// in front."
        if request.method != "POST":
            return 405, "This URL is right. Paste it into the app, which will POST to it."
        if not self._limiter.has_capacity():
            return 429, f"Send at most {MOST_PER_SECOND} a second: lengthen the batch period."
        await self._limiter.acquire()
        if (request.content_length or 0) > MOST_BYTES:
            return too_large
        try:
            async with timeout(_PATIENCE_S):
                return self._receive(await request.clone(client_max_size=MOST_BYTES).read())
        except web.HTTPRequestEntityTooLarge:
            return too_large
        except asyncio.TimeoutError:
            return 408, "The request took too long."


def _bind(host: str, port: int | None) -> socket.socket:
    if port is None:  # One usual port is easier to let through a firewall, but any will do.
        with suppress(OSError):
            return socket.create_server((host, _USUAL_PORT))
    try:
        return socket.create_server((host, port or 0))
    except OSError as error:
        raise DeviceError(
            f"Cannot listen on {host}:{port or 0}: {error.strerror}. "
            "Give a free port and an address of this computer, or leave both out."
        ) from error


def own_address() -> str:
    """This computer as a phone on its network sees it. Wi-Fi and Ethernet come before bridges."""
    adapters = sorted(
        ifaddr.get_adapters(), key=lambda each: not each.name.startswith(("wl", "en", "eth"))
    )
    addresses = (str(own.ip) for adapter in adapters for own in adapter.ips if own.is_IPv4)
    return next((ip for ip in addresses if not ip.startswith(("127.", "169.254."))), _LOOPBACK)
