"""The phone's page in real Chromium, against a real stream on loopback."""

import json
import os
import re
import signal
import ssl
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import edgehar
from edgehar.views.palette import activity_colours
from edgehar_devices.drivers.browser import page_and_headers
from edgehar_devices.samples import joined
from tests.serve.running import free_port
from tests.views.stage import PATIENCE_S, until

expect.set_options(timeout=1000 * PATIENCE_S)

PHONE = {"viewport": {"width": 390, "height": 664}, "is_mobile": True, "has_touch": True}
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Safari/604.1"

# Each row is sent once it is due, and bears its own time however late the timer is.
PLAY = """rows => {
    const began = performance.now();
    setInterval(() => {
        while (rows.length && began + 1000 * rows[0][0] <= performance.now()) {
            const [time, x, y, z, ...turn] = rows.shift();
            const [alpha, beta, gamma] = turn.map(rad => rad * 180 / Math.PI);
            const event = new DeviceMotionEvent("devicemotion", {
                accelerationIncludingGravity: {x, y, z}, rotationRate: {alpha, beta, gamma}});
            dispatchEvent(Object.defineProperty(event, "timeStamp", {value: began + 1000 * time}));
        }
    }, 10);
}"""
# As in WebKit, a wake lock needs the tap's activation, which full screen uses up.
COUNT_WAKE_LOCKS = """window.locks = 0;
    let isUsedUp = false;
    Element.prototype.requestFullscreen = async () => { isUsedUp = true; };
    (navigator.wakeLock ?? {}).request = async () => {
        if (isUsedUp || !navigator.userActivation.isActive) throw new Error("NotAllowedError");
        locks++;
        return {release: () => locks--};
    };"""
# A walk whose sideways acceleration names the phone. It pauses while `window.isStalled`.
WALK = """(sideways => {
    if (!window.DeviceMotionEvent) return;
    window.signals = [];
    navigator.vibrate = pattern => signals.push(pattern.length / 2);
    let time = performance.now();
    setInterval(() => {
        for (; time < performance.now(); time += 20) {
            const [x, y, z] = [sideways, 9.8 + 3 * Math.sin(time / 85), 2 * Math.sin(time / 170)];
            const motion = {accelerationIncludingGravity: {x, y, z}};
            const event = new DeviceMotionEvent("devicemotion", motion);
            Object.defineProperty(event, "timeStamp", {value: time});
            if (!window.isStalled) dispatchEvent(event);
        }
    }, 20);
})"""
ASK_AS_AN_IPHONE = """window.answers = ["denied", "granted"];
    DeviceMotionEvent.requestPermission = async () =>
        navigator.userActivation.isActive ? answers.shift() : "denied";
    delete Navigator.prototype.wakeLock;"""


@contextmanager
def visiting(browser, script="", **options):
    chunks, trouble = [], []
    live = edgehar.stream("phone:127.0.0.1:0@thigh")
    live.on_samples(lambda _, new: chunks.append(new))
    with live, browser.new_context(**PHONE, **{"ignore_https_errors": True} | options) as context:
        context.set_default_timeout(1000 * PATIENCE_S)
        context.add_init_script(script)
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(error.message))
        url = re.search(r"https://\S+", live.devices[0].detail)[0]

        def samples_after(time_s):
            for _ in range(int(20 * PATIENCE_S)):
                if chunks and chunks[-1].time[-1] > time_s:
                    return joined(list(chunks))
                page.wait_for_timeout(50)
            pytest.fail("No samples came.")

        yield SimpleNamespace(page=page, url=url, live=live, samples_after=samples_after)
    assert not trouble


def lay_still(page, acc, gyro):
    """Through Chromium's own sensors, which round what they pass on."""
    session = page.context.new_cdp_session(page)
    for kind, xyz in {"accelerometer": acc, "gyroscope": gyro, "linear-acceleration": acc}.items():
        session.send("Emulation.setSensorOverrideEnabled", {"enabled": True, "type": kind})
        reading = {"xyz": dict(zip("xyz", xyz, strict=True))}
        session.send("Emulation.setSensorOverrideReadings", {"type": kind, "reading": reading})
    return session


