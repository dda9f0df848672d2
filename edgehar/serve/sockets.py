"""Sends each event to the WebSocket's readers, and disconnects any that falls behind."""

import asyncio
import json
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import web

from edgehar.live.events import TYPES, Event, as_dict

MOST_CLIENTS = 256
MOST_WAITING = 2000
_MOST_MESSAGE_BYTES = 1024
_MOST_MESSAGES = 100
_HEARTBEAT_S = 30.0


@dataclass(eq=False)
class _Client:
    request: web.Request
    wearers: Collection[str]
    types: Collection[str]
    waiting: asyncio.Queue[str] = field(default_factory=lambda: asyncio.Queue(MOST_WAITING))

    def drop(self) -> None:
        if self.request.transport:
            self.request.transport.abort()


class Sockets:
    def __init__(self, wearers: Collection[str]) -> None:
        self.clients: set[_Client] = set()
        self._wearers = set(wearers)

    def send(self, wearer: str, event: Event) -> None:
        if not self.clients:
            return
        fields = as_dict(event)
        message = json.dumps({"wearer": wearer, **fields})
        for client in self.clients:
            if wearer in client.wearers and fields["type"] in client.types:
                try:
                    client.waiting.put_nowait(message)
                except asyncio.QueueFull:
                    client.drop()

    async def drain(self, patience_s: float) -> None:
        with suppress(asyncio.TimeoutError):
            sent = asyncio.gather(*(client.waiting.join() for client in self.clients))
            await asyncio.wait_for(sent, patience_s)

    async def handle(self, request: web.Request) -> web.WebSocketResponse:
        if len(self.clients) >= MOST_CLIENTS:
            raise web.HTTPServiceUnavailable(text=f"{MOST_CLIENTS} sockets are open. Close one.")
        client = _Client(
            request, _chosen(request, "wearer", self._wearers), _chosen(request, "type", TYPES)
        )
        socket = web.WebSocketResponse(
            heartbeat=_HEARTBEAT_S, max_msg_size=_MOST_MESSAGE_BYTES, compress=False
        )
        self.clients.add(client)
        try:
            await socket.prepare(request)
            writing = asyncio.create_task(_write(client, socket))
            try:
                await _ignore_messages(socket)
            finally:
                writing.cancel()
        finally:
            self.clients.discard(client)
        return socket


def _chosen(request: web.Request, key: str, known: Collection[str]) -> Collection[str]:
    chosen = set(request.query.getall(key, []))
    if not chosen <= set(known):
        raise web.HTTPBadRequest(text=f"Unknown {key}. Use {', '.join(sorted(known))}.")
    return chosen or known


async def _write(client: _Client, socket: web.WebSocketResponse) -> None:
    with suppress(ConnectionError):
        while True:
            await socket.send_str(await client.waiting.get())
            client.waiting.task_done()


async def _ignore_messages(socket: web.WebSocketResponse) -> None:
    """Reading is how a socket learns that it has been closed."""
    count = 0
    async for _ in socket:
        if (count := count + 1) > _MOST_MESSAGES:
            await socket.close(message=b"This socket only sends.")
