import gc
import tracemalloc

import numpy as np
import pytest

import edgehar
from tests.motions import live, play, resting, stepping, times, write_model

pytestmark = pytest.mark.filterwarnings("error")


def batched(period_s, lag_s=0.0):
    """Frames that leave only when full, as Polar's do."""

    def arrivals(start_s, stop_s):
        before, now = ((t - lag_s + 1e-6) // period_s * period_s for t in (start_s, stop_s))
        time = times(max(before, 0), max(now, 0))
        return (time, *stepping(time))

    return arrivals


def counted(answers, device):
    return [p.time for _, p in answers if device in p.positions]


def test_a_silent_sensor_leaves_the_mask_and_comes_back():
    answers = play(edgehar.Recognizer(), 50, {"watch": live(), "shoe": live(silent=(15, 30))})
    without = [(now, p.time) for now, p in answers if "shoe" not in p.positions]
    assert 15 < without[0][0] <= 20
    assert 30 < without[-1][0] < 36.5
    assert all(sum(p.mask.values()) == len(p.positions) for _, p in answers)
    assert set(np.diff([p.time for _, p in answers])) == {0.5}
    assert max(now - p.time for now, p in answers) <= 3
    assert max(now - p.time for now, p in answers if 22 < p.time < 30) < 0.3


def test_a_sensor_that_joins_late_counts_once_it_covers_the_window():
    answers = play(edgehar.Recognizer(), 20, {"watch": live(), "shoe": live(silent=(0, 10))})
    assert counted(answers, "shoe")[0] == 13.5


@pytest.mark.parametrize("late", [live(lag_s=2.5), batched(2.5), batched(2.5, lag_s=0.2)])
@pytest.mark.parametrize("step_s", [0.1, 0.5])
def test_a_late_sensor_still_counts(late, step_s):
    answers = play(edgehar.Recognizer(), 30, {"phone": live(), "watch": late}, step_s)
    assert counted(answers, "watch") == counted(answers, "phone") != []
    assert max(now - p.time for now, p in answers) <= 3.001


def test_a_sensor_that_is_too_late_is_named_and_holds_nothing_up():
    with pytest.warns(edgehar.EdgeharWarning, match="'watch' is left out") as caught:
        answers = play(edgehar.Recognizer(), 30, {"phone": live(), "watch": live(lag_s=4.5)})
    assert len(caught) == 1
    assert not counted(answers, "watch")
    assert max(now - p.time for now, p in answers) < 0.3


@pytest.mark.parametrize("offset_s", [6.5, 30, 3600, 1.8e9])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("step_s", [0.1, 2])
def test_a_clock_far_ahead_silences_nobody(offset_s, order, step_s):
    devices = [("watch", live()), ("rogue", live(offset_s=offset_s))][::order]
    with pytest.warns(edgehar.EdgeharWarning, match="'rogue'.*clock"):
        answers = play(edgehar.Recognizer(), 40, dict(devices), step_s)
    assert counted(answers, "watch") == list(np.arange(4, 40, 0.5))
    assert all(list(p.positions) == ["watch"] for now, p in answers if now > 6)


@pytest.mark.parametrize("offset_s", [3.5, 4, 6.5])
def test_a_clock_a_little_ahead_is_outvoted(offset_s):
    devices = {"watch": live(), "shoe": live(), "rogue": live(resting, offset_s=offset_s)}
    with pytest.warns(edgehar.EdgeharWarning, match="'rogue'.*clock"):
        answers = play(edgehar.Recognizer(), 20, devices)
    assert counted(answers, "watch") == counted(answers, "shoe") == list(np.arange(4, 20, 0.5))


@pytest.mark.parametrize("leap_s", [5, -1000])
def test_a_clock_that_leaps_does_not_take_the_stream_with_it(leap_s):
    def leaping(start_s, stop_s):
        return live(offset_s=1000 + leap_s * (start_s >= 10))(start_s, stop_s)

    with pytest.warns(edgehar.EdgeharWarning, match="'rogue'.*clock"):
        answers = play(edgehar.Recognizer(), 30, {"watch": live(offset_s=1000), "rogue": leaping})
    assert (
        [p.time for _, p in answers]
        == counted(answers, "watch")
        == list(np.arange(1004, 1030, 0.5))
    )


def test_whole_recordings_pushed_one_after_the_other_get_a_warning():
    recognizer, time = edgehar.Recognizer(), times(0, 20)
    recognizer.push("watch", time, *stepping(time))
    with pytest.warns(edgehar.EdgeharWarning, match="'shoe' is left out.*in turn"):
        recognizer.push("shoe", time, *stepping(time))


def test_a_clock_far_behind_is_outvoted():
    devices = {"watch": live(offset_s=1e6), "phone": live(offset_s=1e6), "rogue": live()}
    with pytest.warns(edgehar.EdgeharWarning, match="'rogue'.*clock"):
        answers = play(edgehar.Recognizer(), 20, devices)
    assert all(list(p.positions) == ["watch", "phone"] for _, p in answers)
    assert len(answers) == 32


@pytest.mark.parametrize("back_s", [13, 15.9, 16.1, 40])
def test_predictions_stop_with_the_last_sensor_and_resume_with_the_first(back_s):
    devices = {"watch": live(silent=(10, back_s)), "shoe": live(silent=(10, back_s + 0.3))}
    answers = play(edgehar.Recognizer(), back_s + 10, devices)
    after = [p for _, p in answers if p.time > 10]
    assert back_s + 3.8 < after[0].time < back_s + 4.6
    assert all(len(p.positions) == 2 for p in after[1:])
    assert (np.diff([p.time for _, p in answers]) > 0).all()


def test_a_phone_on_the_table_stays_out_beside_a_moving_watch():
    alone = play(edgehar.Recognizer(), 10, {"watch": live()})
    beside = play(edgehar.Recognizer(), 10, {"phone": live(resting), "watch": live()})
    assert [p for _, p in beside] == [p for _, p in alone]
    resting_both = play(edgehar.Recognizer(), 6, {"phone": live(resting), "watch": live(resting)})
    assert {(p.activity, len(p.positions)) for _, p in resting_both} == {("still", 2)}


def test_two_sensors_may_share_a_position():
    recognizer = edgehar.Recognizer()
    recognizer.attach("a", "Left Shoe")
    recognizer.attach("b", position="left_foot")
    _, last = play(recognizer, 6, {"a": live(), "b": live()})[-1]
    assert last.positions == {"a": "left_foot", "b": "left_foot"}


def test_with_more_sensors_than_slots_the_first_keep_theirs():
    with pytest.warns(edgehar.EdgeharWarning, match="'f' is left out"):
        answers = play(edgehar.Recognizer(), 5, dict.fromkeys("abcdef", live()))
    assert {"".join(p.positions) for _, p in answers} == {"abcde"}


def test_a_detached_sensor_is_not_waited_for():
    recognizer = edgehar.Recognizer()
    play(recognizer, 6, {"watch": live(), "shoe": live()})
    recognizer.detach("shoe")
    time = times(6, 7)
    found = recognizer.push("watch", time, *stepping(time))
    assert [(p.time, list(p.positions)) for p in found] == [(6, ["watch"]), (6.5, ["watch"])]


def test_an_unknown_position_lists_the_accepted_ones(tmp_path):
    with pytest.raises(edgehar.EdgeharError, match=r"'tail'.*wrist, thigh.*pocket"):
        edgehar.Recognizer().attach("a", "tail")
    recognizer = edgehar.Recognizer(write_model(tmp_path / "dog.onnx", ["tail", "collar"]))
    recognizer.attach("a", "tail")
    assert play(recognizer, 3, {"a": live()})[-1][1].mask == {"tail": True, "collar": False}


@pytest.mark.parametrize(
    ("slots", "worn", "filled"),
    [
        (["left_wrist", "right_wrist"], ["right_wrist"], ["right_wrist"]),
        (["left_wrist", "right_wrist"], ["wrist", "left_wrist"], ["left_wrist", "right_wrist"]),
        (["wrist", "thigh"], ["left_pocket", "chest"], ["thigh"]),
        (["left_wrist", "thigh"], ["right_wrist", "thigh", "thigh"], ["thigh"]),
        (["wrist", "any_1"], ["chest"], ["any_1"]),
        (["wrist"], ["foot"], ["wrist"]),
    ],
)
def test_a_users_model_gets_its_mask_by_position(tmp_path, recwarn, slots, worn, filled):
    recognizer = edgehar.Recognizer(write_model(tmp_path / "own.onnx", slots))
    for number, position in enumerate(worn):
        recognizer.attach(str(number), position)
    _, last = play(recognizer, 4, {str(number): live() for number in range(len(worn))})[-1]
    assert [slot for slot, is_filled in last.mask.items() if is_filled] == filled
    assert (len(last.positions), last.activity) == (len(filled), "walking")
    assert len(recwarn) == len(worn) - len(filled)


def test_a_device_without_any_slot_gets_a_warning_and_no_answer(tmp_path):
    recognizer = edgehar.Recognizer(write_model(tmp_path / "own.onnx", ["wrist", "thigh"]))
    recognizer.attach("strap", "chest")
    with pytest.warns(edgehar.EdgeharWarning, match="no free slot for chest.*wrist, thigh"):
        assert play(recognizer, 4, {"strap": live()}) == []


def test_a_moving_device_without_a_slot_does_not_silence_a_quiet_one(tmp_path):
    recognizer = edgehar.Recognizer(write_model(tmp_path / "own.onnx", ["wrist", "thigh"]))
    recognizer.attach("watch", "wrist")
    recognizer.attach("shoe", "foot")
    with pytest.warns(edgehar.EdgeharWarning, match="no free slot for foot"):
        _, last = play(recognizer, 4, {"watch": live(resting), "shoe": live()})[-1]
    assert (last.activity, last.positions) == ("still", {"watch": "wrist"})


def test_what_lies_in_a_masked_slot_changes_nothing():
    model = edgehar.Model()
    window = np.zeros(model.card.shape, np.float32)
    window[1] = np.hstack(stepping(times(0, 4, 20)))
    mask = np.eye(len(window), dtype=np.float32)[1]
    expected = [output.copy() for output in model.run(window, mask)]
    window[mask == 0] = np.nan
    for found, wanted in zip(model.run(window, mask), expected, strict=True):
        assert np.array_equal(found, wanted)


def test_memory_stays_flat_as_devices_come_and_go():
    recognizer = edgehar.Recognizer()

    def run(first_s, last_s):
        for second in range(first_s, last_s):
            time = times(second, second + 1)
            recognizer.push("watch", time, *stepping(time))
            recognizer.push(f"guest {second}", time, *stepping(time))
            recognizer.push("stuck", np.zeros(50), *resting(time))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        with pytest.warns(edgehar.EdgeharWarning, match="'stuck' loses most samples"):
            settled = run(0, 150)
        assert run(150, 450) - settled < 40_000
    finally:
        tracemalloc.stop()


def test_a_device_without_a_slot_does_not_silence_another_clock(tmp_path):
    recognizer = edgehar.Recognizer(write_model(tmp_path / "m.onnx", slots=("wrist", "foot")))
    recognizer.attach("watch", "wrist")
    recognizer.attach("strap", "chest")
    answers = []
    with pytest.warns(edgehar.EdgeharWarning, match="no free slot"):
        for second in range(20):
            time = times(second, second + 1)
            recognizer.push("strap", time, *stepping(time))
            answers += recognizer.push("watch", time + 1000, *stepping(time))
    assert len(answers) > 40
