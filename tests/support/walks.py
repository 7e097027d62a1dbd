"""Simulated skeletons for the gait tests, and ways to spoil them."""

import functools
from dataclasses import replace

from sensor_node.simulation import EMPTY_ROOM, Physique, Seat, simulate, straight_walk
from sensor_node.simulation.room import ahead_of


def skeletons(script, fps=30, **options):
    run = simulate(script, sensors=["skeleton"], fps=fps, **options)
    return tuple(run), run.truth


@functools.cache
def tug(heading_deg=0.0, speed_mps=0.85):
    """The middle of the course is 3.9 m ahead of the camera."""
    chair = Seat(ahead_of((0.0, 3.9), heading_deg, -1.7), heading_deg)

    def script(stage):
        stage.resident.start_seated(chair)
        stage.resident.timed_up_and_go(chair)
        stage.resident.wait(4)

    body = replace(Physique(), speed_mps=speed_mps)
    return skeletons(script, room=replace(EMPTY_ROOM, chair=chair), body=body)


@functools.cache
def walk(speed_mps=1.0, fps=30):
    return skeletons(straight_walk(speed_mps, (0.3, 5.5), (0.0, 1.9)), fps, room=EMPTY_ROOM)


def changed(frames, change):
    """`change(t_s, joints_m)` edits a copy of each skeleton, in camera space."""

    def body_of(t_s, body):
        joints_m = body.joints_m.copy()
        change(t_s, joints_m)
        return replace(body, joints_m=joints_m)

    return [replace(f, bodies=tuple(body_of(f.t_s, b) for b in f.bodies)) for f in frames]


def unseen(frames, start_s, end_s):
    return [replace(f, bodies=()) if start_s <= f.t_s < end_s else f for f in frames]


def joined(frames, others):
    """With the people of `others` in view too."""
    return [
        replace(frame, bodies=(*(replace(b, id=99) for b in other.bodies), *frame.bodies))
        for frame, other in zip(frames, others, strict=False)
    ]
