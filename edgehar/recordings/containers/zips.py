"""The files in a zip."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePath, PurePosixPath
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import SourceFile

_FEW_FILES = 100


def zip_sources(
    source: SourceFile, folder: PurePath, is_read: Callable[[PurePath], bool], resources: ExitStack
) -> list[SourceFile]:
    """The files, with paths under `folder`. Those that are read count toward the limits."""
    with ExitStack() as listing:
        archive = _opened(source, listing)
        members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
        # A folder may hold more zips than can be open at once, and a long index is slow to read.
        kept_open = archive if len(members) > _FEW_FILES else None
        if kept_open:
            resources.enter_context(listing.pop_all())
    tables = [member for path, member in members.items() if is_read(path)]
    size = sum(member.file_size for member in tables)
    if size > limits.UNPACKED_BYTES:
        raise source.error(
            f"it unpacks to more than the limit of {limits.UNPACKED_BYTES >> 30} GiB. "
            "If it is a real recording, unpack it first."
        )
    source.check_packing(size, sum(member.compress_size for member in tables))

    def member_source(path: PurePosixPath) -> SourceFile | None:
        if path not in members:
            return None
        opener: Any = partial(_opened_member, source, kept_open, members[path])
        return SourceFile(
            f"{source.name}/{path}",
            folder / str(path).lstrip("/"),
            opener,
            lambda other: member_source(path.parent / other),
        )

    return list(filter(None, map(member_source, members)))


def _opened(source: SourceFile, resources: ExitStack) -> ZipFile:
    with _explained(source):
        return resources.enter_context(ZipFile(resources.enter_context(source.open())))


@contextmanager
def _opened_member(
    source: SourceFile, archive: ZipFile | None, member: ZipInfo
) -> Iterator[IO[bytes]]:
    # Python unpacks the other methods with no bound on memory.
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise source.error("the zip is packed in an unusual way. Unpack it first.")
    if member.flag_bits & 1:
        raise source.error("the zip has a password. Unpack it first.")
    with ExitStack() as resources:
        archive = archive or _opened(source, resources)
        with _explained(source), archive.open(member) as file:
            yield file


@contextmanager
def _explained(source: SourceFile) -> Iterator[None]:
    damage = (BadZipFile, zlib.error, EOFError, OverflowError)
    try:
        yield
    except (*damage, RuntimeError, ValueError, OSError) as error:
        raise source.error(f"the zip cannot be read ({error}). Export it again.") from error
