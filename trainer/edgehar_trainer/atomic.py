"""Small files of a run, which are either whole or as they were."""

from pathlib import Path

from edgehar.atomic import replacing


def write_atomically(path: Path, content: bytes | str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
