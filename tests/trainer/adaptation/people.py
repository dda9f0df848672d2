"""Made-up people whose activities differ in rhythm and size, for tests of all but accuracy."""

import csv

import numpy as np

from edgehar.recordings.series import Recording, Series

RATE_HZ = 25
CHANNELS = ("ax", "ay", "az", "gx", "gy", "gz")
MOTIONS = {"rest": (0.3, 0.1), "stroll": (1.0, 2.0), "shake": (3.0, 5.0)}
"""The pace in Hz, and the size in m/s²."""


def person(name, seconds=14, positions=("wrist",), tilt=0.0, size=1.0, labels=tuple(MOTIONS)):
    random = np.random.default_rng(list(name.encode()))
    time = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    recordings = []
    for label in labels:
        pace_hz, amplitude = MOTIONS[label]
        sensors = []
        for position in positions:
            waves = np.sin(2 * np.pi * pace_hz * time[:, None] + np.arange(6)) * amplitude * size
            values = waves + random.normal(0, 0.05, waves.shape)
            acc = values[:, :3] + 9.8 * np.array([np.sin(tilt), 0, np.cos(tilt)])
            names = np.full(len(time), label, object)
            sensors.append(Series(position, position, time, acc, values[:, 3:] / 4, None, names))
        recordings.append(Recording(name, f"{name} {len(recordings)}", tuple(sensors)))
    return recordings


def write_table(path, recordings):
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["subject", "recording", "position", "label", "time", *CHANNELS])
        for recording in recordings:
            for s in recording.sensors:
                numbers = np.column_stack([s.time, s.acc, s.gyro]).round(4)
                labels = [""] * len(numbers) if s.labels is None else s.labels
                for label, row in zip(labels, numbers, strict=True):
                    table.writerow([recording.subject, recording.name, s.position, label, *row])
    return path
