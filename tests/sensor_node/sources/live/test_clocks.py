import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_node.sources.live.clocks import CountingClock, DeviceClock

SECOND_S = np.arange(1, 101) / 100


@given(st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(0, 30)), max_size=20))
@settings(max_examples=100)
def test_whatever_the_device_says_time_runs_forwards_and_is_never_ahead(batches):
    clock, arrived_s, last_s = DeviceClock(), 50.0, -np.inf
    for device_s, wait_s in batches:
        arrived_s += wait_s
        times_s = clock.place(device_s + SECOND_S, arrived_s)
        assert (np.diff([last_s, *times_s]) >= -1e-6).all()
        assert (last_s := times_s[-1]) <= arrived_s + 1e-6


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_uneven_delays_and_drift_leave_samples_where_they_were_measured(drift):
    clock, random = DeviceClock(), np.random.default_rng(0)
    for second in range(3600):
        true_s = second + SECOND_S
        times_s = clock.place(1.7e9 + true_s * (1 + drift), true_s[-1] + random.uniform(0, 0.9))
        assert second < 60 or np.abs(times_s - true_s).max() < 0.2


def test_a_backlog_keeps_its_own_times():
    clock = DeviceClock()
    clock.place(SECOND_S, 1)
    for second in range(1, 60):
        assert clock.place(second + SECOND_S, 60) == pytest.approx(second + SECOND_S, abs=0.1)


def test_a_restarted_device_is_placed_in_the_present():
    clock = DeviceClock()
    clock.place(500 + SECOND_S, 1)
    assert clock.place(SECOND_S, 10) == pytest.approx(9 + SECOND_S)


@pytest.mark.parametrize("rate_hz", [64, 256])
def test_samples_without_times_are_spread_evenly_though_they_come_in_bursts(rate_hz):
    clock, random = CountingClock(), np.random.default_rng(0)
    arrivals_s = np.cumsum(random.uniform(0.03, 0.3, 300))
    counts = np.diff((arrivals_s * rate_hz).astype(int), prepend=0)
    placed = [clock.place(*arrival) for arrival in zip(counts, arrivals_s, strict=True)]
    assert placed[0] is None
    assert np.diff(np.concatenate(placed[30:])) == pytest.approx(1 / rate_hz, rel=0.3)
    assert placed[-1][-1] == pytest.approx(arrivals_s[-1], abs=0.1)
    assert clock.place(500, arrivals_s[-1] + 60) is None
