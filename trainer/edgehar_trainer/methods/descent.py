"""The optimizer and its schedule, in the precision that suits the device."""

import math

import torch
from torch import Tensor, nn

from edgehar.errors import InputError
from edgehar_trainer.settings import Settings

_WARM_UP_SHARE = 0.15
_LARGEST_GRADIENT_NORM = 5.0
_DTYPES = {"bfloat16": torch.bfloat16, "float16": torch.float16}


def training_device(settings: Settings) -> torch.device:
    if settings.device == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    if settings.device == "cpu":
        return torch.device("cpu")
    gpus = [f"cuda:{number}" for number in range(torch.cuda.device_count())]
    if settings.device not in gpus and not (gpus and settings.device == "cuda"):
        raise InputError(
            f"torch finds no device {settings.device}. Use {' or '.join(['cpu', *gpus])}, "
            "or install a CUDA build of torch."
        )
    return torch.device(settings.device)


class Descent:
    """The schedule depends on `step` alone, so a checkpoint needs only tensors."""

    def __init__(self, module: nn.Module, settings: Settings, device: torch.device) -> None:
        self.step = 0
        self._settings = settings
        self._device = device
        self._parameters = list(module.parameters())
        self._is_plain = settings.optimizer == "adam"
        self._optimizer = _optimizer(self._parameters, settings)
        self._dtype = _DTYPES.get(settings.precision, torch.float32)
        if settings.precision == "auto" and device.type == "cuda":
            native = torch.cuda.is_bf16_supported(including_emulation=False)
            self._dtype = torch.bfloat16 if native else torch.float16
        self._scaler = torch.GradScaler(device.type, enabled=self._dtype == torch.float16)

    @property
    def progress(self) -> float:
        """From 0 to 1 over the run."""
        return (self.step + 0.5) / self._settings.steps

    def autocast(self) -> torch.autocast:
        return torch.autocast(self._device.type, self._dtype, self._dtype != torch.float32)

    def minimize(self, loss: Tensor) -> None:
        """Take one step."""
        share = 1.0 if self._is_plain else _one_cycle(self.progress)
        for group in self._optimizer.param_groups:
            group["lr"] = self._settings.learning_rate * share
        self._optimizer.zero_grad()
        self._scaler.scale(loss).backward()
        if not self._is_plain:
            self._scaler.unscale_(self._optimizer)
            nn.utils.clip_grad_norm_(self._parameters, _LARGEST_GRADIENT_NORM, foreach=True)
        self._scaler.step(self._optimizer)
        self._scaler.update()

    def state(self) -> dict[str, Tensor]:
        moments = self._optimizer.state_dict()["state"]
        state = {f"{n}.{name}": value for n in moments for name, value in moments[n].items()}
        steady_steps = self._scaler.state_dict().get("_growth_tracker", 0)
        scaler = {"loss_scale": self._scaler.get_scale(), "steady_steps": steady_steps}
        return state | {name: torch.tensor(value) for name, value in scaler.items()}

    def restore(self, state: dict[str, Tensor], step: int) -> None:
        self.step = step
        scale, steady_steps = float(state.pop("loss_scale")), int(state.pop("steady_steps", 0))
        scaler = {"scale": scale, "_growth_tracker": steady_steps}
        self._scaler.load_state_dict(self._scaler.state_dict() | scaler)
        moments: dict[int, dict[str, Tensor]] = {}
        for key, value in state.items():
            number, _, name = key.partition(".")
            moments.setdefault(int(number), {})[name] = value
        self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": moments})


def _optimizer(parameters: list[nn.Parameter], settings: Settings) -> torch.optim.Optimizer:
    beta, decay = settings.momentum, settings.weight_decay
    if settings.optimizer == "adam":
        return torch.optim.Adam(parameters, betas=(beta, 0.999), weight_decay=decay, fused=True)
    groups: list[dict[str, object]] = [
        {"params": [p for p in parameters if p.dim() > 1]},
        {"params": [p for p in parameters if p.dim() <= 1], "weight_decay": 0.0},
    ]
    return torch.optim.AdamW(groups, betas=(beta, 0.99), weight_decay=decay, fused=True)


def _one_cycle(progress: float) -> float:
    fallen = max(progress - _WARM_UP_SHARE, 0) / (1 - _WARM_UP_SHARE)
    return min(progress / _WARM_UP_SHARE, 1) * (1 + math.cos(math.pi * fallen)) / 2
