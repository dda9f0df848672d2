"""Serves the live page from a thread of its own.

Nothing is queued for a browser. Each connection reads the board when it is ready for a frame, so
a slow one skips frames and holds up nothing but itself.
"""

import asyncio
import json
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import asdict
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

from edgehar.errors import InputError
from edgehar.live.predictions import Stream
from edgehar.live.source import SourceSettings
from edgehar.views.board import HISTORY_S, Board
from edgehar.views.web.address import listen, url_of
from edgehar.views.web.controls import Controls
from edgehar.views.web.guard import HEADERS, Guard
from edgehar.views.web.traces import Traces
from edgehar_devices.links.push_server import server_log
from edgehar_devices.timing.timeouts import timeout

MOST_VIEWERS = 16
_FRAME_S = 0.2
_PATIENCE_S = 10.0
_MOST_BODY_BYTES = 4096
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@contextmanager
def serving_page(
    live: Stream, settings: SourceSettings, board: Board, host: str | None, port: int | None
) -> Iterator[str]:
    """Yield the page's URL."""
    guard, traces = Guard(host), Traces()
    live.on_samples(traces.add)
    server = _Server(guard, board, traces, Controls(live, settings))
    with listen(host, port) as listener:
        url = url_of(listener, guard.token)
        thread = threading.Thread(
            target=lambda: asyncio.run(server.run(listener)), name="edgehar-web", daemon=True
        )
        thread.start()
        try:
            yield url
        finally:
            server.ended.set_result(None)
            thread.join()


class _Server:
    def __init__(self, guard: Guard, board: Board, traces: Traces, controls: Controls) -> None:
        self.ended: Future[None] = Future()
        self._guard, self._board, self._traces, self._controls = guard, board, traces, controls
        self._viewers = 0
        package = files("edgehar.views")
        assets = [*package.iterdir(), *package.joinpath("web/page").iterdir()]
        self._assets = {
            asset.name: asset.read_bytes()
            for asset in assets
            if PurePath(asset.name).suffix in _TYPES
        }

    async def run(self, listener: socket.socket) -> None:
        app = web.Application(middlewares=[self._guarded], client_max_size=_MOST_BODY_BYTES)
        app.on_response_prepare.append(_add_headers)
        app.router.add_get("/", self._asset)
        app.router.add_get("/static/{name}", self._asset)
        app.router.add_get("/events", self._events, allow_head=False)
        app.router.add_post("/simulation", self._simulation)
        runner = web.AppRunner(
            app, access_log=None, logger=server_log, auto_decompress=False, shutdown_timeout=0.5
        )
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            await asyncio.wrap_future(self.ended)
        finally:
            await runner.cleanup()

    @web.middleware
    async def _guarded(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        # The static files are the package's own, and hold nothing of the wearer's.
        self._guard.check(request, needs_token="name" not in request.match_info)
        return await handler(request)

    async def _asset(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._assets:
            raise web.HTTPNotFound
        content_type = _TYPES[PurePath(name).suffix]
        return web.Response(body=self._assets[name], content_type=content_type, charset="utf-8")

    async def _events(self, request: web.Request) -> web.StreamResponse:
        if self._viewers >= MOST_VIEWERS:
            raise web.HTTPServiceUnavailable(text=f"{MOST_VIEWERS} pages are open. Close one.")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        seen_s: dict[str, float] = {}
        self._viewers += 1
        try:
            await response.prepare(request)
            while True:
                is_last = self.ended.done()
                async with timeout(_PATIENCE_S):
                    await response.write(self._frame(seen_s, is_last))
                if is_last:
                    break
                await asyncio.sleep(_FRAME_S)
        except (ConnectionError, asyncio.TimeoutError):
            if request.transport:
                request.transport.abort()
        finally:
            self._viewers -= 1
        return response

    def _frame(self, seen_s: dict[str, float], is_last: bool) -> bytes:
        snapshot = self._board.snapshot()
        frame = asdict(snapshot) | {
            # A list, since JavaScript reorders an object's keys where they are numbers.
            "colours": list(snapshot.colours.items()),
            "history_s": HISTORY_S,
            "signals": self._traces.unseen(seen_s),
            "controls": self._controls.state(),
            "ended": is_last,
        }
        return f"data: {json.dumps(frame, separators=(',', ':'))}\n\n".encode()

    async def _simulation(self, request: web.Request) -> web.Response:
        # A form on another site cannot send this type, whatever its browser says of the origin.
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        try:
            self._controls.apply(json.loads(await request.read()))
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from error
        except (ValueError, RecursionError) as error:
            raise web.HTTPBadRequest(text="The body is not JSON.") from error
        return web.json_response(self._controls.state())


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)
