"""What a model needs of its runtime. Each back end is a module with such a class `Runtime`."""

from typing import Protocol

from edgehar.arrays import Floats, Ints

INPUTS = ("window", "mask")
OUTPUTS = ("probabilities", "embedding")
BATCH_INPUTS = ("sensors", "slots", "members")
BATCH_OUTPUTS = ("answers", "embeddings")


class RunBatch(Protocol):
    def __call__(self, sensors: Floats, slots: Ints, members: Floats) -> tuple[Floats, Floats]:
        """Return `[windows, labels]` probabilities and `[sensors, width]` embeddings.

        `sensors` is `[sensors, samples, channels]`, and `slots` has the slot of each, as int32.
        `members` is `[windows, sensors]`, and 1 where the sensor belongs to the window. The
        sensors come window by window.
        """


class Backend(Protocol):
    """Safe to call from several threads."""

    runtime: str
    """The library's name and version."""

    @property
    def provider(self) -> str:
        """What really executes the model, which may differ from what was asked for."""

    @property
    def run_batch(self) -> RunBatch | None:
        """Where the file has a graph for it, this serves in place of `run`."""

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        """Return `probabilities` and `embedding`."""
