"""The score that ends `train`."""

from dataclasses import replace

import pytest

from edgehar_trainer.evaluation import held_out
from edgehar_trainer.evaluation.advice import explained
from edgehar_trainer.runs.loop import train
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import training_windows
from tests.trainer.made_up import made_up_recordings

QUICK = Settings(window_s=2, steps=100, batch_size=16, background=0.0, mounting="any")


@pytest.fixture
def scored(monkeypatch):
    def score(recordings, settings=QUICK):
        sources = []

        def watched(source, *rest, **options):
            sources.append(source)
            return train(source, *rest, **options)

        monkeypatch.setattr(held_out, "train", watched)
        windows = training_windows(recordings, settings)
        found = held_out.held_out_score(windows, settings, None)
        return found, found and explained(found, windows, settings, may_have_seen=False), sources

    return score


def test_people_are_held_out_but_never_the_only_one_who_did_an_activity(scored):
    recordings = made_up_recordings() + made_up_recordings(["cy"], ["own"])
    score, text, (source,) = scored(recordings)
    assert score.people == ("bo",)
    assert {source.people[one] for one in source.person} == {"ann", "cy"}
    assert "people held out (bo)" in text
    assert "Not scored, for lack of recordings: own." in text


def test_with_one_person_the_end_is_held_out_and_no_sample_of_it_is_trained_on(scored):
    score, text, (source,) = scored(made_up_recordings(["ann"], seconds=22))
    assert score.to_dict()["held_out"] == "time"
    assert "held-out time" in text
    assert score.card.accuracy > 0.9
    first_test_s = 22 - (22 - 2) / 4 - 2
    assert float(source.end_s.max()) == pytest.approx(first_test_s - 1, abs=0.4)


def test_what_is_confused_is_named_with_what_to_record(scored):
    """Any label but `slow` and `fast` is the same wave."""
    _, text, _ = scored(made_up_recordings(labels=["slow", "this", "that\x1b[2J"]))
    assert "is confused with th" in text
    assert "there are 24 s by 3 people" in text
    assert "Record more slow" not in text
    assert "\x1b" not in text


def test_a_method_that_is_left_too_few_people_has_a_stand_in(scored):
    score, text, _ = scored(
        made_up_recordings(["ann", "bo"]), replace(QUICK, method="aalh", steps=4)
    )
    assert score.method == "compact"
    assert "Too few people were left for aalh" in text


def test_recordings_too_short_to_split_have_no_score(scored):
    assert scored(made_up_recordings(["ann"], seconds=3)) == (None, None, [])
