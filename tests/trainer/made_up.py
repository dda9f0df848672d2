"""Sine waves in place of people, for tests of the machinery. They give no accuracy figure."""

import csv

import numpy as np

from edgehar.recordings.series import Recording, Series

PACE_HZ = {"slow": 1.0, "fast": 3.0}


def made_up_recording(person, label, positions=("wrist", "thigh"), seconds=8, rate_hz=25):
    random = np.random.default_rng(list(f"{person} {label}".encode()))
    time = np.arange(int(seconds * rate_hz)) / rate_hz
    sensors = []
    for number, position in enumerate(positions):
        wave = np.sin(2 * np.pi * PACE_HZ.get(label, 2.0) * time[:, None] + random.uniform(0, 6, 6))
        wave += random.normal(0, 0.1, wave.shape)
        acc, labels = 3 * wave[:, :3] + [0, 0, 9.8], np.full(len(time), label, dtype=object)
        sensors.append(Series(f"imu{number}", position, time, acc, wave[:, 3:], labels=labels))
    return Recording(person, f"{person} {label}", tuple(sensors))


def made_up_recordings(people=("ann", "bo", "cy"), labels=tuple(PACE_HZ), **options):
    return [made_up_recording(person, label, **options) for person in people for label in labels]


def write_table(path, recordings):
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(
            ["subject", "recording", "device", "position", "label", "time", "ax", "ay", "az"]
        )
        for recording in recordings:
            for series in recording.sensors:
                names = recording.subject, recording.name, series.device, series.position or ""
                rows = zip(series.labels, series.time, series.acc.round(4), strict=True)
                table.writerows([*names, label, time, *acc] for label, time, acc in rows)
    return path
