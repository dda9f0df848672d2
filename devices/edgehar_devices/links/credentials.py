"""The key of the phones' secret URLs, and the certificate of their page.

Both are kept, so that a phone scans one code and passes its browser's warning once.
"""

import os
import secrets
import ssl
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from pathlib import Path
from urllib.parse import quote

from edgehar_devices.failures import DeviceError
from edgehar_devices.state_folder import state_folder

_LIFE = timedelta(days=365)
_RENEWED_AFTER_S = 300 * 86_400


class Credentials:
    """Unless they `are_kept`, or where no folder can be written, they last for one run."""

    def __init__(self, *, are_kept: bool) -> None:
        self._are_kept = are_kept
        self._known: dict[str, bytes] = {}

    @property
    def key(self) -> bytes:
        given = os.environ.get("EDGEHAR_PUSH_KEY", "").encode(errors="replace")
        return given or self._kept("key", lambda: secrets.token_urlsafe(32).encode())

    def tls(self, host: str) -> ssl.SSLContext:
        pem = self._kept(
            f"{quote(host, safe='')}.pem", lambda: _certificate(host), _RENEWED_AFTER_S
        )
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        with tempfile.TemporaryDirectory() as folder:  # `ssl` reads a key only from a file.
            (path := Path(folder, "edgehar.pem")).write_bytes(pem)
            context.load_cert_chain(path)
        return context

    def _kept(self, name: str, make: Callable[[], bytes], life_s: float = float("inf")) -> bytes:
        if name not in self._known and self._are_kept:
            with suppress(OSError):
                self._known[name] = _stored(_folder() / name, make, life_s)
        if not self._known.get(name):
            self._known[name] = make()
        return self._known[name]


def renew() -> None:
    """Every code that was shown so far stops working."""
    for path in _folder().glob("*"):
        path.unlink()


def _folder() -> Path:
    return state_folder() / "phone"


def _stored(path: Path, make: Callable[[], bytes], life_s: float) -> bytes:
    if not path.exists() or abs(time.time() - path.stat().st_mtime) > life_s:
        path.parent.parent.mkdir(0o700, parents=True, exist_ok=True)
        path.parent.mkdir(0o700, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as new:
            new.write(make())
            new.flush()
            os.fsync(new.fileno())
        Path(new.name).replace(path)
    return path.read_bytes()


def _certificate(host: str) -> bytes:
    """With its private key. Nobody vouches for it, so a browser warns of it once."""
    try:
        import trustme
    except ImportError as error:  # An old board may lack a build of its cryptography.
        raise DeviceError(
            "A phone's browser needs HTTPS, and so a certificate. Run pip install trustme."
        ) from error

    now, authority = datetime.now(timezone.utc), trustme.CA(organization_name="edgehar")
    # Apple's systems want a short life.
    issued = authority.issue_cert(
        host,
        common_name="edgehar",
        organization_name="edgehar",
        not_before=now - timedelta(days=1),
        not_after=now + _LIFE,
    )
    return issued.private_key_and_cert_chain_pem.bytes()
