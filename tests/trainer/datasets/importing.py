"""Runs `edgehar data import`."""

from edgehar.cli.main import main
from edgehar.recordings.reader import read_recordings


def run_import(name, path, out, *flags):
    return main(["data", "import", name, str(path), "--out", str(out), *flags])


def imported(name, path, tmp_path, suffix=".parquet"):
    out = tmp_path / f"table{suffix}"
    assert run_import(name, path, out, "--overwrite") == 0
    return read_recordings(out)
