"""The terminal view, on an emulated screen."""

import io
import json
import os
import re
import select
import signal
import subprocess
import sys
from dataclasses import replace

import pyte
import pytest
from rich.cells import cell_len
from rich.console import Console

from edgehar import Bout, Prediction
from edgehar.views.board import DeviceRow, Snapshot
from edgehar.views.palette import activity_colours
from edgehar.views.terminal import Frame
from tests.views.stage import PATIENCE_S

termios = pytest.importorskip("termios")
COLOUR = re.compile(r"\x1b\[(?:\d+;)*(?:3|4|9)\d[;m]")


def in_terminal(*words, columns=80, interrupt_at=None, stderr=None, **variables):
    """Returns the status, the screen, and all that was written to it."""
    import fcntl
    import struct

    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 40, columns, 0, 0))
    inherited = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES", "NO_COLOR")}
    process = subprocess.Popen(
        [sys.executable, "-m", "edgehar", "stream", "--simulate", "--device", "watch", *words],
        stdin=theirs,
        stdout=theirs,
        stderr=stderr or theirs,
        env=inherited | {"TERM": "xterm-256color", "PYTHONUTF8": "1"} | variables,
        # A test runner in the background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    written = b""
    with process, os.fdopen(ours, "rb", buffering=0) as terminal:
        try:
            while select.select([terminal], [], [], PATIENCE_S)[0] and (new := terminal.read(4096)):
                written += new
                if interrupt_at and interrupt_at.encode() in written:
                    process.send_signal(signal.SIGINT)
                    interrupt_at = None
        except OSError:  # How Linux says that the program has closed its terminal.
            process.wait(PATIENCE_S)
        finally:
            process.kill()
    screen = pyte.Screen(columns, 40)
    pyte.ByteStream(screen).feed(written)
    return process.returncode, screen, written.decode()


BRIEFLY = ("--speed", "1000", "--duration", "12")


def test_the_view_waits_while_a_phones_code_is_shown():
    _, _, written = in_terminal("--device", "phone", *BRIEFLY)
    assert written.index("█") < written.index("╭")


def test_it_shows_the_stream_and_ctrl_c_leaves_the_terminal_sound():
    status, screen, written = in_terminal(
        "--device", "shoe@left_foot", "--speed", "8", interrupt_at="0 Hz  "
    )
    text = "\n".join(screen.display)
    assert status == 130
    assert not screen.cursor.hidden
    assert screen.cursor.x == 0
    assert text.count("─ edgehar ─") == 1
    assert text.index("watch: streaming") < text.index("─ edgehar ─")
    assert re.search(r"walking +━+─* +\d+% +posture", text)
    assert re.search(r"walking +·+▆+ +\d+%", text)
    assert re.search(r"shoe +left_foot +● foot +\d+\.\d Hz +stopped", text)
    assert COLOUR.search(written)


def test_no_color_and_a_redirected_stderr_are_respected(tmp_path):
    with (tmp_path / "log").open("w") as log:
        status, _, written = in_terminal(*BRIEFLY, stderr=log, NO_COLOR="1")
    assert status == 0
    assert "▆" in written
    assert not COLOUR.search(written)
    assert "watch: streaming" not in written
    assert "watch: streaming" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("terminal", [{"columns": 20}, {"TERM": "dumb"}])
def test_a_terminal_that_cannot_hold_the_view_gets_every_line(terminal):
    _, _, written = in_terminal(*BRIEFLY, **terminal)
    assert "\x1b" not in written
    assert len(re.findall(r"\d s  \w+", written)) == 17


def test_json_stays_json_in_a_terminal_and_beside_the_page():
    _, _, written = in_terminal(*BRIEFLY, "--json", "--web-port", "0", stderr=subprocess.DEVNULL)
    assert [json.loads(line)["time"] for line in written.splitlines()] == pytest.approx(
        [4 + step / 2 for step in range(17)], abs=0.1
    )


LABELS = ["[/]\x1b[2J", "歩く" * 20, *(f"class {number}" for number in range(20))]
CROWDED = Snapshot(
    source="live",
    time=100,
    prediction=Prediction(100, LABELS[0], 0.9, dict.fromkeys(LABELS, 0.04), "lying", {}, {}),
    activity=LABELS[0],
    steps=0,
    notice="",
    colours=activity_colours(LABELS),
    slots=("wrist",),
    episodes=[Bout("class 19", 50, 80), Bout(LABELS[0], 80, 100)],
    devices=[
        DeviceRow("[red]watch", "", "right_wrist", "right_wrist", 104.0, "streaming", "", ""),
        DeviceRow("sensorlogger-2", "", None, None, None, "reconnecting", "", "3 s ago"),
    ],
)


def drawn(snapshot, columns=80, rows=24, encoding="utf-8"):
    file = io.TextIOWrapper(io.BytesIO(), encoding, errors="backslashreplace")
    Console(file=file, width=columns, height=rows, force_terminal=False).print(Frame(snapshot))
    file.seek(0)
    return file.read()


@pytest.mark.parametrize("rows", [6, 15, 24])
@pytest.mark.parametrize("columns", [24, 40, 65, 66, 80, 200])
def test_it_fits_and_names_stay_text(columns, rows):
    text = drawn(CROWDED, columns, rows)
    assert max(map(cell_len, text.splitlines())) <= columns
    assert len(text.splitlines()) < rows
    assert "\x1b" not in text
    assert all(part in text for part in (r"[/]\x1b[2J", "90%", "[red]watch", "○"))
    if columns >= 40:
        assert all(part in text for part in ("class 19", "104.0 Hz", "reconnecting"))
    if columns >= 80:
        assert all(part in text for part in ("sensorlogger-2", "right_wrist", "not known"))


def test_without_unicode_or_a_prediction_it_still_reads():
    gone = replace(
        CROWDED, prediction=None, activity=None, notice="Every sensor is gone", episodes=[]
    )
    text = drawn(replace(gone, colours=activity_colours(["walking"])), encoding="ascii")
    assert "Every sensor is gone" in text
    assert "o masked" in text
    assert "\\" not in text