def touch(session, *points):
    kinds = ["touchStart", *["touchMove"] * (len(points) - 1)]
    for kind, (x, y) in zip(kinds, points, strict=True):
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_past_the_warning_one_tap_streams_and_only_a_slide_stops(browser):
    with visiting(browser, COUNT_WAKE_LOCKS, ignore_https_errors=False) as phone:
        page = phone.page
        with pytest.raises(Exception, match="ERR_CERT_AUTHORITY_INVALID"):
            page.goto(phone.url)
        page.click("#details-button")
        page.click("#proceed-link")
        expect(page).to_have_title("edgehar")
        session = lay_still(page, acc=(1.234, -2.06, 9.5), gyro=(0.1, -0.2, 0.3))
        page.get_by_role("button", name="Start").tap()
        values = phone.samples_after(0).values[-1]
        np.testing.assert_allclose(values[:3], [1.2, -2.1, 9.5], atol=1e-6)
        np.testing.assert_allclose(values[3:], [0.1, -0.2, 0.3], atol=1e-3)
        assert (phone.live.devices[0].driver, page.evaluate("locks")) == ("browser", 1)

        knob = page.locator("#stop").bounding_box()
        x, y = knob["x"] + 20, knob["y"] + 20
        for brush in [(x, y)], [(x, y), (x + 100, y)], [(x, y), (x + 150, y - 200), (380, y)]:
            touch(session, *brush)
        touch(session, (380, y))
        phone.samples_after(phone.samples_after(0).time[-1] + 1)
        expect(page.locator("#link")).to_have_text("Sending")
        touch(session, (x, y), (x + 150, y), (380, y))
        expect(page.get_by_role("button", name="Start")).to_be_visible()
        assert page.evaluate("locks") == 0


def test_a_real_walk_is_shown_back_and_a_break_in_the_network_loses_none_of_it(browser, walk):
    rows = np.loadtxt(walk, delimiter=",", skiprows=1)
    rows[:, 1:4] = rows[:, 1:4].round(1)
    with visiting(browser) as phone:
        page = phone.page
        page.goto(phone.url)
        page.evaluate(
            f"rows => start.addEventListener('click', () => ({PLAY})(rows))", rows.tolist()
        )
        page.tap("#start")
        phone.samples_after(0)
        page.context.set_offline(True)
        expect(page.locator("#link")).to_have_text("Reconnecting")
        page.context.set_offline(False)
        expect(page.locator("#activity")).to_have_text("walking")
        expect(page.locator("#figures")).to_contain_text("% sure")
        expect(page.locator("#totals")).to_contain_text(re.compile(r"walking \d+ s"))
        came = phone.samples_after(0).acc.round(1).tolist()
    first = rows[:, 1:4].tolist().index(came[0])
    assert came == rows[first : first + len(came), 1:4].tolist()


def test_an_iphone_is_asked_from_the_tap_and_gets_androids_sign(browser):
    with visiting(browser, ASK_AS_AN_IPHONE, user_agent=IPHONE) as phone:
        page = phone.page
        page.goto(phone.url)
        lay_still(page, acc=(0, 0, -9.8), gyro=(0, 0, 0))
        page.tap("#start")
        expect(page.locator("#refusal")).to_contain_text("Motion access was refused")
        page.tap("#start")
        assert phone.samples_after(0).acc[-1] == pytest.approx([0, 0, 9.8])
        expect(page.locator("#awake")).to_contain_text("Turn off auto-lock")


def test_a_browser_without_sensors_says_so(browser):
    with visiting(browser) as phone:
        phone.page.clock.install()
        phone.page.goto(phone.url)
        phone.page.tap("#start")
        expect(phone.page.locator("#pocket")).to_be_visible()
        phone.page.clock.fast_forward(6000)
        expect(phone.page.locator("#refusal")).to_contain_text("gives no motion")


def test_the_page_has_the_colours_of_the_other_views():
    html, _ = page_and_headers()
    colours = dict(re.findall(r'data-activity="(\w+)"\] \{ color: (#\w+)', html))
    assert colours.items() == activity_colours(edgehar.Model().card.labels).items() - {
        ("not_worn", "#a39a8c")
    }


@pytest.fixture
def computer(tmp_path):
    """Starts a command for a phone, always on one port."""
    port, processes = free_port(), []

    def start(line, *words):
        log = tmp_path / f"{len(processes)}.log"
        words = [*line.split(), *map(str, words), "--device", f"phone:127.0.0.1:{port}"]
        with log.open("w") as file:
            command = [sys.executable, "-m", "edgehar", *words]
            # A test runner in the background would pass on that it ignores Ctrl-C.
            heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
            processes.append(
                subprocess.Popen(
                    command, stdout=file, stderr=file, cwd=tmp_path, preexec_fn=heeding
                )
            )
        url = until(lambda: re.search(r"https?://\S+", log.read_text()))[0]
        return SimpleNamespace(url=url, process=processes[-1], said=log.read_text)

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def new_phone(browser):
    contexts, trouble = [], []

    def open_page(url, sideways=1, **options):
        contexts.append(browser.new_context(**PHONE | options, ignore_https_errors=True))
        contexts[-1].add_init_script(f"{WALK}({sideways})")
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.goto(url)
        page.tap("#start")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not trouble


def recorded(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1))


