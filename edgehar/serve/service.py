"""Joins the wearers' events to the routes and to the broker, on a loop apart from the devices'."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import TYPE_CHECKING

from aiohttp import web

from edgehar.errors import require_extra
from edgehar.live.many import Wearers
from edgehar.prediction import Prediction
from edgehar.serve import systemd
from edgehar.serve.broker import Broker
from edgehar.serve.metrics import metrics_text
from edgehar.serve.sockets import Sockets
from edgehar.serve.state import State
from edgehar.views.board import Board
from edgehar.views.today import Days
from edgehar.views.web.guard import Guard
from edgehar.views.web.server import Page, Pages, serving

if TYPE_CHECKING:
    from edgehar.serve.mqtt import Publisher

_TICK_S = 0.25
_STALLED_S = 10.0
_GOODBYE_S = 1.0


class Service:
    def __init__(self, people: Wearers, guard: Guard, broker: Broker | None = None) -> None:
        self._people = people
        self._states = {n: State(people[n], Days(people[n]._session)) for n in people.names}
        self._boards = {name: Board(people[name]) for name in people.names}
        self._sockets = Sockets(people.names)
        pages = {name: Page(people[name], board, name) for name, board in self._boards.items()}
        self._pages = Pages(guard, pages)
        self._publisher: Publisher | None = None
        if broker:
            require_extra("mqtt", "MQTT", "paho")
            from edgehar.serve import mqtt

            self._publisher = mqtt.Publisher(broker, self._states)

    async def run(self, listener: socket.socket, on_ready: Callable[[], None]) -> None:
        """Until the wearers are closed, or their duration is over."""
        app = self._pages.app("/wearers/{wearer:[^/]+}")
        app.router.add_get("/v1/wearers", self._everyone)
        app.router.add_get("/v1/wearers/{wearer:[^/]+}", self._one)
        app.router.add_get("/v1/wearers/{wearer:[^/]+}/days", self._days)
        app.router.add_get("/v1/events", self._sockets.handle, allow_head=False)
        app.router.add_get("/health", self._health)
        app.router.add_get("/metrics", self._metrics)
        events = self._people.events()
        async with AsyncExitStack() as stack:
            await stack.enter_async_context(self._people)
            await stack.enter_async_context(serving(app, listener))
            stack.push_async_callback(self._pages.end)
            if self._publisher:
                self._publisher.start()
                stack.callback(self._publisher.stop)
            stack.callback(asyncio.create_task(self._tick()).cancel)
            on_ready()
            systemd.notify("READY=1")
            async for name, event in events:
                if isinstance(event, Prediction):
                    self._boards[name].post(event)
                if self._states[name].update(event) and self._publisher:
                    self._publisher.publish_change(name)
                self._sockets.send(name, event)
            await self._sockets.drain(_GOODBYE_S)

    async def _tick(self) -> None:
        while True:
            if self._people.stalled_s < _STALLED_S:
                systemd.notify("WATCHDOG=1")
            if self._publisher:
                self._publisher.pump()
            await asyncio.sleep(_TICK_S)

    async def _everyone(self, _: web.Request) -> web.Response:
        return web.json_response({name: state.to_dict() for name, state in self._states.items()})

    async def _one(self, request: web.Request) -> web.Response:
        return web.json_response(self._state(request).to_dict())

    async def _days(self, request: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._state(request).days.rows))

    def _state(self, request: web.Request) -> State:
        if not (state := self._states.get(request.match_info["wearer"])):
            raise web.HTTPNotFound(text="There is no such wearer. /v1/wearers lists them.")
        return state

    async def _health(self, _: web.Request) -> web.Response:
        """Absent devices and an absent broker are no sickness: a restart would not cure them."""
        if self._people.stalled_s < _STALLED_S:
            return web.json_response({"status": "ok"})
        return web.json_response({"status": "stalled"}, status=503)

    async def _metrics(self, _: web.Request) -> web.Response:
        own: dict[str, float] = {"websocket_clients": len(self._sockets.clients)}
        if publisher := self._publisher:
            own.update(mqtt_connected=publisher.is_connected, mqtt_dropped_total=publisher.dropped)
        return web.Response(text=metrics_text(self._states, own))
