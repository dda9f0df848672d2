"""Many wearers in one process."""

import math
import threading

import pytest

import edgehar
from edgehar import DeviceChange, Prediction

FAST = {"simulate": True, "speed": math.inf}


def test_each_wearer_has_their_own_devices_and_profile_on_one_model_and_one_thread(walk, tmp_path):
    edgehar.Profile(tmp_path / "bo.profile").teach(walk, label="marching")
    config = tmp_path / "people.toml"
    config.write_text(
        '[wearers.ann]\ndevices = ["watch"]\n'
        '[wearers.bo]\ndevices = ["watch", "shoe"]\nprofile = "bo.profile"\n'
    )
    people, threads = edgehar.wearers(config, duration=12, **FAST), set()
    for name in people.names:
        people[name].on_samples(lambda *_: threads.add(threading.get_ident()))
    with people:
        last = {name: event for name, event in people.events() if isinstance(event, Prediction)}
    assert [sorted(last[name].positions) for name in ("ann", "bo")] == [
        ["watch"],
        ["shoe", "watch"],
    ]
    assert ["marching" in last[name].probabilities for name in ("ann", "bo")] == [False, True]
    assert people["ann"].model is people["bo"].model
    assert len(threads) == 1


def test_a_wearers_fault_touches_no_other_and_is_outlived(caplog):
    def times(people):
        with people:
            events = list(people.events())
        return {
            name: [e.time for who, e in events if who == name and isinstance(e, Prediction)]
            for name in people.names
        }, events

    def fail_once(_, samples):
        if samples.time[-1] > 8 and not failed:
            failed.append(True)
            raise ZeroDivisionError

    sound, faulty = (
        edgehar.wearers({"ann": ["watch"], "bo": ["watch"]}, duration=30, **FAST) for _ in "ab"
    )
    failed = []
    faulty["bo"].on_samples(fail_once)
    found, events = times(faulty)
    assert found["ann"] == times(sound)[0]["ann"]
    links = [e.is_present for who, e in events if who == "bo" and isinstance(e, DeviceChange)]
    assert links == [True, False, True]
    assert found["bo"] == sorted(found["bo"]), "its clock must go on"
    assert "bo: Stopped by ZeroDivisionError" in caplog.text


def test_a_fault_in_removing_a_device_touches_no_other_wearer(monkeypatch):
    async def failing(*_):
        raise ZeroDivisionError

    monkeypatch.setattr("edgehar_devices.drivers.polar.Polar.stop", failing)
    with edgehar.wearers({"ann": ["polar"], "bo": ["shoe"]}, duration=200, **FAST) as people:
        people["ann"].remove_device("polar")
        times = [e.time for who, e in people.events() if who == "bo" and isinstance(e, Prediction)]
    assert times[-1] > 199


def test_a_real_device_that_is_added_must_be_nobody_elses():
    with edgehar.wearers({"ann": ["polar:AA"], "bo": ["polar:BB"]}) as people:
        for spec, message in (("watch", "could be anyone's"), ("polar:aa", "another wearer's")):
            with pytest.raises(edgehar.EdgeharError, match=message):
                people["bo"].add_device(spec)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, wearers: Give each wearer a table"),
        ("[wearers.ann\n", r"not a TOML file.*line 1"),
        ('# people\nmodle = "x"\n', "line 2, modle: There is no such key"),
        ('model = "absent.onnx"\n[wearers.a]\ndevices = ["watch"]', "line 1, model: Cannot read"),
        ("\n[wearers.ann]\n", "line 2, wearers.ann.devices: Give a list"),
        (
            '[wearers.ann]\n\ndevices = [\n"toaster",\n]',
            "line 3, wearers.ann.devices: Unknown device",
        ),
        ('[wearers.a]\ndevices = ["watch"]\nprofile = "absent"', "line 3, wearers.a.profile"),
        ('[wearers.".."]\ndevices = ["watch"]', "line 1, .*Give a name"),
        (
            '[wearers.a]\ndevices = ["watch"]\n[wearers.b]\ndevices = ["shoe"]',
            "line 2, .*could be anyone's",
        ),
        (
            '[wearers.a]\ndevices = ["polar:AA"]\n[wearers.b]\ndevices = ["polar:aa"]',
            "line 4, .*another wearer's",
        ),
    ],
)
def test_a_mistake_in_the_file_names_its_line_and_key(text, message, tmp_path):
    (tmp_path / "people.toml").write_text(text)
    with pytest.raises(edgehar.EdgeharError, match=message):
        edgehar.wearers(tmp_path / "people.toml")
