"""Excel and OpenDocument workbooks."""

import json
import sys
from pathlib import Path

from edgehar.errors import require_extra
from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import SourceFile

SUFFIXES = (".xls", ".xlsx", ".xlsm", ".ods")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_PARTS = (b"xl/workbook.", b"xl/worksheets/", b"opendocument.spreadsheet")


def matches(source: SourceFile) -> bool:
    if not source.start.startswith(b"PK\3\4"):
        return source.start.startswith(_OLD_OFFICE)
    # A zip of workbooks shows their parts too, but only after the name of one.
    first_name = source.start[30 : 30 + int.from_bytes(source.start[26:28], "little")]
    has_parts = any(part in source.start for part in _PARTS)
    is_own_part = first_name.endswith((b".xml", b".rels", b"mimetype"))
    return source.path.suffix.lower() in SUFFIXES or (has_parts and is_own_part)


def write_sheets(source: SourceFile, folder: Path) -> dict[str, Path]:
    import subprocess

    require_extra("excel", f"{source.name} is a workbook. Reading it", "python_calamine")
    with (folder / "workbook").open("wb") as copy:
        for block in source.blocks():
            copy.write(block)
            if copy.tell() > limits.WORKBOOK_BYTES:
                raise source.error(
                    f"the workbook is larger than the limit of {limits.WORKBOOK_BYTES >> 20} MiB. "
                    "Save the sheet as CSV."
                )
    script = Path(__file__).with_name("sheets_to_csv.py")
    command = [sys.executable, str(script), str(folder), str(limits.WORKBOOK_MEMORY_BYTES)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        cause = done.stdout.decode(errors="replace").strip()[:200] or (
            f"it is damaged, or a sheet needs over {limits.WORKBOOK_MEMORY_BYTES >> 30} GiB"
        )
        raise source.error(f"the workbook cannot be read ({cause}). Save the sheet as CSV.")
    return {title: folder / name for title, name in json.loads(done.stdout).items()}
