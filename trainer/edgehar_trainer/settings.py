"""What decides a training run, and how it is checked."""

import math
from dataclasses import dataclass, field

from edgehar.errors import InputError, check_choice

_MOUNTINGS = ("auto", "fixed", "loose", "any", "tilt", "signed_tilt")


@dataclass(frozen=True)
class Augmentation:
    """How far each change may go. Zero turns one off; so does a speed of 1."""

    slowest: float = 0.7
    """With `fastest`, the range of speeds at which a window is replayed, unevenly."""
    fastest: float = 1.35
    gain: float = 0.4
    """The largest change of the motion's size, as a natural logarithm."""
    shear: float = 0.15
    """The standard deviation of a random linear map of the motion."""
    tilt_deg: float = 20.0
    """The largest turn of the sensor."""
    sway_rad: float = 0.2
    """The standard deviation of a slow turning of the sensor within the window."""
    lever_m: float = 0.0
    """The standard deviation of a shift of the sensor along the limb."""
    noise_m_s2: float = 0.0
    """The most noise that is added."""
    filtered_share: float = 0.0
    """Windows that go through another device's filter."""
    low_rate_share: float = 0.0
    """Windows that are sampled at 10 Hz."""
    clipped_share: float = 0.0
    """Windows that clip at ±2 g."""
    no_gyro_share: float = 0.1
    """Sensors that lose their gyroscope."""
    spliced_share: float = 0.0
    """Windows in which one end, under half, comes from another: a change of activity."""
    paused_share: float = 0.0
    """Windows in which the motion all but stops for a moment, as at a door or on a landing."""


@dataclass(frozen=True)
class MethodOptions:
    """A method's own settings. Each method that has some adds them in a subclass."""


@dataclass(frozen=True)
class Settings:
    """Each can be given by its name, in a TOML file, with `--set` or as a keyword."""

    method: str = "compact"
    network: str = "compact"
    """A name in `NETWORKS`, or `paper` for the network of the method's paper."""
    mounting: str = "auto"
    """Training replaces `auto` with what the recordings call for."""
    model_rate_hz: float = 25.0
    window_s: float = 3.0
    stride_s: float = 0.2
    """From one training window to the next."""
    channels: str = "auto"
    steps: int = 600
    epochs: int = 0
    """Above 0 it decides `steps`, and each epoch ends in a checkpoint."""
    batch_size: int = 64
    optimizer: str = "adamw"
    """`adamw` on a one-cycle schedule, or the papers' `adam` at a constant rate."""
    learning_rate: float = 5e-3
    momentum: float = 0.9
    """Adam's β₁."""
    weight_decay: float = 0.05
    """`adamw` spares biases and norms. `adam` adds it to the gradient, so use far less there."""
    label_smoothing: float = 0.1
    class_balance: float = 0.5
    """0 draws all windows alike; 1 draws all classes alike."""
    data_share: float = 1.0
    """The part of each person's each activity that is used."""
    background: float = 0.3
    """The share of windows that are simulated motion of none of the activities."""
    widths: tuple[int, ...] = (24, 32, 48, 64)
    """Of the compact network's convolutions."""
    embedding_width: int = 64
    """Of its embedding, and of AFFAR's branches."""
    raw_input: bool = False
    """`convnet` reads a `fixed` sensor in the units of the recording, as in the papers."""
    dropout: float = 0.3
    """Before the last layer. `convnet` has none of its own."""
    augment: bool = True
    """`plain` and `available` never augment."""
    keep: str = "last"
    """The rule that picks the checkpoint: `last`, or `best` on source windows set aside."""
    validation_share: float = 0.0
    """Above 0, this share of the windows is set aside at random, in place of whole people."""
    patience: int = 0
    """Above 0, `best` ends the run after so many checkpoints without a gain."""
    checkpoint_steps: int = 100
    seed: int = 0
    device: str = "auto"
    threads: int = 1
    """More gain little on so small a network, and wait for each other on a busy machine."""
    precision: str = "auto"
    """`auto` is mixed precision on a GPU, and float32 on a CPU, where `bfloat16` can be slow."""
    augmentation: Augmentation = field(default_factory=Augmentation)
    options: MethodOptions = field(default_factory=MethodOptions)
    """The method's own settings. Left alone, it stands for their defaults."""

    def __post_init__(self) -> None:
        check_choice("mounting", self.mounting, _MOUNTINGS)
        check_choice("channels", self.channels, ("auto", "acc", "acc_gyro", "acc_gyro_mag"))
        check_choice("keep", self.keep, ("last", "best"))
        check_choice("optimizer", self.optimizer, ("adamw", "adam"))
        check_choice("device", self.device.partition(":")[0], ("auto", "cpu", "cuda"))
        check_choice("precision", self.precision, ("auto", "float32", "bfloat16", "float16"))
        check_range(self, 1, 1000, "model_rate_hz")
        check_range(self, 1e-3, 600, "window_s", "stride_s")
        check_range(self, 1, math.inf, "steps", "checkpoint_steps", "embedding_width")
        check_range(self, 4, 65536, "batch_size")
        check_range(self, 1e-9, 1, "learning_rate")
        check_range(self, 0, 1, "weight_decay", "class_balance")
        check_range(self, 0, 0.9, "label_smoothing", "dropout", "background", "validation_share")
        check_range(self, 0, 0.999, "momentum")
        check_range(self, 1e-3, 1, "data_share")
        check_range(self, 0, math.inf, "epochs", "patience")
        check_range(self, 1, 1024, "threads")
        check_range(self, 0, 2**32, "seed")
        check_range(self.augmentation, 0.25, 1, "slowest")
        check_range(self.augmentation, 1, 4, "fastest")
        check_range(self.augmentation, 0, 180, *vars(self.augmentation))
        check_range(self.augmentation, 0, 1, *(n for n in vars(self.augmentation) if "share" in n))
        if min(self.widths, default=0) < 1:
            raise InputError("The setting widths needs one or more numbers above 0.")

    @property
    def window_samples(self) -> int:
        return round(self.window_s * self.model_rate_hz)

    @property
    def stride_samples(self) -> int:
        return max(round(self.stride_s * self.model_rate_hz), 1)


def check_range(owner: object, low: float, high: float, *names: str) -> None:
    for name in names:
        value = getattr(owner, name)
        if not (low <= value <= high and math.isfinite(value)):
            span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise InputError(f"The setting {name} must be {span}, not {value}.")
