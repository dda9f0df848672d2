"""How much of each old label a run keeps, when the recordings behind that label are not at hand."""

import torch
from torch import Tensor
from torch.nn.functional import normalize

from edgehar_trainer.networks.answers import logits_of
from edgehar_trainer.networks.extended import ExtendedNetwork
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.runs.start import Start
from edgehar_trainer.windows.windows import Windows, unplaced_mask

_WINDOWS, _BLENDS = 500, 4000
_MOST_OF_THE_USERS = 0.8
_FEWEST = 5


@torch.no_grad()
def kept_shares(start: Start, run: Run, windows: Windows) -> dict[str, float]:
    """For each old label, the share of the old model's answers that the new one gives too."""
    old, new = start.run.network, run.network
    if isinstance(old, ExtendedNetwork) and isinstance(new, ExtendedNetwork):
        before, after = _on_blends(old, new, torch.tensor(start.card.prototypes), windows)
    else:
        rehearsed = windows.select(windows.recording < 0)
        before, after = rehearsed.label, logits_of(new, rehearsed).argmax(1)
    return {
        label: round(float((after[before == number] == number).float().mean()), 3)
        for number, label in enumerate(start.run.layout.labels)
        if (before == number).sum() >= _FEWEST
    }


def _on_blends(
    old: ExtendedNetwork, new: ExtendedNetwork, prototypes: Tensor, windows: Windows
) -> tuple[Tensor, Tensor]:
    """Both networks' answers to the prototypes, each moved part of the way to a user's window.

    It is other people's motion near the user's that gets lost, and simulated motion lies too far.
    """
    random, own = torch.Generator().manual_seed(0), windows.recorded().at_most(_WINDOWS)
    embeddings = old.embed(own.samples(), own.mask.float())[own.mask]
    users, typical = (
        each[torch.randint(len(each), (_BLENDS,), generator=random)]
        for each in (embeddings, prototypes)
    )
    share = _MOST_OF_THE_USERS * torch.rand(_BLENDS, 1, generator=random)
    mask = unplaced_mask(windows.layout).expand(_BLENDS, -1)

    def answers(network: ExtendedNetwork, points: Tensor) -> Tensor:
        sized = normalize(points) * users.norm(dim=1, keepdim=True)
        return network.answer(sized[:, None] * mask[..., None], mask).argmax(1)

    blends = typical.lerp(normalize(users), share)
    before = answers(old, blends)
    is_still_typical = before == answers(old, typical)
    return before[is_still_typical], answers(new, blends)[is_still_typical]
