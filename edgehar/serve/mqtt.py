"""Publishes each wearer's state. The client has a thread of its own, so nothing here ever waits."""

import json
import logging
import secrets
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from edgehar.errors import InputError
from edgehar.serve.broker import Broker
from edgehar.serve.home_assistant import CONFIG_TOPICS, discovery, is_config_of
from edgehar.serve.state import State

log = logging.getLogger("edgehar")

BEAT_S = 10.0
MOST_WAITING = 1000
_MOST_IN_FLIGHT = 100
_KEEPALIVE_S = 10
_LONGEST_RETRY_S = 2
_GOODBYE_S = 2.0


class Publisher:
    """Call `pump` often. While the broker is away, the newest changes wait in order."""

    def __init__(self, broker: Broker, states: Mapping[str, State]) -> None:
        self.dropped = 0
        self._broker, self._states = broker, states
        self._status_topic = f"{broker.prefix}/status"
        self._changes: deque[tuple[str, str]] = deque(maxlen=MOST_WAITING)
        self._greetings: deque[tuple[str, str]] = deque()
        self._leftovers: deque[tuple[str, str]] = deque()
        """Empty messages, which clear what an earlier run left of wearers and devices now gone."""
        self._state_topics = set(map(self._topic, states))
        self._greeting = self._announcement()
        """For each connection, since a broker that was restarted may have kept nothing."""
        self._own_topics = self._state_topics | {topic for topic, _ in self._greeting}
        self._was_cleared = False
        self._stale: dict[str, None] = {}
        """The wearers whose state is due, once the changes have gone."""
        self._in_flight = 0
        self._acknowledged = self._connections = self._greeted = 0
        self._beat_s = time.monotonic()
        self._trouble = ""
        self._client = self._new_client()

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected()

    def start(self) -> None:
        self._client.connect_async(self._broker.host, self._broker.port, _KEEPALIVE_S)
        self._client.loop_start()

    def stop(self) -> None:
        """A broker sends the last will only for a client that vanishes."""
        if self.is_connected:
            self._stale = dict.fromkeys(self._states)
            while message := self._next_message():
                self._publish(*message)
            with suppress(RuntimeError, ValueError):
                self._publish(self._status_topic, "offline").wait_for_publish(_GOODBYE_S)
            self._client.disconnect()
            self._client.loop_stop()
        else:
            self._client.disconnect()  # Its thread may be stuck connecting, so it is not joined.

    def publish_change(self, wearer: str) -> None:
        self.dropped += len(self._changes) == MOST_WAITING
        self._changes.append(self._state_message(wearer))
        self.pump()

    def pump(self) -> None:
        if not self.is_connected:
            return
        is_new = self._greeted != self._connections
        if is_new and self._in_flight != self._acknowledged:
            return  # The client is sending these again, and nothing newer may overtake them.
        if is_new:
            self._greeted = self._connections
            # The broker answers with what it has retained. Entities go before their states do.
            self._client.subscribe([(CONFIG_TOPICS, 0), (f"{self._broker.prefix}/+/state", 0)])
        if greets := is_new or self._was_cleared:
            self._was_cleared, self._greetings = False, deque(self._greeting)
        if greets or time.monotonic() - self._beat_s >= BEAT_S:
            self._beat_s, self._stale = time.monotonic(), dict.fromkeys(self._states)
        while self._in_flight - self._acknowledged < _MOST_IN_FLIGHT and (
            message := self._next_message()
        ):
            self._publish(*message)

    def _next_message(self) -> tuple[str, str] | None:
        if waiting := self._leftovers or self._greetings or self._changes:
            return waiting.popleft()
        return self._state_message(self._stale.popitem()[0]) if self._stale else None

    def _publish(self, topic: str, payload: str) -> MQTTMessageInfo:
        self._in_flight += 1
        return self._client.publish(topic, payload, qos=1, retain=True)

    def _announcement(self) -> list[tuple[str, str]]:
        messages = [(self._status_topic, "online")]
        for name, state in self._states.items():
            topics = self._topic(name), self._status_topic
            messages += discovery(self._broker.prefix, name, state.wearer._specs, *topics)
        return messages

    def _state_message(self, wearer: str) -> tuple[str, str]:
        return self._topic(wearer), json.dumps(self._states[wearer].to_dict())

    def _topic(self, wearer: str) -> str:
        return f"{self._broker.prefix}/{quote(wearer, safe='')}/state"

    def _new_client(self) -> Client:
        broker = self._broker
        # Random, since a broker throws out a client when another comes under its name.
        client = Client(CallbackAPIVersion.VERSION2, f"edgehar-{secrets.token_hex(6)}")
        client.username_pw_set(broker.user, broker.password)
        client.will_set(self._status_topic, "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, _LONGEST_RETRY_S)
        client.max_inflight_messages_set(0)
        if broker.has_tls:
            try:
                client.tls_set(str(broker.authority) if broker.authority else None)
            except OSError as error:
                raise InputError(
                    f"Cannot use {broker.authority} as --mqtt-ca. Give a certificate in PEM form."
                ) from error
        client.on_connect, client.on_publish = self._on_connect, self._on_publish
        or_tls = ", or its certificate is not trusted (see --mqtt-ca)" if broker.has_tls else ""
        client.on_connect_fail = lambda *_: self._complain(f"cannot be reached{or_tls}")
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message
        return client

    def _on_connect(
        self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any
    ) -> None:
        if reason.is_failure:
            self._complain(f"refuses us ({reason}). Check the user and the password")
            return
        self._connections += 1
        self._trouble = ""
        log.info("Connected to the MQTT broker at %s:%d.", self._broker.host, self._broker.port)

    def _on_disconnect(
        self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any
    ) -> None:
        if reason.is_failure and not self._trouble:
            self._complain("is gone")

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        if message.topic in self._state_topics and not message.payload:
            log.warning(
                "%s was cleared, as another service with this prefix does. It is published again. "
                "Give each service its own --mqtt-prefix.",
                message.topic,
            )
            self._was_cleared = True
        elif message.retain and message.topic not in self._own_topics and self._is_ours(message):
            self._leftovers.append((message.topic, ""))

    def _is_ours(self, message: MQTTMessage) -> bool:
        """Other programs publish under the same patterns of topics."""
        try:
            payload = json.loads(message.payload)
        except (ValueError, RecursionError):
            return False
        if message.topic.endswith("/config"):
            return is_config_of(payload, self._status_topic)
        return isinstance(payload, dict) and {"activity", "mask", "devices"} <= payload.keys()

    def _on_publish(self, *_: Any) -> None:
        self._acknowledged += 1

    def _complain(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            where = f"{self._broker.host}:{self._broker.port}"
            log.warning("The MQTT broker at %s %s. It will be tried again.", where, trouble)
