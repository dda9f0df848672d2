"""Run as a service: activities by HTTP, a WebSocket and MQTT.

It starts at once, and keeps looking for the devices that are absent. With --device there is one
wearer, called `wearer`. A TOML file names several. What they do is kept in a history, which
`edgehar history` reads.

Example:
  edgehar serve --device watch --simulate
  edgehar serve --device polar:A0:9E:1A:12:34:56@wrist --mqtt mqtt://homeassistant.local
  edgehar serve --config wearers.toml --host 0.0.0.0 --token-file token.txt
"""

import argparse
import logging
import os
import signal
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from edgehar.cli.common_options import add_file, add_model_options, model_arguments
from edgehar.cli.device_options import add_device_options, port_number, source_settings
from edgehar.errors import InputError
from edgehar.serve.broker import PASSWORD_VARIABLE, Broker, broker_at
from edgehar_devices.state_folder import state_folder

if TYPE_CHECKING:
    from edgehar.live.many import Wearers

log = logging.getLogger("edgehar")

_TOKEN_VARIABLE = "EDGEHAR_TOKEN"
_SHORTEST_TOKEN = 16


def configure(parser: argparse.ArgumentParser) -> None:
    add_file(parser, "--config", "a TOML file of wearers")
    add_device_options(parser, required=False)
    parser.add_argument("--wearer", metavar="NAME", help="with --device: who wears them")
    history = parser.add_argument_group("history").add_mutually_exclusive_group()
    add_file(
        history,
        "--history",
        "default: one in your state folder, or none for a simulation or a replay",
    )
    history.add_argument("--no-history", action="store_true", help="store nothing")
    web = parser.add_argument_group("HTTP")
    web.add_argument("--host", help="the interface (default: loopback); any other needs a token")
    web.add_argument("--port", type=port_number, help="default: 8470; 0 is any free one")
    add_file(web, "--token-file", f"holds the token; or set {_TOKEN_VARIABLE}")
    web.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="URL",
        help="let the pages of this site read the routes, as in http://localhost:8000",
    )
    mqtt = parser.add_argument_group("MQTT")
    mqtt.add_argument("--mqtt", metavar="URL", help="mqtt://[USER@]HOST[:PORT], or mqtts://")
    mqtt.add_argument(
        "--mqtt-prefix", default="edgehar", metavar="TOPIC", help="give each board its own"
    )
    add_file(mqtt, "--mqtt-password-file", f"or set {PASSWORD_VARIABLE}")
    add_file(mqtt, "--mqtt-ca", "the certificate that signed the broker's")
    add_model_options(parser)


def run(args: argparse.Namespace) -> None:
    import asyncio

    from edgehar.serve.service import Service
    from edgehar.views.web.address import is_loopback, listen, url_of
    from edgehar.views.web.guard import Guard

    token = _secret(args.token_file, _TOKEN_VARIABLE)
    if token and len(token) < _SHORTEST_TOKEN:
        raise InputError(
            f"The token is too short. Use {_SHORTEST_TOKEN} random characters or more."
        )
    is_local = args.host is None or is_loopback(args.host)
    guard = Guard(None if is_local else args.host, token, args.allow_origin)
    broker, people = _broker(args), _wearers(args)
    service = Service(people, guard, broker)

    async def serve() -> None:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                with suppress(NotImplementedError):  # Windows has no such handlers.
                    asyncio.get_running_loop().add_signal_handler(number, people.close)
        await service.run(listener, announce)

    def announce() -> None:
        log.info("Serving at %s", url_of(listener, None))
        if guard.token and not token:
            print(f"For this run, use {url_of(listener, guard.token)}", flush=True)

    with listen(args.host, args.port, may_move=False) as listener:
        asyncio.run(serve())


def _wearers(args: argparse.Namespace) -> "Wearers":
    from edgehar.inference.model import open_model
    from edgehar.live.config import from_file
    from edgehar.live.many import SettingError, Wearers
    from edgehar.live.wearer import ONE_WEARER

    if bool(args.device) == bool(args.config):
        raise InputError("Give either --device for one wearer, or --config for several.")
    if args.config and (args.profile or args.wearer):
        raise InputError("With --config, give each wearer's name and `profile` in that file.")
    like = replace(source_settings(args), specs=(), wait=True)
    history = args.history or (not (args.no_history or like.is_emulated) and _has_state_folder())
    model, backend = model_arguments(args)["model"], args.backend
    if args.config:
        return from_file(args.config, like, model, backend, {}, history)
    name = args.wearer or ONE_WEARER
    profiles = {name: args.profile} if args.profile else {}
    try:
        return Wearers({name: args.device}, profiles, like, open_model(model, backend), history)
    except SettingError as error:
        raise InputError(error.problem) from None


def _has_state_folder() -> bool:
    """A unit with ProtectHome and no StateDirectory has none, and must still recognise."""
    folder = state_folder()
    with suppress(OSError):
        folder.mkdir(0o700, parents=True, exist_ok=True)
    if not (is_writable := os.access(folder, os.W_OK) and folder.is_dir()):
        log.warning(
            "No history is kept, since %s cannot be written. Give --history FILE, or add "
            "StateDirectory=edgehar to the systemd unit.",
            folder,
        )
    return is_writable


def _broker(args: argparse.Namespace) -> Broker | None:
    if args.mqtt is None:
        return None
    password = _secret(args.mqtt_password_file, PASSWORD_VARIABLE)
    return broker_at(args.mqtt, password, args.mqtt_ca, args.mqtt_prefix)


def _secret(file: Path | None, variable: str) -> str | None:
    if file is None:
        return os.environ.get(variable) or None
    if not (text := file.read_text("utf-8", "replace").strip()):
        raise InputError(f"{file} is empty. Write the secret in it, on one line.")
    return text
