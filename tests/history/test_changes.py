from edgehar import ActivityChange, ChangeDetector, Prediction


def changes_of(activities, times=None):
    detector = ChangeDetector()
    times = times or [n / 2 for n in range(len(activities))]
    predictions = (
        Prediction(t, a, 1, {}, None, {}, {}) for t, a in zip(times, activities, strict=True)
    )
    return [change for p in predictions for change in detector.push(p)] + detector.flush()


def test_each_activity_is_entered_and_left():
    assert changes_of("wwwwssss") == [
        ActivityChange("w", 0),
        ActivityChange("w", 0, 2),
        ActivityChange("s", 2),
        ActivityChange("s", 2, 3.5),
    ]


def test_a_flicker_is_no_change():
    assert changes_of("wwwwswwrwww") == [ActivityChange("w", 0), ActivityChange("w", 0, 5)]


def test_a_break_ends_the_activity_where_the_predictions_did():
    ended = [c for c in changes_of("w" * 8, [0, 1, 2, 3, 60, 61, 62, 63]) if c.end is not None]
    assert ended == [ActivityChange("w", 0, 3), ActivityChange("w", 60, 63)]
