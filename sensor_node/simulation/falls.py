"""Falls as key poses from standing. Each has a descent, which ends at the impact, and a settling.

The pelvis gathers speed as a toppling body's does and lands at 2 to 3 m/s, about 0.9 s after
balance is lost.
"""

from sensor_node.simulation.poses import Key, lying, mirrored, pose

Fall = tuple[list[Key], list[Key]]

# fmt: off
_FORWARD: Fall = (
    [
        (0.36, pose((0.24, 0, 0.86), 22, hands=(0.6, 0.28, 0.98), toes=(30, 10),
                    feet=((-0.05, -0.09, 0.16), (0.02, 0.09, 0.1)))),
        (0.28, pose((0.56, 0, 0.6), 52, hands=(1.2, 0.28, 0.55), toes=(70, 60),
                    feet=(-0.02, 0.1, 0.16))),
        (0.24, pose((0.8, 0, 0.15), 78, bend=-10, hands=(1.36, 0.3, 0.05), toes=(130, 130),
                    feet=(0.0, 0.12, 0.16))),
    ],
    [(0.3, lying((0.84, 0, 0.12), 0))],
)
_BACKWARD: Fall = (
    [
        (0.38, pose((-0.2, 0, 0.85), -14, bend=8, hands=(0.1, 0.36, 1.2), toes=(-20, -10))),
        (0.28, pose((-0.46, 0, 0.58), -22, bend=25, hands=(-0.4, 0.48, 0.85), toes=(-30, -30),
                    feet=((0.02, -0.1, 0.08), (0.16, 0.1, 0.16)))),
        (0.23, pose((-0.64, 0, 0.13), -45, bend=25, hands=(-0.9, 0.4, 0.1), toes=(-45, -45),
                    feet=((0.06, -0.12, 0.08), (0.14, 0.12, 0.24)))),
    ],
    [
        (0.22, pose((-0.68, 0, 0.13), -86, bend=14, hands=(-0.8, 0.42, 0.08), toes=(-60, -60),
                    feet=((0.08, -0.13, 0.16), (0.06, 0.12, 0.3)))),
        (0.5, lying((-0.68, 0, 0.12), 180, yaw=180)),
    ],
)
_RIGHT: Fall = (
    [
        (0.38, pose((0, 0.19, 0.85), 4, roll=-15, hands=((0.15, -0.2, 1.1), (0.1, 0.65, 0.95)),
                    feet=((0, -0.07, 0.12), (0, 0.09, 0.075)))),
        (0.28, pose((-0.04, 0.46, 0.6), 8, roll=-38, bend=12,
                    hands=((0.3, 0.5, 0.95), (0.15, 1.1, 0.55)),
                    feet=((0.06, -0.02, 0.2), (0, 0.09, 0.075)))),
        (0.23, pose((-0.06, 0.7, 0.17), 0, roll=-66, bend=15,
                    hands=((0.3, 0.9, 0.4), (0.25, 1.3, 0.06)),
                    feet=((0.06, 0.04, 0.26), (0, 0.02, 0.07)))),
    ],
    [(0.32, lying((-0.06, 0.74, 0.17), -90, yaw=90))],
)

FALLS: dict[str, Fall] = {
    "forward": _FORWARD,
    "backward": _BACKWARD,
    "right": _RIGHT,
    "left": (mirrored(_RIGHT[0]), mirrored(_RIGHT[1])),
}

STUMBLE_M = 0.85
STUMBLE: list[Key] = [
    (0.3, pose((0.24, 0, 0.85), 24, hands=(0.5, 0.36, 1.0), toes=(30, 20),
               feet=((0, -0.09, 0.13), (0.1, 0.09, 0.2)))),
    (0.24, pose((0.56, 0.02, 0.72), 40, bend=10, hands=(0.95, 0.45, 0.85), toes=(55, 0),
                feet=((0.04, -0.09, 0.19), (STUMBLE_M, 0.09, 0.075)))),
    (0.3, pose((0.72, 0.03, 0.78), 28, bend=10, hands=(0.95, 0.42, 0.9), toes=(25, 0),
               feet=((0.55, -0.1, 0.18), (STUMBLE_M, 0.09, 0.075)))),
    (0.25, pose((0.8, 0, 0.85), 15, hands=(0.98, 0.32, 0.88), feet=(STUMBLE_M, 0.09, 0.075))),
]

SLIDE_M = 0.26  # from the feet back to the pelvis against the wall
SLIDE: list[Key] = [
    (0.9, pose((-SLIDE_M, 0, 0.85), -3, hands=(-0.3, 0.3, 0.82))),
    (1.6, pose((-SLIDE_M, 0, 0.52), -3, bend=12, hands=(-0.28, 0.32, 0.5),
               feet=(0.14, 0.11, 0.075))),
    (1.5, pose((-SLIDE_M + 0.06, 0, 0.12), -14, roll=8, bend=32, hands=(-0.1, 0.3, 0.06),
               feet=((0.6, -0.16, 0.06), (0.45, 0.14, 0.07)), toes=(-45, -20))),
]
# fmt: on
