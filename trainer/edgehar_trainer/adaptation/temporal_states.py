"""DGDATA's temporal-relation attention (section 3.4.2), and the states that it labels."""

import torch
from scipy.optimize import nnls
from torch import Tensor
from torch.nn.functional import normalize, one_hot

from edgehar_trainer.windows.windows import Windows

_CENTROID_ROUNDS = 2
_TOLERANCE_S = 1e-2


def earlier_windows(windows: Windows, lags: int, lag_s: float) -> Tensor:
    """`[n, lags]`: the window 1, 2, ... lags before each in its recording, or else -1."""
    clock_s = windows.end_s.double()
    clock_s = clock_s + windows.recording * (clock_s.max() + lags * lag_s + 1)
    wanted_s = clock_s[:, None] - lag_s * torch.arange(1, lags + 1, device=clock_s.device)
    found = torch.searchsorted(clock_s, wanted_s - _TOLERANCE_S)
    return torch.where((clock_s[found] - wanted_s).abs() < _TOLERANCE_S, found, -1)


def attention_weights(features: Tensor, earlier: Tensor) -> Tensor:
    """Equation 12: one non-negative weight a lag, by least squares over both people."""
    is_whole = (earlier >= 0).all(1)
    if not is_whole.any():
        return features.new_zeros(earlier.shape[1])
    past = features[earlier[is_whole]].mT.flatten(0, 1)
    # The triangle of a QR decomposition poses the same problem in a few rows.
    problem = torch.cat([past, features[is_whole].reshape(-1, 1)], 1)
    triangle = torch.linalg.qr(problem, mode="r").R.double().cpu().numpy()
    return features.new_tensor(nnls(triangle[:, :-1], triangle[:, -1])[0])


def attend(features: Tensor, earlier: Tensor, weights: Tensor) -> Tensor:
    """The weighted mean of each window, which counts as 1, and the past that it has."""
    shares = weights * (earlier >= 0)
    past = (shares[:, None] @ features[earlier])[:, 0]
    return (features + past) / (1 + shares.sum(1, keepdim=True))


def nearest_states(latent: Tensor, belief: Tensor) -> Tensor:
    """The nearest centroid by cosine, starting from the centroids that `belief` weighs."""
    directions = normalize(latent - latent.mean(0), dim=1)
    for _ in range(_CENTROID_ROUNDS):
        state = (directions @ normalize(belief.T @ directions, dim=1).T).argmax(1)
        belief = one_hot(state, belief.shape[1]).float()
    return state
