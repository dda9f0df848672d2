"""Writes a C library: the core, and a model as constants. It needs no torch."""

import re
from ctypes import byref, c_size_t
from pathlib import Path

from edgehar import __version__
from edgehar.atomic import locked, write_atomically
from edgehar.core.library import FOLDER, MAX_DEVICES, Settings, core
from edgehar.errors import InputError, ModelError
from edgehar.inference.backends.native import NETWORKS
from edgehar.inference.model import Model

_TEMPLATES = Path(__file__).with_name("c_library")
_WEIGHTS = "edgehar_weights.c"
_BYTES_A_LINE = 24


def check_native(model: Model) -> None:
    if model.backend != "native":
        raise ModelError(
            f"The core cannot run {model.path}. It runs {NETWORKS}, from their .onnx files. Train "
            "with the default method and network, or export an older run of those again."
        )


def write(model: Model, detector: Model, sensors: int, folder: Path) -> None:
    """In an earlier export, only the `edgehar*` files are written: the others are the user's."""
    if not 1 <= sensors <= MAX_DEVICES:
        raise InputError(f"--sensors must be from 1 to {MAX_DEVICES}, not {sensors}.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out the name of a folder.")
    files = {**_core_files(), **_template_files(model, sensors)}
    files["edgehar_config.h"] = _config(model, detector, sensors)
    files = {_WEIGHTS: _weights(model, detector, sensors), **files}
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / "edgehar"):
        if (folder / _WEIGHTS).exists():
            files = {name: text for name, text in files.items() if name.startswith("edgehar")}
        elif taken := [name for name in files if (folder / name).exists()]:
            raise InputError(
                f"{folder} holds a {taken[0]} that edgehar did not write. Give another folder."
            )
        for name, text in files.items():
            write_atomically(folder / name, text)


def _core_files() -> dict[str, str]:
    """Each gets our prefix, since Arduino puts every library's headers on one search path."""
    return {
        re.sub(r"^(?!edgehar)", "edgehar_", path.name): re.sub(
            r'#include "(?!edgehar)', '#include "edgehar_', path.read_text("utf-8")
        )
        for path in sorted(FOLDER.glob("*.[ch]"))
    }


def _template_files(model: Model, sensors: int) -> dict[str, str]:
    facts = {
        "VERSION": __version__,
        "LABELS": ", ".join(model._core.labels),
        "SENSORS": str(sensors),
        "CREDITS": "\n".join(
            "- " + "; ".join(filter(None, source.values())) for source in model.card.training_data
        )
        or "Its card names no source.",
    }
    return {
        path.relative_to(_TEMPLATES).as_posix(): re.sub(
            r"@(\w+)@", lambda found: facts[found[1]], path.read_text("utf-8")
        )
        for path in sorted(_TEMPLATES.rglob("*.*"))
    }


def _config(model: Model, detector: Model, sensors: int) -> str:
    limits = {
        "DEVICES": sensors,
        "LABELS": max(len(each._core.labels) for each in (model, detector)),
        "SLOTS": len(model.card.slots),
        "CHANNELS": max(len(model.card.channels), 6),
        "PACKET": "(sizeof(void *) > 4 ? 512 : 65)",
    }
    text = (FOLDER / "edgehar_config.h").read_text("utf-8").partition("\n")[2]
    sized = re.sub(r"(?<=MAX_)(\w+) \d+", lambda found: f"{found[1]} {limits[found[1]]}", text)
    roles = [*model.card.roles.values(), *(lesson["role"] for lesson in model.card.lessons)]
    sized = sized.replace("COUNTS_REPS 1", f"COUNTS_REPS {'exercise' in roles:d}")
    return f"// The limits that size a recognizer. To change them, export again.\n{sized}"


def _weights(model: Model, detector: Model, sensors: int) -> str:
    settings = Settings(model._core.pointer, detector._core.pointer, None, sensors, 1)
    size = core.edgehar_init(None, c_size_t(0), byref(settings))
    return f"""// Written by `edgehar export`: two models, as edgehar_model.h lays them out.

#include "edgehar_recognizer.h"
#include "edgehar_weights.h"

{_constant("activity", model)}
{_constant("position", detector)}
edgehar *edgehar_start(void) {{
  static struct {{
    edgehar state;
    unsigned char buffers[{size - int(model._core.number("state_size"))}];
  }} memory;
  const edgehar_settings settings = {{.model = &activity.model, .detector = &position.model}};
  const size_t needed = edgehar_init(&memory.state, sizeof memory, &settings);
  return needed <= sizeof memory ? &memory.state : NULL;
}}

const edgehar_model *const edgehar_activity_model = &activity.model;
"""


def _constant(name: str, model: Model) -> str:
    content = model._core.content.tolist()
    rows = (content[at : at + _BYTES_A_LINE] for at in range(0, len(content), _BYTES_A_LINE))
    lines = "".join(f"    {','.join(map(str, row))},\n" for row in rows)
    return (
        f"static const union {{\n  unsigned char bytes[{len(content)}];\n  edgehar_model model;\n"
        f"}} {name} = {{{{\n{lines}}}}};\n"
    )
