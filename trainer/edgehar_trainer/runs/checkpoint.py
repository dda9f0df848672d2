"""The checkpoint: one safetensors file, with JSON in its metadata. Nothing in it is code."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import safetensors.torch
import torch
from safetensors import SafetensorError, safe_open
from torch import Tensor

from edgehar.atomic import write_atomically
from edgehar.errors import ModelError
from edgehar.inference.card import Layout
from edgehar_trainer.runs.settings_file import from_table, to_table
from edgehar_trainer.settings import Settings

FORMAT_VERSION = 2
CHECKPOINT_FILE = "checkpoint.safetensors"
_METADATA_KEY = "edgehar.checkpoint"
_AS_IN_VERSION_1 = {"background": 0.0}
"""Settings that version 1 lacks, where today's default is not what it did."""


@dataclass(frozen=True)
class Checkpoint:
    settings: Settings
    layout: Layout
    domain_count: int
    step: int
    data_id: str
    """A digest of the training windows, so that a run resumes only on its own data."""
    tensors: dict[str, dict[str, Tensor]]
    """`network` holds the weights to deploy. An unfinished run has more groups, to resume from."""
    format_version: int = FORMAT_VERSION

    @property
    def is_finished(self) -> bool:
        return self.step >= self.settings.steps

    @property
    def losses(self) -> Tensor:
        """Each step's, or NaN where it was not kept."""
        unknown = torch.full((self.settings.steps,), torch.nan)
        return self.tensors.get("log", {}).get("losses", unknown)

    def save(self, folder: Path) -> None:
        header = {
            "format_version": FORMAT_VERSION,
            "settings": to_table(self.settings),
            "layout": asdict(self.layout),
            "domain_count": self.domain_count,
            "step": self.step,
            "data_id": self.data_id,
        }
        flat = {
            f"{group}/{name}": tensor.detach().cpu().contiguous().clone()
            for group, tensors in self.tensors.items()
            for name, tensor in tensors.items()
        }
        content = safetensors.torch.save(flat, {_METADATA_KEY: json.dumps(header)})
        write_atomically(folder / CHECKPOINT_FILE, content)

    @classmethod
    def load(cls, folder: Path) -> "Checkpoint":
        path = folder / CHECKPOINT_FILE
        if not path.is_file():
            raise ModelError(
                f"{folder} holds no {CHECKPOINT_FILE}. Give a folder that `edgehar train` wrote."
            )
        try:
            return cls._read(path)
        except (SafetensorError, KeyError, TypeError, ValueError, AttributeError) as error:
            raise ModelError(
                f"{path} is damaged, or is not an edgehar checkpoint ({error}). "
                "Restore it from a copy, or train again."
            ) from error

    @classmethod
    def _read(cls, path: Path) -> "Checkpoint":
        tensors: dict[str, dict[str, Tensor]] = {"network": {}}
        with safe_open(path, "pt") as file:
            header = json.loads(file.metadata()[_METADATA_KEY])
            if header["format_version"] > FORMAT_VERSION:
                raise ModelError(
                    f"{path} has checkpoint format version {header['format_version']}, and this "
                    f"edgehar reads up to version {FORMAT_VERSION}. Upgrade edgehar."
                )
            for key in file.keys():  # noqa: SIM118 (not a dict)
                group, _, name = key.partition("/")
                tensors.setdefault(group, {})[name] = file.get_tensor(key).clone()
        stored = header["layout"]
        names = (tuple(stored[key]) for key in ("slots", "channels", "labels"))
        layout = Layout(stored["rate_hz"], stored["window_samples"], *names)
        settings = from_table(_AS_IN_VERSION_1 | header["settings"])
        domain_count, step, data_id = (header[key] for key in ("domain_count", "step", "data_id"))
        return cls(settings, layout, domain_count, step, data_id, tensors, header["format_version"])
