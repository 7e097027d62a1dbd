import subprocess
import sys

import numpy as np
import pytest

from sensor_node.gait import scoring
from sensor_node.protocol import Measures, Step


def points(**measures):
    return {score.item.key: score.points for score in scoring.score_items(Measures(**measures))}


@pytest.mark.parametrize(
    ("key", "name", "expected"),
    [
        ("speed", "gait_speed_mps", {0.97: 0, 0.969: 1, 0.58: 1, 0.579: 2}),
        ("step_time", "step_time_s", {0.51: 0, 0.509: 1}),
        ("stride_variability", "stride_time_sd_s", {0.05: 0, 0.051: 1, 0.105: 1, 0.106: 2}),
        ("swing_variability", "swing_time_sd_s", {0.027: 0, 0.028: 1, 0.039: 1, 0.04: 2}),
        ("left_passes", "passing_left_m", {0.5: 0, 0.1: 1, -0.1: 1}),
        ("right_clears", "clearance_right_m", {0.08: 0, 0.0: 1}),
    ],
)
def test_thresholds(key, name, expected):
    assert {value: points(**{name: value})[key] for value in expected} == expected


def test_what_was_not_measured_widens_the_total():
    assert set(points().values()) == {None}
    assert scoring.device_range(points()) == (0, 14)
    assert scoring.device_range(points(gait_speed_mps=0.7, step_time_s=0.6)) == (1, 13)
    worst = {item.key: item.max_points for item in scoring.ITEMS}
    assert (sum(worst.values()), scoring.device_range(worst)) == (15, (14, 14))


def test_the_trunk_scores_zero_only_if_all_of_it_was_seen():
    assert points(trunk_sway_deg=3, knee_flexion_deg=5, arm_spread_m=0.05)["trunk"] == 0
    assert points(trunk_sway_deg=3, knee_flexion_deg=5)["trunk"] is None
    assert points(trunk_sway_deg=3, knee_flexion_deg=25)["trunk"] == 1
    assert points(trunk_sway_deg=20)["trunk"] == 2


def test_levels_and_the_steadi_rule():
    assert [scoring.level_of(n) for n in (8, 9, 12, 13)] == ["low", "moderate", "moderate", "high"]
    assert [scoring.steadi_at_risk(s) for s in (11.9, 12, None)] == [False, True, None]


def pooled_sd_s(walks_s, **flags):
    walks = [[Step(side="left", t_s=0, stride_time_s=s, **flags) for s in walk] for walk in walks_s]
    return scoring.with_pooled_variability(Measures(), walks).stride_time_sd_s


def test_pooling_finds_the_spread_within_walks_of_different_pace():
    rng = np.random.default_rng(0)
    walks_s = [rng.normal(pace_s, 0.06, 4) for pace_s in np.linspace(1.0, 1.6, 100)]
    assert pooled_sd_s(walks_s) == pytest.approx(0.06, abs=0.006)
    assert pooled_sd_s(walks_s[:2]) is None
    assert pooled_sd_s(walks_s, steady=False) is None
    assert pooled_sd_s(walks_s, from_behind=True) is None


def test_the_server_can_import_it_without_numpy():
    code = "import sys, sensor_node.gait.scoring; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