def test_a_phone_that_comes_late_records_it_all_and_then_takes_the_next_command(
    computer, new_phone, tmp_path
):
    first = computer("record --out a.csv --label squat_jump --duration 4")
    with pytest.raises(subprocess.TimeoutExpired):
        first.process.wait(30)
    page = new_phone(first.url)
    expect(page.locator("#figures")).to_contain_text("Pocket the phone")
    expect(page.locator("#figures")).to_have_text(re.compile(r"Recording\s\d s left"))
    expect(page.locator("#activity")).to_have_text("squat jump")
    expect(page.locator("#figures")).to_contain_text("squat jump 4 s recorded, 0 s missing")
    assert first.process.wait() == 0
    assert "4 s recorded, 0 s missing" in first.said()
    assert recorded(tmp_path / "a.csv")[[0, -1], 0] == pytest.approx([0, 4], abs=0.1)
    assert page.evaluate("signals") == [1, 3]
    expect(page.locator("#link")).to_have_text("Ready")

    second = computer("teach --profile me.profile --label hop --duration 10")
    assert second.url == first.url
    expect(page.locator("#activity")).to_have_text("hop")
    assert second.process.wait() == 0, second.said()
    expect(page.locator("#activity")).to_have_text("Finished")

    assert computer("stream --new-code").url != first.url
    expect(page.locator("#trouble")).to_contain_text("not valid")


def test_the_certificate_is_kept_and_private(computer):
    def certificate():
        running = computer("stream")
        pem = ssl.get_server_certificate(("127.0.0.1", urlsplit(running.url).port))
        running.process.terminate()
        running.process.wait()
        return pem

    assert certificate() == certificate()
    kept = list(Path(os.environ["STATE_DIRECTORY"]).rglob("*"))
    assert len(kept) == 3
    assert not any(path.stat().st_mode & 0o077 for path in kept)


@pytest.mark.parametrize("stops", [False, True])
def test_motion_that_is_held_over_the_end_is_waited_for(stops, computer, new_phone, tmp_path):
    running = computer("record --out a.csv --duration 8")
    page = new_phone(running.url)
    expect(page.locator("#figures")).to_have_text(re.compile("[1-6] s left"))
    page.context.set_offline(True)
    expect(page.locator("#activity")).to_have_text("Done")
    if stops:
        page.wait_for_timeout(500)
        page.get_by_role("button", name="Stop").press("Enter")
        expect(page.locator("#holding")).to_contain_text("Keep this page open")
    until(lambda: "waiting up to" in running.said())
    page.context.set_offline(False)
    assert running.process.wait() == 0
    assert "8 s recorded, 0 s missing" in running.said()
    assert np.diff(recorded(tmp_path / "a.csv")[:, 0]).max() < 0.1


def test_a_recording_never_changes_phones_but_survives_a_reload(computer, new_phone, tmp_path):
    running = computer("record --out a.csv --duration 600")
    mine = new_phone(running.url, sideways=1)
    expect(mine.locator("#link")).to_have_text("Sending")
    until(lambda: len((tmp_path / "a.csv").read_text()) > 1000)
    mine.evaluate("window.isStalled = true")
    expect(mine.locator("#link")).to_have_text("No motion")
    mine.wait_for_timeout(2000)
    other = new_phone(running.url, sideways=2)
    expect(other.locator("#trouble")).to_contain_text("Another phone")
    mine.reload()
    mine.tap("#start")
    until(lambda: np.diff(recorded(tmp_path / "a.csv")[:, 0]).max() > 3)
    running.process.send_signal(signal.SIGINT)
    assert running.process.wait() == 0
    assert set(recorded(tmp_path / "a.csv")[:, 1]) == {1}
    assert re.search(r"warning: phone: \d+ s recorded, [1-9]\d* s missing", running.said())


def test_the_totals_are_the_computers_through_a_drop_a_reload_and_a_stall(computer, new_phone):
    running = computer("stream --json")
    page = new_phone(running.url)
    expect(page.locator("#figures")).to_contain_text("% sure")
    page.context.set_offline(True)
    expect(page.locator("#activity")).to_have_text("Offline")
    page.wait_for_timeout(3000)
    page.context.set_offline(False)
    expect(page.locator("#link")).to_have_text("Sending")
    page.evaluate("window.isStalled = true")
    expect(page.locator("#activity")).to_have_text("No motion")
    until(lambda: "silent" in running.said())
    page.reload()
    page.evaluate("window.isStalled = true")
    page.tap("#start")
    expect(page.locator("#totals li").first).to_be_visible()
    lines = [json.loads(line) for line in running.said().splitlines() if line.startswith("{")]
    shown = re.findall(r"(\d+) s", page.locator("#totals").inner_text())
    assert sum(map(int, shown)) == pytest.approx(3.5 + len(lines) / 2, abs=len(shown))
    expect(page.locator("#figures")).to_contain_text(f"{lines[-1]['steps']} step")


@pytest.mark.parametrize("size", [(750, 340), (320, 480)])
def test_the_knob_stays_on_a_small_screen_under_a_long_label(size, computer, new_phone):
    running = computer("record --out a.csv --label", "_".join(["very_long"] * 12))
    page = new_phone(running.url, viewport=dict(zip(("width", "height"), size, strict=True)))
    expect(page.locator("#figures")).to_contain_text("Recording")
    page.context.set_offline(True)
    expect(page.locator("#trouble")).to_be_visible()
    expect(page.locator("#track")).to_be_in_viewport(ratio=1)
