"""From swings and poses to the steps and measures of a walk."""

from collections.abc import Iterable, Sequence

import numpy as np

from sensor_node.frames import FloatArray, Joint
from sensor_node.gait import signals
from sensor_node.gait.poses import (
    FORWARD,
    HIPS,
    KNEES,
    LEFTWARD,
    SHOULDERS,
    UP,
    WRISTS,
    Poses,
)
from sensor_node.gait.signals import length, samples
from sensor_node.gait.steps import SIDES, Swing
from sensor_node.gait.stretches import Stretch
from sensor_node.gait.track import ANKLES
from sensor_node.protocol import Step

Values = dict[str, float | None]

ANGLES = ("right_shank_deg", "right_thigh_deg", "left_thigh_deg", "left_shank_deg")
SHORTEST_VIEW_S = 0.8  # most of a stride
LONGEST_STEP_M = 1.3


def steps_of(chain: Sequence[Swing], bout: int, from_behind: bool, origin_s: float) -> list[Step]:
    """A step for each swing that was seen to land."""
    # A foot is placed most exactly while the other swings past it, flat and bearing weight.
    prints_m = [*(swing.support_m for swing in chain), chain[-1].landing_m]
    steps = []
    for n, swing in enumerate(chain):
        previous = chain[n - 1] if n >= 1 else None
        own_previous = chain[n - 2] if n >= 2 else None
        step_m = _between(prints_m[n], prints_m[n + 1])
        # A stride is two steps, and a steady one must not take in the step that set off.
        has_stride = previous is not None and (previous.steady or not swing.steady)
        stride_m = _between(prints_m[n - 1] if has_stride else None, prints_m[n + 1])
        if swing.strike_s is None or (step_m and abs(step_m[FORWARD]) > LONGEST_STEP_M):
            continue
        last_strike_s = own_previous.strike_s if own_previous and has_stride else None
        values = {
            "t_s": max(0.0, swing.strike_s - origin_s),
            "time_s": _elapsed(previous.strike_s if previous else None, swing.strike_s),
            "length_m": step_m[FORWARD] if step_m else None,
            "width_m": abs(step_m[LEFTWARD]) if step_m else None,
            "stride_time_s": _elapsed(last_strike_s, swing.strike_s),
            "stride_length_m": stride_m[FORWARD] if stride_m else None,
            "swing_s": _elapsed(swing.toe_off_s, swing.strike_s),
            "stance_s": _elapsed(last_strike_s, swing.toe_off_s),
            "clearance_m": max(0.0, swing.lift_m),
        }
        labels = {
            "side": swing.side,
            "bout": bout,
            "steady": swing.steady,
            "from_behind": from_behind,
        }
        steps.append(Step.model_validate(labels | rounded(values)))
    return steps


def _between(from_m: FloatArray | None, to_m: FloatArray | None) -> list[float] | None:
    if from_m is None or to_m is None or length(to_m - from_m) > 2 * LONGEST_STEP_M:
        return None
    return [float(part) for part in to_m - from_m]


def _elapsed(from_s: float | None, to_s: float | None) -> float | None:
    return None if from_s is None or to_s is None or to_s <= from_s else to_s - from_s


def rounded(values: Values) -> Values:
    return {name: None if x is None else round(float(x), 3) for name, x in values.items()}


def _mean(values: Iterable[float | None]) -> float | None:
    """For steps and strides, where a misplaced footfall gives one what it takes from the next."""
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None


def _both(left: float | None, right: float | None) -> float | None:
    """Each side counts equally, or an odd step of a limp would tip the mean."""
    return None if left is None or right is None else (left + right) / 2


def pace(stretches: Sequence[Stretch]) -> Values:
    steady_s = sum(stretch.steady_s for stretch in stretches)
    return {
        "gait_speed_mps": sum(stretch.steady_m for stretch in stretches) / steady_s,
        "hesitation": sum(stretch.stopped_s for stretch in stretches) / steady_s,
    }


