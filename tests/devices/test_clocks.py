import asyncio
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.soak import DEVICES, FAULTS, TARGET_S, soak
from edgehar_devices.samples import Samples, joined
from edgehar_devices.status import Losses
from edgehar_devices.timing.counting_clock import CountingClock
from edgehar_devices.timing.device_clock import DeviceClock
from edgehar_devices.timing.fallback_clock import FallbackClock
from edgehar_devices.timing.paced_loop import PacedLoop

WRAP_S = 2**32 / 1e6


def packets(seconds, seed=0, rate_hz=50, batch=5, jitter_s=0.03):
    """True times in batches, with arrivals that are late by a varying amount but in order."""
    true = np.arange(int(seconds * rate_hz) // batch * batch).reshape(-1, batch) / rate_hz
    late = np.random.default_rng(seed).uniform(0.002, jitter_s, len(true))
    return list(zip(true, np.maximum.accumulate(true[:, -1] + late), strict=True))


def rows(true):
    return np.tile(true[:, None], 3)


def mapped(sent, reading, wrap_s=None):
    clock = DeviceClock(Losses(), wrap_s)
    return joined([clock.to_host(Samples(reading(true), rows(true)), at) for true, at in sent])


def worst_error_s(samples):
    assert (np.diff(samples.time) > 0).all()
    return np.abs(samples.time - samples.acc[:, 0]).max()


@settings(max_examples=10)
@given(start_s=st.floats(0, WRAP_S), ppm=st.floats(-300, 300), seed=st.integers(0, 99))
def test_offset_and_drift_are_followed_through_a_wrap(start_s, ppm, seed):
    def reading(true):
        stamps = start_s + true * (1 + ppm / 1e6)
        return stamps - stamps[0] // WRAP_S * WRAP_S

    sent = packets(600, seed, rate_hz=4, batch=2)
    samples = mapped(sent, reading, WRAP_S)
    assert len(samples) == 2 * len(sent)
    assert worst_error_s(samples) < 0.04


@given(jump_s=st.floats(-1e9, -0.3) | st.floats(0.3, 1e9), seed=st.integers(0, 99))
def test_a_reset_in_either_direction_is_survived(jump_s, seed):
    samples = mapped(packets(12, seed), lambda true: true + 1e9 + jump_s * (true[0] >= 5))
    assert worst_error_s(samples) < 0.03
    assert len(samples) >= 12 * 50 - 20


@given(wild_s=st.floats(-1e9, -1) | st.floats(1, 1e9))
def test_one_wild_timestamp_costs_one_packet(wild_s):
    samples = mapped(packets(8), lambda true: true + wild_s * (true[0] == 4))
    assert len(samples) == 8 * 50 - 5
    assert worst_error_s(samples) < 0.03


def test_a_clock_that_was_paused_is_caught_up_with():
    sent = [packet for packet in packets(40) if not 10 <= packet[0][0] < 20]
    samples = mapped(sent, lambda true: true - 10 * (true[0] >= 20))
    assert worst_error_s(samples[samples.acc[:, 0] > 27]) < 0.03


UNSTEADY = {
    "frozen": lambda true: 0 * true,
    "coarse": lambda true: np.floor(true * 10) / 10,
    "erratic": lambda true: true * 7919 % 3 * 100,
}


@pytest.mark.parametrize("fault", UNSTEADY)
def test_timestamps_that_do_not_rise_steadily_give_way_to_the_count_until_they_do(fault):
    clock, chunks = FallbackClock(Losses(), WRAP_S), []
    for true, at in packets(40):
        stamps = UNSTEADY[fault](true) if true[0] < 20 else true
        chunks += [clock.to_host(Samples(stamps, rows(true))[n : n + 1], at) for n in range(5)]
    samples = joined(chunks)
    assert (np.diff(samples.time) > 0).all()
    settled = samples[samples.acc[:, 0] >= 5]
    assert worst_error_s(settled) < 0.04
    assert len(settled) > 34 * 50
    np.testing.assert_allclose(samples.time[-1] - samples.acc[-1, 0], 0.002, atol=0.001)


def test_a_link_that_sends_everything_twice_does_not_discredit_the_timestamps():
    losses, sent = Losses(), packets(20)
    clock = FallbackClock(losses, WRAP_S)
    samples = joined([clock.to_host(Samples(t, rows(t)), at) for t, at in sent for _ in range(2)])
    assert (len(samples), losses.dropped) == (20 * 50, len(sent))


def test_a_jittery_network_loses_nothing():
    sent = packets(60, batch=25, jitter_s=0.8)
    samples = mapped(sent, lambda true: true + 1.7e9)
    assert len(samples) == 60 * 50
    assert worst_error_s(samples[samples.time > 30]) < 0.1


@given(st.lists(st.tuples(st.floats(0, 20), st.floats(0, 3), st.integers(1, 40)), max_size=30))
def test_times_rise_whatever_comes(events):
    device_clock, counting_clock = DeviceClock(Losses(), wrap_s=16), CountingClock(Losses(), 50)
    stamped, counted, arrival_s = [], [], 0.0
    for stamp_s, wait_s, count in events:
        arrival_s += wait_s
        stamps = stamp_s + np.arange(count) / 50
        stamped.append(device_clock.to_host(Samples(stamps, rows(stamps)), arrival_s))
        counted.append(counting_clock.to_host(rows(stamps), arrival_s))
    assert (np.diff(joined(stamped).time) > 0).all()
    assert (np.diff(joined(counted).time) > 0).all()


@given(true_hz=st.floats(48.5, 51.5), lost=st.sets(st.integers(0, 199), max_size=40))
def test_counting_follows_the_true_rate_through_losses(true_hz, lost):
    sent = [packet for n, packet in enumerate(packets(20, rate_hz=true_hz)) if n not in lost]
    clock = CountingClock(Losses(), 50)
    samples = joined([clock.to_host(rows(true), at) for true, at in sent])
    assert worst_error_s(samples) < 0.04
    assert len(samples) >= 5 * len(sent) - 25


@pytest.mark.parametrize("true_hz", [10, 100])
def test_counting_stays_with_arrivals_when_the_rate_command_was_ignored(true_hz):
    clock = CountingClock(Losses(), 50)
    sent = packets(20, rate_hz=true_hz, batch=1)
    assert worst_error_s(joined([clock.to_host(rows(true), at) for true, at in sent])) < 0.5


def test_a_paced_loop_keeps_its_timers_exact_on_a_busy_host():
    loop, seen = PacedLoop(speed=1000), []

    async def work():
        for _ in range(3):
            await asyncio.sleep(1)
            time.sleep(0.02)  # noqa: ASYNC251 - twenty of the loop's seconds
            seen.append(loop.time())

    loop.run_until_complete(work())
    loop.close()
    assert seen == pytest.approx([1, 2, 3])


def test_a_short_soak():
    result = soak(DEVICES, seconds=400, fault_every_s=20)
    assert set(result.faults) == set(FAULTS)
    assert result.disagreement_s.max() < TARGET_S
    assert min(result.coverage.values()) > 0.6
    assert result.predictions > 780
    assert result.live_blocks[-1] - result.live_blocks[3] < 1000
