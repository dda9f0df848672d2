"""Bring your own samples: here, those of a sensor at rest, five at a time."""

import numpy as np

import edgehar

RATE_HZ = 50

recognizer = edgehar.Recognizer()
recognizer.attach("badge", position="chest")
noise = np.random.default_rng(0)

for first in range(0, 6 * RATE_HZ, 5):
    time = np.arange(first, first + 5) / RATE_HZ  # seconds
    acc = noise.normal([0, 0, 9.81], 0.02, (5, 3))  # m/s², with gravity
    for prediction in recognizer.push("badge", time, acc):
        print(f"{prediction.time:.1f} s: {prediction.activity} ({prediction.confidence:.0%})")
