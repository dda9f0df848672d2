"""What the functions share: their settings, and the extra that they need."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from edgehar.errors import require_extra
from edgehar.recordings.options import ReadingOptions

Folder = str | os.PathLike[str]
GivenSettings = str | os.PathLike[str] | Mapping[str, Any] | None


def require_trainer(purpose: str) -> None:
    modules = "torch", "safetensors", "onnx", "onnxscript", "sklearn", "matplotlib"
    require_extra("train", purpose, *modules)


def split_options(
    settings: GivenSettings, options: Mapping[str, Any]
) -> tuple[dict[str, Any], ReadingOptions]:
    """The settings, as a table that is not checked yet, and how to read the recordings."""
    from edgehar_trainer.runs.settings_file import merged, read_table

    of_reader = {each.name for each in fields(ReadingOptions)} & options.keys()
    table = read_table(Path(settings)) if isinstance(settings, str | os.PathLike) else settings
    keywords = {name: value for name, value in options.items() if name not in of_reader}
    reading = ReadingOptions.of({name: options[name] for name in of_reader})
    return merged(table or {}, keywords), reading
