"""Whether a user's activities include rest, and examples of it for a model whose do not."""

import torch
from torch import Tensor

from edgehar.core.model import default
from edgehar.labels import words_of
from edgehar_trainer.windows.motion.chance import Chance
from edgehar_trainer.windows.windows import Windows, deviation_of

_RESTING_M_S2 = 0.4
"""The median standard deviation of a wrist is about 0.3 in standing, and 1 in writing or typing."""
_RESTING_SHARE, _RESTING_SHARE_IF_NAMED = 0.4, 0.1
_REST_WORDS = {"still", "rest", "resting", "idle", "sit", "sitting", "stand", "standing", "lying"}
_NEARLY_IDLE_M_S2 = 1.5 * default("idle_m_s2")
_SWAY_M_S2 = (0.15, 0.7)
_GESTURE_SHARE = 0.4
_CHUNK = 1024


def pause_limit_m_s2(windows: Windows) -> float:
    """Motion under this is none of the windows' activities. It is 0 if one of them is rest.

    A pause does not make an activity rest, and neither does gentle motion that never stops. A label
    that is called rest needs less of it, since some people fidget most of the time.
    """
    sizes, limit = motion_m_s2(windows), _RESTING_M_S2
    for label, rows in zip(windows.layout.labels, windows.accepted.T, strict=True):
        if len(own := sizes[rows]):
            is_named = _REST_WORDS.issuperset(words_of(label))
            least = _RESTING_SHARE_IF_NAMED if is_named else _RESTING_SHARE
            stops = is_named or (own < _NEARLY_IDLE_M_S2).float().mean() > _RESTING_SHARE_IF_NAMED
            if stops and (own < _RESTING_M_S2).float().mean() > least:
                return 0.0
            limit = min(limit, float(own.median()) / 2)
    return limit


def shows_rest(windows: Windows) -> bool:
    return not pause_limit_m_s2(windows)


def pauses(windows: Windows) -> Tensor:
    """`[n]`: the rest within activities that are not rest. It must not learn their names."""
    return motion_m_s2(windows) < pause_limit_m_s2(windows)


def motion_m_s2(windows: Windows) -> Tensor:
    """`[n]`: the standard deviation of the sensor that moves most."""
    return torch.cat([deviation_of(chunk.samples()).amax(1) for chunk in windows.chunks(_CHUNK)])


def at_rest(clips: Tensor) -> Tensor:
    """Each motion, faded to the sway of someone who stands or sits, at times with one gesture."""
    chance, mean = Chance(len(clips)), clips.mean(1, keepdim=True)
    faded = (chance.size(*_SWAY_M_S2) / deviation_of(clips)[:, None, None]).clamp(max=1)
    gesture = torch.exp(-(((chance.time_s - chance.between(-2, 2)) / chance.size(0.15, 0.6)) ** 2))
    gesture = gesture * chance.size(1, 6) * chance.some(_GESTURE_SHARE)
    return mean + (clips - mean) * (faded * (1 + gesture)).clamp(max=1)
