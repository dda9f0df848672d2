"""Both pages in Chromium, with markup in a device's name and in a label."""

import re
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from edgehar.cli.main import main
from edgehar_devices.emulators.uart import UartEmulator
from edgehar_devices.spec import Spec
from tests.motions import resting, stepping, with_thresholds
from tests.serve.running import ODD, odd_config, serving
from tests.views.stage import LABEL, NAME, PATIENCE_S, WATCH, streaming, until, write_recording

expect.set_options(timeout=1000 * PATIENCE_S)

PAINTED_PIXELS = """canvas => canvas.getContext("2d")
    .getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((value, index) => index % 4 === 3 && value).length"""
FILLED_FROM_AND_TO = """svg => {
    const {width} = svg.viewBox.baseVal;
    const filled = [...Array(width).keys()]
        .filter(x => svg.firstChild.isPointInFill(new DOMPoint(x + 0.5, 0.5)));
    return [filled[0] / width, filled.at(-1) / width];
}"""


@pytest.fixture
def page(browser):
    page = browser.new_page()
    page.set_default_timeout(1000 * PATIENCE_S)
    page.trouble, page.fetched = [], []
    for event in "dialog", "pageerror":
        page.on(event, lambda what: page.trouble.append(what.message))
    page.on("console", lambda line: line.type == "error" and page.trouble.append(line.text))
    page.on("request", lambda request: page.fetched.append(request.url))
    yield page
    page.close()


def assert_suits_a_phone_in_light_and_dark(page):
    page.set_viewport_size({"width": 340, "height": 640})
    brightness = []
    for scheme in "light", "dark":
        page.emulate_media(color_scheme=scheme)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        background = page.evaluate("getComputedStyle(document.body).backgroundColor")
        brightness.append(int(re.search(r"\d+", background)[0]))
    assert brightness[0] > 200 > 50 > brightness[1]


def test_the_live_page_follows_the_keyboard(page, marked_model, monkeypatch):
    usual = UartEmulator.advert.fget
    monkeypatch.setattr(
        UartEmulator, "advert", property(lambda self: replace(usual(self), name=LABEL))
    )
    shoe = Spec(NAME, "shoe", position="left_foot")
    with streaming(WATCH, shoe, model=marked_model, host="127.0.0.1", speed=4) as stream:
        page.goto(stream.url)
        page.get_by_role("button", name="running").press("Enter")
        expect(page.get_by_role("button", name="running", pressed=True)).to_be_focused()
        expect(page.locator("#activity")).to_have_text(LABEL)
        expect(page.locator("#probabilities .name")).to_have_text(["still", LABEL])
        expect(page.locator("#lanes path").last).to_have_attribute("d", re.compile("^M"))
        expect(page.locator("#devices .product").last).to_have_text(LABEL)
        expect(page.locator(".marker:not(.masked) .name")).to_have_text([NAME, "watch"])
        until(lambda: page.locator("canvas").first.evaluate(PAINTED_PIXELS) > 1000)
        assert page.locator("main :is(img, script)").count() == 0

        for _ in range(5):
            page.keyboard.press("Shift+Tab")
        expect(page.get_by_role("switch", name=NAME)).to_be_focused()
        page.keyboard.press("Space")
        expect(page.locator(".marker.masked text")).to_have_text([NAME, "masked"])
        expect(page.locator(".trouble").last).to_be_visible()
        expect(page.locator("#mask b")).to_have_text(["watch", "–", "–"])
        expect(page.get_by_role("switch", name=NAME, checked=False)).to_be_focused()
        page.keyboard.press("Space")
        expect(page.locator("#mask .filled")).to_have_count(2)

        page.get_by_role("button", name="sitting").click()
        expect(page.get_by_role("button", name="sitting", pressed=True)).to_be_visible()
        assert_suits_a_phone_in_light_and_dark(page)
        assert page.trouble == []
        assert all(url.startswith(stream.url.partition("?")[0]) for url in page.fetched)
    expect(page.get_by_role("status")).to_have_text(re.compile("Stream ended|Connection lost"))


