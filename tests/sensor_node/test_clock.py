import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensor_node.clock import Clock
from sensor_node.frames import BodyFrame, ImuBatch


def admitted_s(times_s):
    clock = Clock()
    return [f.t_s for t_s in times_s for f in clock.admit("skeleton", BodyFrame(t_s, (), None))]


@pytest.mark.parametrize(
    ("times_s", "expected_s"),
    [
        ([1, 2, 2, 1.5, math.nan, 3], [1, 2, 3]),
        ([1, 900, 2, -900, 3], [1, 2, 3]),
        ([1, 900, 901], [1, 900, 901]),
        ([900, 1, 2], [900, 900.1, 901.1]),
    ],
    ids=["repeats", "wild stamps", "a pause", "a reset"],
)
def test_camera_times(times_s, expected_s):
    assert admitted_s(times_s) == pytest.approx(expected_s)


def test_long_batches_are_kept_and_a_wild_sample_is_not():
    clock, kept = Clock(), []
    for start_s in (0, 10, 20):
        times_s = start_s + np.arange(500) / 50
        times_s[7] = 1e9
        kept += clock.admit("wearable", ImuBatch(times_s, np.ones((500, 3))))
    assert [len(batch.times_s) for batch in kept] == [499] * 3


@given(st.lists(st.one_of(st.floats(-20, 20), st.sampled_from([math.nan, math.inf, 1e9, -1e9]))))
def test_camera_times_always_increase(times_s):
    kept_s = admitted_s(times_s)
    assert np.isfinite(kept_s).all()
    assert (np.diff(kept_s) > 0).all()