def step_measures(steps: Sequence[Step], chains: Sequence[Sequence[Swing]]) -> Values:
    steps = [step for step in steps if step.steady]
    values: Values = {}
    for side in SIDES:
        own = [step for step in steps if step.side == side]
        swings = [s for chain in chains for s in chain if s.side == side and s.steady]
        values |= {
            f"step_time_{side}_s": _mean(step.time_s for step in own),
            f"step_length_{side}_m": _mean(step.length_m for step in own),
            f"stride_time_{side}_s": _mean(step.stride_time_s for step in own),
            f"stride_length_{side}_m": _mean(step.stride_length_m for step in own),
            f"clearance_{side}_m": _median(max(0.0, swing.lift_m) for swing in swings),
            f"passing_{side}_m": _median(swing.lead_m for swing in swings),
        }
    time_s = _both(values["step_time_left_s"], values["step_time_right_s"]) or _swing_to_swing_s(
        chains
    )
    left_m, right_m = values["step_length_left_m"], values["step_length_right_m"]
    length_m = _both(left_m, right_m)
    swing_s = _median(step.swing_s for step in steps)
    stance_s = _median(step.stance_s for step in steps)
    if stance_s is None and time_s and swing_s and swing_s < 2 * time_s:
        stance_s = 2 * time_s - swing_s
    return values | {
        "step_time_s": time_s,
        "cadence_spm": 60 / time_s if time_s else None,
        "stride_time_s": 2 * time_s if time_s else None,
        "step_length_m": length_m,
        "stride_length_m": None if length_m is None else 2 * length_m,
        "step_width_m": _median(step.width_m for step in steps),
        "swing_s": swing_s,
        "stance_s": stance_s,
        "stance_share": stance_s / (stance_s + swing_s) if stance_s and swing_s else None,
        "step_asymmetry": _asymmetry(left_m, right_m),
    }


def _asymmetry(left_m: float | None, right_m: float | None) -> float | None:
    if left_m is None or right_m is None or left_m + right_m <= 0:
        return None
    return min(1.0, abs(left_m - right_m) / (left_m + right_m))


def _swing_to_swing_s(chains: Sequence[Sequence[Swing]]) -> float | None:
    """Three swings time a stride, even if the frames end before the last one lands."""
    return _median(
        (later.middle_s - earlier.middle_s) / 2
        for chain in chains
        for earlier, between, later in zip(chain, chain[1:], chain[2:], strict=False)
        if between.steady
    )


def leg_angles_deg(poses: Poses) -> FloatArray:
    """(N, 4), as ANGLES: from the vertical, and positive when the lower joint is ahead."""
    joints_m = signals.smooth(poses.joints_m, 0.03)
    thighs_m = joints_m[:, KNEES] - joints_m[:, [Joint.SPINE_BASE]]
    shanks_m = joints_m[:, ANKLES] - joints_m[:, KNEES]
    bones_m = np.stack([shanks_m[:, 1], thighs_m[:, 1], thighs_m[:, 0], shanks_m[:, 0]], axis=1)
    return np.degrees(np.arctan2(bones_m[..., FORWARD], -bones_m[..., UP]))


def leg_measures(bouts: Sequence[Poses]) -> Values:
    angles_deg = np.vstack([leg_angles_deg(p)[p.steady & p.legs_ok] for p in bouts])
    if len(angles_deg) < samples(SHORTEST_VIEW_S):
        return {}
    joints_m = np.vstack([p.joints_m[p.steady & p.legs_ok] for p in bouts])
    bones_m = np.diff(joints_m[:, [HIPS, KNEES, ANKLES]], axis=1)
    thighs_deg, shanks_deg = np.degrees(
        np.arctan2(bones_m[..., FORWARD], -bones_m[..., UP])
    ).swapaxes(0, 1)
    straightest_deg = np.percentile(thighs_deg - shanks_deg, 15, axis=0)
    sweeps_deg = np.ptp(np.percentile(angles_deg, [2, 98], axis=0), axis=0)
    return dict(zip(ANGLES, sweeps_deg.tolist(), strict=True)) | {
        "knee_flexion_deg": float(straightest_deg.mean())
    }


def trunk_measures(bouts: Sequence[Poses]) -> Values:
    leans_deg = np.concatenate([_lean_deg(poses) for poses in bouts])
    arms_m = np.vstack([p.joints_m[p.steady & p.arms_ok][..., LEFTWARD] for p in bouts])
    values: Values = {}
    if len(leans_deg) >= samples(SHORTEST_VIEW_S):
        values["trunk_sway_deg"] = float(np.ptp(np.percentile(leans_deg, [5, 95])))
    if len(arms_m) >= samples(SHORTEST_VIEW_S):
        outside_m = (arms_m[:, WRISTS] - arms_m[:, SHOULDERS]) * [1, -1]
        values["arm_spread_m"] = float(np.median(outside_m.mean(axis=1)))
    return values


def _lean_deg(poses: Poses) -> FloatArray:
    """About each stretch's own middle, or a tilted floor would pass for sway on the way back."""
    raw_m = poses.joints_m[:, Joint.SPINE_SHOULDER] - poses.joints_m[:, Joint.SPINE_BASE]
    trunk_m = signals.smooth(signals.despike(raw_m), 0.06)[poses.steady]
    lean_deg = np.degrees(np.arctan2(trunk_m[:, LEFTWARD], trunk_m[:, UP]))
    return lean_deg - np.median(lean_deg)
