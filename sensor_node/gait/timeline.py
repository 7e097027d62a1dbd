"""An assessment moment by moment, for plotting. Times count from its origin."""

from itertools import pairwise

from sensor_node.gait.assess import Assessment
from sensor_node.gait.measures import ANGLES, leg_angles_deg


def gait_phases(result: Assessment) -> list[dict[str, str | float]]:
    """The paper's four postures: each foot's swing, then its contact, with both feet down."""
    spans = []
    for chain in result.swings:
        spans += [(f"{swing.side}_swing", swing.toe_off_s, swing.strike_s) for swing in chain]
        spans += [(f"{a.side}_contact", a.strike_s, b.toe_off_s) for a, b in pairwise(chain)]
    known = sorted((a, b, name) for name, a, b in spans if a is not None and b is not None)
    return [
        {
            "phase": name,
            "start_s": round(start_s - result.origin_s, 3),
            "end_s": round(end_s - result.origin_s, 3),
        }
        for start_s, end_s, name in known
        if end_s > start_s
    ]


def leg_angles(result: Assessment) -> list[dict[str, float]]:
    return [
        {"t_s": round(float(t_s) - result.origin_s, 3)}
        | dict(zip(ANGLES, angles_deg.round(1).tolist(), strict=True))
        for poses in result.bouts
        for t_s, angles_deg in zip(
            poses.times_s[poses.legs_ok], leg_angles_deg(poses)[poses.legs_ok], strict=True
        )
    ]
