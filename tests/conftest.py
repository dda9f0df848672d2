import json
import os
import time
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from edgehar.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

# The tests run side by side, one to a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["TZ"] = "UTC"
time.tzset()


_SLOW = (
    *("trainer/", "exporters/", "bindings/", "core/test_safety", "cli/test_bluez"),
    *("project/test_install", "project/test_site", "project/test_manual.py::test_the_tutorial"),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(_SLOW) or "browser" in item.fixturenames:
            item.add_marker("slow")


@pytest.fixture(autouse=True)
def away_from_the_hosts_bluetooth(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")


@pytest.fixture(autouse=True)
def away_from_the_users_state(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def computer_in(monkeypatch):
    """Sets this computer's time zone, for this process and those that it starts."""

    def move(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    yield move
    monkeypatch.undo()
    time.tzset()


@pytest.fixture(scope="session")
def walk(tmp_path_factory):
    # It loads numpy, which must come after the setting above.
    from tests.support import real_walk_csv

    return real_walk_csv(tmp_path_factory.mktemp("walk") / "walk.csv", seconds=30)


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright is open, no other test can start an event loop."""
    from playwright.sync_api import sync_playwright

    from tests.support import program

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.fixture
def command(capsys):
    """Runs a command in this process. With --json, `rows` has what it printed."""

    def run(line, *words):
        status = main([*line.split(), *map(str, words)])
        out, err = capsys.readouterr()
        rows = [json.loads(row) for row in out.splitlines()] if "--json" in line else None
        return SimpleNamespace(status=status, out=out, err=err, rows=rows)

    return run
