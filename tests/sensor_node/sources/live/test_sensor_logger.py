import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_node.frames import ImuBatch
from sensor_node.pipeline import Pipeline
from sensor_node.simulation import simulate
from sensor_node.sources.live.sensor_logger import HOLD_S, Push, Session
from tests.support.wearables import push

G = 9.80665
SECOND_S = np.arange(100) / 100


def add(session, number, arrived_s, times_s=None, **streams):
    times_s = number + SECOND_S if times_s is None else times_s
    session.add(number, Push.model_validate(push(number, times_s, **streams)).streams(), arrived_s)
    return session.release(arrived_s)


def joined(batches):
    return np.concatenate([batch.accel_g for batch in batches])


@pytest.mark.parametrize(
    "streams",
    [
        {"accelerometer": (G, 0, 0), "gravity": (0, 2 * G, 0)},
        {"totalacceleration": (G, 2 * G, 0)},
        {"totalacceleration": (G, 2 * G, 0), "accelerometer": (G, 0, 0), "gravity": (0, 2 * G, 0)},
    ],
)
def test_units_are_ours_and_gravity_is_counted_once(streams):
    batches = add(Session(), 0, 50, gyroscope=(np.pi, 0, 0), **streams)
    assert joined(batches) == pytest.approx(np.tile((1, 2, 0), (100, 1)))
    assert batches[0].gyro_dps[0] == pytest.approx((180, 0, 0))
    assert batches[-1].t_s == pytest.approx(50)


def test_acceleration_without_gravity_is_never_passed_off_as_free_fall():
    assert add(Session(), 0, 50, accelerometer=(0, 0, 0)) == []


@given(st.permutations([0, 1, 2, 2, 3, 4]))
@settings(max_examples=25)
def test_batches_in_any_order_come_out_in_order_and_once(order):
    session = Session()
    batches = [b for n in order for b in add(session, n, 50, totalacceleration=(n * G, 0, 0))]
    assert joined(batches)[:, 0] == pytest.approx(np.repeat(range(5), 100))


def test_a_lost_batch_holds_the_rest_up_only_briefly():
    session = Session()
    assert add(session, 1, 50, totalacceleration=(G, 0, 0)) == []
    assert len(joined(session.release(50 + HOLD_S))) == 100
    assert add(session, 0, 60, totalacceleration=(G, 0, 0)) == []
    assert session.too_late == 1


@pytest.mark.parametrize(
    "entry",
    [
        {}, {"name": ["gravity"]}, {"name": "gravity"}, {"name": "gravity", "time": 1, "values": 3},
        {"name": "gravity", "time": 10**400, "values": {"x": 0, "y": 0, "z": 0}},
        {"name": "gravity", "time": 1, "values": {"x": float("nan"), "y": 0, "z": 0}},
    ],
)  # fmt: skip
def test_a_broken_entry_is_skipped(entry):
    assert Push(payload=[entry]).streams() == {}


@pytest.mark.parametrize("sign", [pytest.param(1, id="Android"), pytest.param(-1, id="iOS")])
def test_a_simulated_fall_survives_late_and_swapped_batches(sign):
    worn = [f for f in simulate("fall_left", sensors=["wearable"]) if isinstance(f, ImuBatch)]
    times_s, accel_mps2 = np.concatenate([b.times_s for b in worn]), sign * G * joined(worn)
    session, pipeline, events = Session(), Pipeline(), []
    for turn in range(int(times_s[-1]) // 2 * 2):
        part = times_s.astype(int) == (number := turn ^ 1)
        gravity = accel_mps2[part].mean(axis=0)
        streams = {"accelerometer": accel_mps2[part] - gravity, "gravity": gravity}
        for batch in add(session, number, 100 + turn, times_s[part], **streams):
            events += pipeline.feed(batch)
    assert [event.kind for event in events + pipeline.finish()].count("fall") == 1
