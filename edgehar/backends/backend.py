"""What a model needs of its runtime."""

from typing import Protocol

from edgehar.arrays import Floats


class Backend(Protocol):
    card_json: str | bytes | None
    provider: str
    """What really executes the model, which may differ from what was asked for."""

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        """Return `probabilities` and `embedding`. Safe to call from several threads."""
