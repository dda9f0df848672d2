"""What decides a training run, and how it is checked."""

import math
from dataclasses import dataclass, field, fields
from typing import Annotated

from edgehar.errors import InputError, check_choice


@dataclass(frozen=True)
class Range:
    low: float
    high: float = math.inf

    def check(self, name: str, value: float) -> None:
        low, high = self.low, self.high
        if not (low <= value <= high and math.isfinite(value)):
            span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise InputError(f"The setting {name} must be {span}, not {value}.")


Share = Annotated[float, Range(0, 1)]
Weight = Annotated[float, Range(0)]
Count = Annotated[int, Range(1)]
_Extent = Annotated[float, Range(0, 180)]


@dataclass(frozen=True)
class Checked:
    """Settings whose fields are annotated with their `Range`, or with the words they may be."""

    def __post_init__(self) -> None:
        for item in fields(self):
            for limit in getattr(item.type, "__metadata__", ()):
                if isinstance(limit, Range):
                    limit.check(item.name, getattr(self, item.name))
                else:
                    check_choice(item.name, getattr(self, item.name), limit)


@dataclass(frozen=True)
class Augmentation(Checked):
    """How far each change may go. Zero turns one off; so does a speed of 1."""

    slowest: Annotated[float, Range(0.25, 1)] = 0.7
    """With `fastest`, the range of speeds at which a window is replayed, unevenly."""
    fastest: Annotated[float, Range(1, 4)] = 1.35
    gain: _Extent = 0.4
    """The largest change of the motion's size, as a natural logarithm."""
    shear: _Extent = 0.15
    """The standard deviation of a random linear map of the motion."""
    tilt_deg: _Extent = 20.0
    """The largest turn of the sensor."""
    sway_rad: _Extent = 0.2
    """The standard deviation of a slow turning of the sensor within the window."""
    lever_m: _Extent = 0.0
    """The standard deviation of a shift of the sensor along the limb."""
    noise_m_s2: _Extent = 0.0
    """The most noise that is added."""
    filtered_share: Share = 0.0
    """Windows that go through another device's filter."""
    low_rate_share: Share = 0.0
    """Windows that are sampled at 10 Hz."""
    clipped_share: Share = 0.0
    """Windows that clip at ±2 g."""
    no_gyro_share: Share = 0.1
    """Sensors that lose their gyroscope."""
    spliced_share: Share = 0.0
    """Windows in which one end, under half, comes from another: a change of activity."""
    paused_share: Share = 0.0
    """Windows in which the motion all but stops for a moment, as at a door or on a landing."""


@dataclass(frozen=True)
class MethodOptions(Checked):
    """A method's own settings. Each method that has some adds them in a subclass."""


@dataclass(frozen=True)
class Settings(Checked):
    """Each can be given by its name, in a TOML file, with `--set` or as a keyword."""

    method: str = "compact"
    network: str = "compact"
    """A name in `NETWORKS`, or `paper` for the network of the method's paper."""
    mounting: Annotated[str, ("auto", "fixed", "loose", "any", "tilt", "signed_tilt")] = "auto"
    """Training replaces `auto` with what the recordings call for."""
    model_rate_hz: Annotated[float, Range(1, 1000)] = 25.0
    window_s: Annotated[float, Range(1e-3, 600)] = 3.0
    stride_s: Annotated[float, Range(1e-3, 600)] = 0.2
    """From one training window to the next."""
    channels: Annotated[str, ("auto", "acc", "acc_gyro", "acc_gyro_mag")] = "auto"
    steps: Count = 600
    epochs: Annotated[int, Range(0)] = 0
    """Above 0 it decides `steps`, and each epoch ends in a checkpoint."""
    batch_size: Annotated[int, Range(4, 65536)] = 64
    optimizer: Annotated[str, ("adamw", "adam")] = "adamw"
    """`adamw` on a one-cycle schedule, or the papers' `adam` at a constant rate."""
    learning_rate: Annotated[float, Range(1e-9, 1)] = 5e-3
    momentum: Annotated[float, Range(0, 0.999)] = 0.9
    """Adam's β₁."""
    weight_decay: Share = 0.05
    """`adamw` spares biases and norms. `adam` adds it to the gradient, so use far less there."""
    label_smoothing: Annotated[float, Range(0, 0.9)] = 0.1
    class_balance: Share = 0.5
    """0 draws all windows alike; 1 draws all classes alike."""
    data_share: Annotated[float, Range(1e-3, 1)] = 1.0
    """The part of each person's each activity that is used."""
    background: Annotated[float, Range(0, 0.9)] = 0.3
    """The share of windows that are simulated motion of none of the activities."""
    widths: tuple[int, ...] = (24, 32, 48, 64)
    """Of the compact network's convolutions."""
    embedding_width: Count = 64
    """Of its embedding, and of AFFAR's branches."""
    raw_input: bool = False
    """`convnet` reads a `fixed` sensor in the units of the recording, as in the papers."""
    dropout: Annotated[float, Range(0, 0.9)] = 0.3
    """Before the last layer. `convnet` has none of its own."""
    augment: bool = True
    """`plain` and `available` never augment."""
    keep: Annotated[str, ("last", "best")] = "last"
    """The rule that picks the checkpoint: `last`, or `best` on source windows set aside."""
    validation_share: Annotated[float, Range(0, 0.9)] = 0.0
    """Above 0, this share of the windows is set aside at random, in place of whole people."""
    patience: Annotated[int, Range(0)] = 0
    """Above 0, `best` ends the run after so many checkpoints without a gain."""
    checkpoint_steps: Count = 100
    seed: Annotated[int, Range(0, 2**32)] = 0
    device: str = "auto"
    threads: Annotated[int, Range(1, 1024)] = 1
    """More gain little on so small a network, and wait for each other on a busy machine."""
    precision: Annotated[str, ("auto", "float32", "bfloat16", "float16")] = "auto"
    """`auto` is mixed precision on a GPU, and float32 on a CPU, where `bfloat16` can be slow."""
    augmentation: Augmentation = field(default_factory=Augmentation)
    options: MethodOptions = field(default_factory=MethodOptions)
    """The method's own settings. Left alone, it stands for their defaults."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("device", self.device.partition(":")[0], ("auto", "cpu", "cuda"))
        if min(self.widths, default=0) < 1:
            raise InputError("The setting widths needs one or more numbers above 0.")

    @property
    def window_samples(self) -> int:
        return round(self.window_s * self.model_rate_hz)

    @property
    def stride_samples(self) -> int:
        return max(round(self.stride_s * self.model_rate_hz), 1)
