"""A model as an ONNX or TFLite file, or as a C library."""

import re
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from edgehar.atomic import Kind, replacing
from edgehar.errors import InputError, check_choice, require_extra
from edgehar.inference.backends.registry import RUNTIMES
from edgehar.inference.card import METADATA_KEY
from edgehar_trainer.api.arguments import Folder
from edgehar_trainer.progress import log

if TYPE_CHECKING:
    from edgehar_exporters.export import Parity
    from edgehar_exporters.network import Network

FORMATS = (*RUNTIMES, "c")

_SHIPPED = "shipped"
_MODEL = Kind("a model", b".*" + re.escape(METADATA_KEY.encode()), first_bytes=2**28)


@dataclass(frozen=True)
class Exported:
    """What `export` wrote. It serves as that path."""

    path: Path
    """The file, or the C library's folder."""
    labels: tuple[str, ...]
    """Its activities."""
    parity: "Parity | None" = None
    """For a converted network: its `size_bytes`, and its `agreement` with torch on `windows`."""

    def __fspath__(self) -> str:
        return str(self.path)


def export(
    run: Folder | None = None,
    out: Folder | None = None,
    *,
    format: str | None = None,
    int8: bool = True,
    one_sensor: str | None = None,
    profile: Folder | None = None,
    sensors: int | None = None,
) -> Exported:
    """Write a trained run, or else the shipped model, as `onnx`, `tflite` or `c`.

    The format is that of `out`'s suffix, unless it is given. Without `out`, the file goes into the
    run's folder. `one_sensor` is a position, or `any`, for a file with one slot. `profile` adds
    taught activities to ONNX or C, and `sensors` is how many a C library has memory for.
    """
    run, out = Path(run or _SHIPPED), None if out is None else Path(out)
    suffix = out.suffix.lower().lstrip(".") if out else None
    format = format or (suffix if suffix in RUNTIMES else "onnx")
    check_choice("format", format, FORMATS)
    if sensors is not None and format != "c":
        raise InputError("--sensors sizes a C library. Add --format c, or leave it out.")
    if format != "c" and suffix not in (None, format):
        raise InputError(f"--out needs a name that ends in .{format}, not {out}.")
    if format != "c" and not profile:
        return _convert(run, out, format, int8, one_sensor)
    if format == "tflite" or not int8 or one_sensor or run.suffix == ".tflite":
        raise InputError(
            "A C library, or a model with a profile, is made from the int8 .onnx file. Use --format"
            " c or onnx, without --float and --one-sensor."
        )
    return _export_for_the_core(run, out, format, profile, 1 if sensors is None else sensors)


def _is_shipped(folder: Path) -> bool:
    return str(folder) == _SHIPPED and not folder.exists()


def _export_for_the_core(
    run: Path, out: Path | None, format: str, profile: Folder | None, sensors: int
) -> Exported:
    from edgehar.inference.backends.onnx_container import with_metadata
    from edgehar.inference.model import Model, shipped_detector
    from edgehar.lessons.examples import with_profile
    from edgehar_exporters import c_folder

    if not out:
        raise InputError(f"Add --out, with the {'folder' if format == 'c' else 'file'} to write.")
    model = Model(None if _is_shipped(run) else run)
    c_folder.check_native(model)
    taught = with_profile(model, profile) if profile else model
    if format == "c":
        c_folder.write(taught, shipped_detector(model), sensors, out)
    elif out.resolve() == model.path.resolve():
        raise InputError(f"{out} is the model itself. Give --out another name.")
    else:
        content = with_metadata(model.path.read_bytes(), METADATA_KEY, taught.card.to_json())
        with replacing(out, only=_MODEL) as partial:
            partial.write_bytes(content)
    return Exported(out, taught._core.labels)


def _convert(
    run: Path, out: Path | None, format: str, int8: bool, position: str | None
) -> Exported:
    if out:
        _MODEL.check(out)
    extra = "all" if format == "tflite" else "train"
    require_extra(extra, f"Exporting to {format}", "torch", "safetensors")
    from edgehar_exporters.export import export as write
    from edgehar_exporters.one_sensor import one_sensor
    from edgehar_trainer.runs.folder import load_for_export, load_run
    from edgehar_trainer.runs.folder_lock import locked_folder
    from edgehar_trainer.runs.start import SHIPPED_RUN, open_start

    is_shipped = _is_shipped(run)
    if is_shipped and (int8 or not out):
        raise InputError(
            "Add --float and --out FILE. The shipped model's int8 files are in edgehar/models, and "
            "making others needs the recordings that it was trained on."
        )
    # Else a run that replaces this one meanwhile would end up beside an export of the old.
    is_in_run = not out and run.is_dir()
    with locked_folder(run) if is_in_run else nullcontext():
        if is_shipped:  # No recording ships to check it with, so the examples are simulated.
            start = open_start(_SHIPPED)
            card, windows, masks = start.card, start.examples, start.masks
            network: Network = load_run(SHIPPED_RUN, card).network
        else:
            network, (card, windows, masks) = load_run(run).network, load_for_export(run)
        if position:
            network, card, windows, masks = one_sensor(network, card, windows, masks, position)
        kind = ".one-sensor" * bool(position) + ".float" * (not int8)
        path = out or run / f"model{kind}.{format}"
        log.info("Exporting to %s %s.", "int8" if int8 else "float32", format)
        parity = write(network, card, windows, masks, path, format=format, int8=int8)
    parity = replace(parity, source="simulated") if is_shipped else parity
    return Exported(path, card.labels, parity)
