"""Serves the live page, of one wearer or of several.

A page asks for each frame. So nothing is queued for a slow browser, no connection is held, of which
a browser has only six, and a page knows at once when no answer comes.
"""

import asyncio
import json
import secrets
import socket
import threading
import time
from collections.abc import AsyncIterator, Iterator, Mapping
from concurrent.futures import Future
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import asdict
from importlib.resources import files
from pathlib import PurePath
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from edgehar.errors import EdgeharError, InputError
from edgehar.live.wearer import Wearer
from edgehar.views.board import HISTORY_S, Board
from edgehar.views.today import Days
from edgehar.views.web.address import listen, url_of
from edgehar.views.web.controls import Controls
from edgehar.views.web.guard import HEADERS, Guard
from edgehar.views.web.traces import Traces
from edgehar_devices.links.push_server import server_log

_MOST_CONNECTING = 512
_GOODBYE_S = 1.2
"""Long enough for each open page to ask once more."""
_MOST_BODY_BYTES = 4096
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@contextmanager
def serving_page(live: Wearer, board: Board, host: str | None, port: int | None) -> Iterator[str]:
    """Serve one wearer's page from a thread of its own, and yield its URL."""
    guard, stopped = Guard(host), Future[None]()
    pages = Pages(guard, {"": Page(live, board, "")})

    async def run() -> None:
        async with serving(pages.app(""), listener):
            await asyncio.wrap_future(stopped)
            await pages.end()

    with listen(host, port) as listener:
        thread = threading.Thread(target=asyncio.run, args=[run()], name="edgehar-web", daemon=True)
        thread.start()
        try:
            yield url_of(listener, guard.token)
        finally:
            stopped.set_result(None)
            thread.join()


@asynccontextmanager
async def serving(app: web.Application, listener: socket.socket) -> AsyncIterator[None]:
    runner = web.AppRunner(
        app, access_log=None, logger=server_log, auto_decompress=False, shutdown_timeout=0.5
    )
    await runner.setup()
    try:
        await web.SockSite(runner, listener, backlog=_MOST_CONNECTING).start()
        yield
    finally:
        await runner.cleanup()


class Page:
    """What one wearer's page is drawn from."""

    def __init__(self, live: Wearer, board: Board, name: str) -> None:
        self.board, self.traces, self.controls = board, Traces(), Controls(live)
        self.name, self.days = name, Days(live._session) if live._session.history else None
        live.on_samples(self.traces.add)

    def frame(self, seen_s: dict[str, float]) -> dict[str, Any]:
        snapshot = self.board.snapshot()
        return asdict(snapshot) | {
            "wearer": self.name,
            "has_days": bool(self.days),
            # A list, since JavaScript reorders an object's keys where they are numbers.
            "colours": list(snapshot.colours.items()),
            "history_s": HISTORY_S,
            "signals": self.traces.unseen(seen_s),
            "seen_s": seen_s,
            "controls": self.controls.state(),
        }

    def summary(self) -> dict[str, Any]:
        now = self.board.snapshot()
        gone = [(each.name, each.gone) for each in now.devices if each.state != "streaming"]
        shown = {"name": self.name, "activity": now.activity, "gone": gone}
        today = self.days.today() if self.days else {}
        return shown | {"colour": now.colours.get(now.activity or ""), **today}


class Pages:
    def __init__(self, guard: Guard, pages: Mapping[str, Page]) -> None:
        self._guard, self._pages = guard, pages
        self._has_ended = False
        self._run, self._asked_s = secrets.token_hex(4), -_GOODBYE_S
        package = files("edgehar.views")
        assets = [*package.iterdir(), *package.joinpath("web/page").iterdir()]
        self._assets = {
            asset.name: asset.read_bytes()
            for asset in assets
            if PurePath(asset.name).suffix in _TYPES
        }

    def app(self, root: str) -> web.Application:
        """`root` is each page's path, with `{wearer}` in it. The guard covers added routes."""
        add_slash = web.normalize_path_middleware(merge_slashes=False, redirect_class=web.HTTPFound)
        middlewares = self._guarded, add_slash
        app = web.Application(middlewares=middlewares, client_max_size=_MOST_BODY_BYTES)
        app.on_response_prepare.append(self._add_headers)
        app.router.add_get(f"{root}/", self._live_page)
        app.router.add_get(f"{root}/static/{{name}}", self._asset)
        app.router.add_get(f"{root}/frame", self._frame)
        app.router.add_get(f"{root}/days", self._days)
        app.router.add_post(f"{root}/simulation", self._simulation)
        if root:
            app.router.add_get("/", self._overview_page)
            app.router.add_get("/static/{name}", self._asset)
            app.router.add_get("/frame", self._overview)
        return app

    async def end(self) -> None:
        self._has_ended = True
        await asyncio.sleep(_GOODBYE_S * (time.monotonic() - self._asked_s < _GOODBYE_S))

    @web.middleware
    async def _guarded(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        # The static files are the package's own, and hold nothing of the wearer's.
        await self._guard.check(request, needs_token="name" not in request.match_info)
        try:
            return await handler(request)
        except EdgeharError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from error

    async def _add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)
        if (origin := request.headers.get("Origin", "").lower()) in self._guard.origins:
            response.headers["Access-Control-Allow-Origin"] = origin

    def _page(self, request: web.Request) -> Page:
        if not (page := self._pages.get(request.match_info.get("wearer", ""))):
            raise web.HTTPNotFound(text="There is no such wearer. The front page lists them.")
        return page

    async def _live_page(self, request: web.Request) -> web.Response:
        self._page(request)
        return self._file("index.html")

    async def _overview_page(self, _: web.Request) -> web.Response:
        return self._file("overview.html")

    async def _asset(self, request: web.Request) -> web.Response:
        return self._file(request.match_info["name"])

    def _file(self, name: str) -> web.Response:
        if name not in self._assets:
            raise web.HTTPNotFound
        content_type = _TYPES[PurePath(name).suffix]
        return web.Response(body=self._assets[name], content_type=content_type, charset="utf-8")

    async def _frame(self, request: web.Request) -> web.Response:
        """`seen` is the last frame's `seen_s`, so that no signal is sent twice."""
        seen_s: dict[str, float] = {}
        if request.query.get("run") == self._run:
            with suppress(ValueError, TypeError, RecursionError, OverflowError):
                seen = dict(json.loads(request.query.get("seen", "")))
                seen_s = {device: float(time_s) for device, time_s in seen.items()}
        return self._answer(self._page(request).frame(seen_s))

    async def _overview(self, _: web.Request) -> web.Response:
        return self._answer({"wearers": [page.summary() for page in self._pages.values()]})

    def _answer(self, frame: dict[str, Any]) -> web.Response:
        self._asked_s = time.monotonic()
        return web.json_response(frame | {"run": self._run, "ended": self._has_ended})

    async def _days(self, request: web.Request) -> web.Response:
        if not (days := self._page(request).days):
            raise web.HTTPNotFound(text="No history is kept.")
        return web.json_response(await asyncio.to_thread(days.for_the_page))

    async def _simulation(self, request: web.Request) -> web.Response:
        controls = self._page(request).controls
        # A form on another site cannot send this type, whatever its browser says of the origin.
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        try:
            controls.apply(json.loads(await request.read()))
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from error
        except (ValueError, RecursionError) as error:
            raise web.HTTPBadRequest(text="The body is not JSON.") from error
        return web.json_response(controls.state())
