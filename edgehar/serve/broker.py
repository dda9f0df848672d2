"""The MQTT broker's address and credentials."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from edgehar.errors import InputError

PASSWORD_VARIABLE = "EDGEHAR_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TOPIC = re.compile(r"(?!\$)[^/+#]+(/[^/+#]+)*")
_FORM = "mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    has_tls: bool
    user: str | None
    password: str | None = field(repr=False)
    authority: Path | None
    """The certificate that signed the broker's. Without it, the system's are trusted."""
    prefix: str


def broker_at(url: str, password: str | None, authority: Path | None, prefix: str) -> Broker:
    """No error repeats the URL, since it may hold a password."""
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
        host = (parts.hostname or "").encode("idna").decode()
    except (ValueError, KeyError):
        raise InputError(f"Give --mqtt as {_FORM}.") from None
    if parts.password is not None:
        raise InputError(
            "Other users can read a password on the command line. Leave it out of --mqtt, and "
            f"put it in {PASSWORD_VARIABLE}, or in a file that --mqtt-password-file names."
        )
    if not host or parts.scheme not in _PORTS or parts.path.strip("/") or parts.query:
        raise InputError(f"Give --mqtt as {_FORM}. The topics' prefix is --mqtt-prefix.")
    if password and not parts.username:
        raise InputError("An MQTT password needs a user, as in --mqtt mqtt://USER@HOST.")
    if authority and parts.scheme != "mqtts":
        raise InputError("--mqtt-ca is for TLS. Write the broker's address with mqtts://.")
    if not (prefix.isprintable() and _TOPIC.fullmatch(prefix)):
        raise InputError(
            "Give --mqtt-prefix as a topic without +, # or $, such as edgehar/kitchen."
        )
    user = unquote(parts.username) if parts.username else None
    return Broker(host, port, parts.scheme == "mqtts", user, password, authority, prefix)