def test_the_report_stands_alone(page, marked_model, tmp_path):
    stretches = [(NAME, NAME, "wrist", 0, 20, stepping), (NAME, NAME, "wrist", 30, 40, resting)]
    recording, report = write_recording(tmp_path / "<b>.csv", stretches), tmp_path / "report.html"
    words = ["predict", recording, "--model", marked_model, "--report", report]
    assert main(list(map(str, words))) == 0
    page.goto(report.as_uri())
    assert page.title() == f"<b>.csv · {NAME} · edgehar"
    assert page.locator(".lane[data-kind=sensor] span").inner_text() == NAME
    assert page.locator("img, script, b").count() == 0
    for name, share in (LABEL, (0, 0.5)), ("gaps", (0.5, 0.75)), ("still", (0.75, 1)):
        lane = page.get_by_role("img", name=f"{name}: ")
        assert lane.evaluate(FILLED_FROM_AND_TO) == pytest.approx(share, abs=0.01)
    page.locator("summary").press("Enter")
    expect(page.locator("details td").first).to_have_text(LABEL, use_inner_text=True)
    assert_suits_a_phone_in_light_and_dark(page)
    assert (page.trouble, page.fetched) == ([], [report.as_uri()])


def test_the_live_page_is_honest_about_its_connection(page):
    status = page.get_by_role("status")
    with streaming(WATCH, host="127.0.0.1") as stream:
        page.goto(stream.url)
        expect(page.locator("#activity")).to_have_text("walking")
        expect(page.locator("#mask")).not_to_contain_text("any_")
        unanswered = []
        page.route("**/frame?*", lambda route: unanswered.append(route))
        page.route("**/simulation?*", lambda route: route.abort())
        expect(status).to_have_text("Connection lost, retrying")
        page.get_by_role("button", name="running").click()
        expect(page.locator("#refusal")).to_have_text("The stream does not answer.")
        page.unroute_all(behavior="ignoreErrors")
        expect(status).to_have_text("Live")
        expect(page.locator("#refusal")).to_be_hidden()
    expect(status).to_have_text(re.compile("Stream ended|Connection lost"))
    with streaming(WATCH, host="127.0.0.1", port=urlsplit(stream.url).port):
        expect(status).to_contain_text("no longer valid")


def test_time_goes_on_and_the_steps_stay_while_every_sensor_is_gone(page):
    with streaming(WATCH, speed=10) as stream:
        page.goto(stream.url)
        expect(page.locator("#steps")).to_have_text(re.compile(r"\d\d"))
        page.get_by_role("switch", name="watch").click()
        expect(page.locator("#activity")).to_have_text(re.compile(r"gone.* \d\d s ago"))
        expect(page.locator("#steps")).to_have_text(str(stream.predictions[-1].steps))
        expect(page.locator(".trouble")).to_contain_text("Last heard")
        expect(page.locator("#clock")).not_to_have_text(page.locator("#clock").inner_text())


def test_an_unworn_watch_says_so_and_a_wrist_admits_that_it_misses_a_ride(page, tmp_path):
    model = with_thresholds(tmp_path / "soon.onnx", not_worn_after_s=6, idle_m_s2=50, tilt_m_s2=50)
    with streaming(WATCH, model=model, speed=10) as stream:
        page.goto(stream.url)
        expect(page.locator("#activity")).to_have_text("not worn")
        expect(page.locator("#confidence")).to_have_text("–")
        expect(page.locator("#hint")).to_be_hidden()
        page.get_by_role("button", name="cycling").click()
        expect(page.locator("#hint")).to_contain_text("A wrist hardly moves")


def test_the_overview_leads_to_each_wearers_days_and_back_in_many_tabs(page, browser, tmp_path):
    token = "a-token-of-some-length"
    words = "--config", odd_config(tmp_path), "--speed", 4
    with serving(tmp_path, *words, EDGEHAR_TOKEN=token) as service:
        page.goto(f"{service.url}?token={token}")
        cards = page.locator("#everyone > li")
        expect(cards.locator("a")).to_have_text(["ann", ODD])
        expect(cards.last).to_contain_text(re.compile(r"\d\d steps today"))
        assert_suits_a_phone_in_light_and_dark(page)
        cards.last.click()
        expect(page.locator("#name")).to_have_text(ODD)
        expect(page.locator("#times")).to_contain_text("walking")
        expect(page.locator("#calendar b").last).to_have_text(re.compile(r"\d\d"))
        assert_suits_a_phone_in_light_and_dark(page)
        page.get_by_role("switch", name="shoe").click()
        page.get_by_role("link", name="Everyone").click()
        expect(cards.last).to_contain_text(re.compile(r"shoe is gone, last heard \d+ s ago"))
        assert page.trouble == []
        with browser.new_context() as context:
            tabs = [context.new_page() for _ in range(7)]
            for tab in tabs:
                tab.goto(f"{service.url}wearers/ann?token={token}")
            for tab in tabs:
                expect(tab.get_by_role("status")).to_have_text("Live")
