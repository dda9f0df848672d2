"""What a card's thresholds do to the answers over time."""

import numpy as np
import pytest

import edgehar
from tests.motions import resting, times, write_model


def answers(path, mean_squares, roles=(), **thresholds):
    """The test model gives `walking` the log-odds 4 × (mean square − 1), second by second."""
    time = times(0, len(mean_squares))
    acc, _ = resting(time)
    acc[:, 0] = np.sqrt(2 * np.repeat(mean_squares, 50)) * np.sin(2 * np.pi * time)
    model = write_model(path / "model.onnx", roles=dict(roles), thresholds=thresholds)
    return edgehar.Recognizer(model).push("it", time, acc)


def test_a_narrow_win_gives_less_confidence_however_long_it_lasts(tmp_path):
    narrow, clear = (answers(tmp_path, [size] * 40, recent_share=0.45)[-1] for size in (1.15, 3))
    alone = answers(tmp_path, [1.15] * 40)[-1]
    assert {narrow.activity, clear.activity, alone.activity} == {"walking"}
    assert narrow.confidence < alone.confidence - 0.1
    assert clear.confidence > 0.95
    assert sum(narrow.probabilities.values()) == pytest.approx(1)


def test_a_network_that_has_no_opinion_gives_unknown(tmp_path):
    unsure, sure = (answers(tmp_path, [size] * 9, unknown_probability=0.6)[-1] for size in (1, 3))
    assert (unsure.activity, sure.activity) == ("unknown", "walking")
    assert unsure.novelty > 1


def test_a_pause_can_be_bridged_without_delaying_the_start_of_a_walk(tmp_path):
    walk = [0] * 6 + [2] * 8 + [0] * 3 + [2] * 8

    def said(**thresholds):
        return "".join(p.activity[0] for p in answers(tmp_path, walk, **thresholds))

    plain, bridged = said(), said(**{"entry_odds_on_foot.still": 1e-4})
    assert bridged.index("w") == plain.index("w")
    assert "ws" in plain
    assert "ws" not in bridged


def test_a_ride_is_slow_to_begin_and_outlasts_coasting_but_not_rest(tmp_path):
    def said(sizes, **thresholds):
        return "".join(p.activity[0] for p in answers(tmp_path, sizes, **thresholds))

    ride = {"entry_odds.walking": 1e-4, "exit_odds.walking": 1e-4, "coasting_share.walking": 0.35}
    assert said([1.5] * 9)[0] == "w"
    assert said([1.5] * 9, **ride)[0] == "s"
    roles = {"roles": {"walking": "cycle"}}
    coasting, resting = ([3] * 10 + [size] * 8 for size in (0.1, 0))
    assert said(coasting, **roles)[-1] == "s"
    assert said(coasting, **roles, **ride)[-1] == "w"
    assert said(resting, **roles, **ride)[-1] == "s"
