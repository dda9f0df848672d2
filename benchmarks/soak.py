"""Hours of streaming from emulated devices on failing links, on a clock that never waits.

    python -m benchmarks soak [--hours 8] [--devices polar bangle witmotion movesense dot]

The motion spells out the true time, so each sample that comes out tells how far its timestamp is
wrong. The range of those errors over all devices, within each second, is their disagreement.
"""

import argparse
import asyncio
import gc
import logging
import math
import random
import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgehar import EdgeharWarning, Recognizer
from edgehar_devices.emulators.emulator import Emulator
from edgehar_devices.hub import Hub
from edgehar_devices.samples import Array, Samples
from edgehar_devices.simulation.scene import Scene
from edgehar_devices.spec import parse_specs
from edgehar_devices.timing.paced_loop import PacedLoop

DEVICES = ("polar", "bangle", "witmotion", "movesense", "dot")
TARGET_S = 0.05
DIAL_S = 17.0
DIAL_SIZES = np.array([9, 9, 3.6, 1, 1, 0.4])
DIAL_RAD_S = np.tile([1, 1, 0], 2) * 2 * np.pi / DIAL_S
DIAL_PHASES = np.tile([0, np.pi / 2, 0], 2)
DRIFT_PPM = 100
FAULTS = ("drop", "off", "stall", "burst", "duplicate", "truncation", "reset")


@dataclass(frozen=True)
class Result:
    disagreement_s: Array
    """For each second in which samples came."""
    coverage: dict[str, float]
    """The share of seconds in which each device gave samples."""
    faults: Counter[str]
    predictions: int
    live_blocks: list[int]
    """Python's allocated memory blocks after each eighth of the run."""


def dial(time: Array) -> Array:
    """Acceleration that goes round like the hand of a clock, and rotation that follows it."""
    values: Array = DIAL_SIZES * np.cos(time[:, None] * DIAL_RAD_S - DIAL_PHASES)
    return values


def timing_errors_s(samples: Samples) -> Array:
    true_s = np.arctan2(samples.acc[:, 1], samples.acc[:, 0]) * DIAL_S / (2 * np.pi)
    errors: Array = (samples.time - true_s + DIAL_S / 2) % DIAL_S - DIAL_S / 2
    return errors


async def misbehave(emulator: Emulator, every_s: float, seed: str, faults: Counter[str]) -> None:
    luck = random.Random(seed)
    while True:
        await asyncio.sleep(luck.expovariate(1 / every_s))
        fault = luck.choice(FAULTS)
        faults[fault] += 1
        if fault == "drop":
            emulator.drop()
        elif fault == "off":
            emulator.switch(on=False)
            await asyncio.sleep(luck.uniform(1, 30))
            emulator.switch(on=True)
        elif fault == "stall":
            emulator.stall(luck.choice([0.1, 0.5, 3, 20]))
        elif fault == "burst":
            emulator.burst(luck.uniform(0.1, 2.5))
        elif fault == "duplicate":
            emulator.repeat_packet()
        elif fault == "truncation":
            emulator.truncate_packet()
        else:
            emulator.set_clock(luck.choice([0.0, luck.uniform(0, 4000)]))


async def _soak(kinds: Sequence[str], seconds: int, fault_every_s: float, seed: int) -> Result:
    specs = parse_specs(kinds)
    recognizer = Recognizer()
    lowest, highest = np.full(seconds + 1, np.inf), np.full(seconds + 1, -np.inf)
    received = {spec.name: np.zeros(seconds + 1, bool) for spec in specs}
    predictions = 0

    def check(name: str, samples: Samples) -> None:
        nonlocal predictions
        predictions += len(recognizer.push(name, samples.time, samples.acc, samples.gyro))
        second, errors_s = samples.time.astype(int), timing_errors_s(samples)
        received[name][second] = True
        np.minimum.at(lowest, second, errors_s)
        np.maximum.at(highest, second, errors_s)

    scene = Scene(specs, dict.fromkeys(received, dial))
    for number, emulator in enumerate(scene.emulators.values()):
        emulator.drift_ppm = DRIFT_PPM * (-1) ** number
    hub = Hub(scene.specs, 25, check)
    faults: Counter[str] = Counter()
    blocks = []

    def count_blocks() -> None:
        gc.collect()
        blocks.append(sys.getallocatedblocks())

    await hub.open(scene.radio)
    scene.begin()
    for eighth in range(1, 9):
        asyncio.get_running_loop().call_later(seconds * eighth / 8, count_blocks)
    troubles = [
        asyncio.create_task(misbehave(emulator, fault_every_s, f"{seed}{name}", faults))
        for name, emulator in scene.emulators.items()
    ]
    await hub.run(seconds)
    for trouble in troubles:
        trouble.cancel()
    await hub.close()
    coverage = {name: float(marks.mean()) for name, marks in received.items()}
    return Result((highest - lowest)[np.isfinite(lowest)], coverage, faults, predictions, blocks)


def soak(kinds: Sequence[str], seconds: int, fault_every_s: float = 60, seed: int = 0) -> Result:
    loop = PacedLoop(math.inf)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EdgeharWarning)
            return loop.run_until_complete(_soak(kinds, seconds, fault_every_s, seed))
    finally:
        loop.close()


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks soak", description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--devices", nargs="+", default=DEVICES)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    logging.disable(logging.WARNING)

    result = soak(args.devices, round(args.hours * 3600), seed=args.seed)
    apart_ms = np.percentile(result.disagreement_s, [50, 99.9, 100]) * 1000
    over = int((result.disagreement_s > TARGET_S).sum())
    print("faults:", ", ".join(f"{count} {fault}" for fault, count in result.faults.items()))
    print("coverage:", ", ".join(f"{name} {share:.1%}" for name, share in result.coverage.items()))
    print("predictions:", result.predictions)
    print("memory blocks:", *result.live_blocks)
    print("clocks apart: median {:.0f} ms, 99.9% {:.0f} ms, worst {:.0f} ms".format(*apart_ms))
    print(f"seconds over {TARGET_S * 1000:.0f} ms: {over} of {len(result.disagreement_s)}")
    return int(over > 0)


if __name__ == "__main__":
    raise SystemExit(main())
