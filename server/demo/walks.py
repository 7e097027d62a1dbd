"""Made-up walk tests for the example history: the slower the walk, the poorer the gait."""

import random
from statistics import fmean
from uuid import uuid4

from sensor_node.protocol import Measures, Side, Step, WalkTestReport

COURSE_M = 3.0


def example_walk(speed_mps: float, chance: random.Random) -> WalkTestReport:
    frailty = min(max((1.05 - speed_mps) / 0.5, 0), 1)
    time_s, asymmetry = 0.54 + 0.1 * frailty, 0.02 + 0.13 * frailty
    length_m, clearance_m = speed_mps * time_s, 0.07 - 0.045 * frailty
    lengths_m = {"left": length_m * (1 - asymmetry), "right": length_m * (1 + asymmetry)}
    sides: tuple[Side, Side] = ("left", "right")
    per_bout = round(COURSE_M / length_m)
    steps = [
        Step(
            side=sides[number % 2],
            t_s=2 + number * time_s,
            bout=number // per_bout,
            time_s=round(chance.gauss(time_s, 0.02 + 0.03 * frailty), 3),
            length_m=round(chance.gauss(lengths_m[sides[number % 2]], 0.02), 3),
            stride_time_s=round(chance.gauss(2 * time_s, 0.025 + 0.06 * frailty), 3),
            swing_s=round(chance.gauss(0.75 * time_s, 0.015 + 0.025 * frailty), 3),
        )
        for number in range(2 * per_bout)
    ]
    walk_s = round(COURSE_M / speed_mps + 0.3, 1)
    phases_s = {"stand_s": 1.1 + frailty, "turn_s": 1.2 + frailty, "sit_s": 1.6 + frailty}
    phases_s |= {"walk_s": walk_s, "walk_back_s": walk_s}
    values = phases_s | {
        "tug_s": sum(phases_s.values()),
        "distance_m": COURSE_M,
        "gait_speed_mps": speed_mps,
        "cadence_spm": 60 / time_s,
        "step_time_s": time_s,
        "step_length_m": length_m,
        "step_width_m": 0.11 + 0.05 * frailty,
        "stance_s": 1.25 * time_s,
        "swing_s": 0.75 * time_s,
        "stance_share": 0.625,
        "step_asymmetry": asymmetry,
        "hesitation": 0.07 * frailty**2,
        "trunk_sway_deg": 4 + 4.5 * frailty,
        "knee_flexion_deg": 9 + 16 * frailty,
        "arm_spread_m": 0.06 + 0.06 * frailty,
    }
    for side in sides:
        values |= {
            f"step_time_{side}_s": fmean(s.time_s or 0 for s in steps if s.side == side),
            f"step_length_{side}_m": lengths_m[side],
            f"passing_{side}_m": lengths_m[side],
            f"stride_time_{side}_s": 2 * time_s,
            f"stride_length_{side}_m": 2 * length_m,
            f"clearance_{side}_m": clearance_m,
            f"{side}_thigh_deg": 75 * lengths_m[side],
            f"{side}_shank_deg": 110 * lengths_m[side],
        }
    measures = Measures(**{name: round(value, 3) for name, value in values.items()})
    return WalkTestReport(test_id=uuid4(), measures=measures, steps=steps)
