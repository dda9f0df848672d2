"""Streams and recordings for the views to show."""

import csv
import json
import time
from contextlib import contextmanager
from threading import Thread
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import numpy as np

from edgehar.live.predictions import Stream
from edgehar.live.source import SourceSettings
from edgehar.recognizer import Recognizer
from edgehar.views.board import Board
from edgehar.views.web.server import serving_page
from edgehar_devices.spec import Spec
from tests.motions import times

LABEL = "<img src=x onerror=alert(1)>[/]"
NAME = "\"'></title><script>alert(2)</script>"
PATIENCE_S = 90
SHOE = Spec("shoe", "shoe", position="left_foot")
WATCH = Spec("watch", "watch", position="wrist")

open_url = build_opener(ProxyHandler({})).open


def until(check):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := check()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@contextmanager
def streaming(*specs, model=None, host=None, speed=5, port=0):
    """A simulated stream with its page, wired as the command wires them."""
    settings = SourceSettings(specs, simulate=True, speed=speed)
    live = Stream(settings, Recognizer(model))
    board, predictions = Board(live), []

    def follow():
        for prediction in live:
            board.post(prediction)
            predictions.append(prediction)

    session = Thread(target=follow)
    with serving_page(live, board, host, port) as url, live:
        session.start()
        yield SimpleNamespace(url=url, live=live, predictions=predictions)
    session.join()


def frame(url):
    with open_url(f"{url}frame") as response:
        return json.load(response)


def write_recording(path, stretches, origin_s=0):
    """Each stretch is (recording, device, position, from, to, motion), at 25 Hz."""
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["recording", "device", "position", "time", "ax", "ay", "az"])
        for *names, start_s, stop_s, motion in stretches:
            time_s = times(start_s, stop_s, 25)
            rows = np.column_stack([time_s + origin_s, motion(time_s)[0]]).round(3)
            writer.writerows([*names, *row] for row in rows.tolist())
    return path
