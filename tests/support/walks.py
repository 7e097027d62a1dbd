"""Simulated skeletons for the gait tests, and ways to spoil them."""

import functools
from dataclasses import replace

import numpy as np

from sensor_node.gait import signals
from sensor_node.gait.track import follow_walker
from sensor_node.simulation import EMPTY_ROOM, Box, Camera, Physique, Seat, simulate, straight_walk
from sensor_node.simulation.body import capsules_of
from sensor_node.simulation.depth import render
from sensor_node.simulation.homes.props import walking_frame
from sensor_node.simulation.room import about_vertical, ahead_of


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
def escorted(sensor="depth", fps=10, heading_deg=0, helper=True, frame=False, speed_mps=0.85):
    """A test's frames and its true time. The helper, on her far side, walks farther than she."""
    chair = Seat(ahead_of((0.0, 3.9), heading_deg, -1.7), heading_deg)

    def script(stage):
        her = stage.resident
        her.start_seated(chair)
        her.timed_up_and_go(chair)
        start_s, end_s = her.truth.phases_s["walk"][0], her.truth.phases_s["sit"][0]
        her.wait(4)
        if helper:
            beside = ahead_of(chair.at, heading_deg + 90, 0.65)
            nurse = stage.visitor(beside, heading_deg)
            nurse.wait(start_s - 0.3)
            nurse.walk(ahead_of(beside, heading_deg, 3.8), beside, speed_mps=1.1 * speed_mps)

        def blocks(t_s):
            at = tuple(her.track.at(np.clip([t_s], start_s, end_s))[0, :2])
            way_deg = heading_deg + 180 * (t_s > her.truth.phases_s["turn"][1] - 0.5)
            at = ahead_of(at, way_deg, 0.45)
            return [Box(*corners, at, way_deg) for corners in walking_frame(has_seat=True)]

        stage.moving_boxes += [blocks] * frame

    room, body = replace(EMPTY_ROOM, chair=chair), Physique(speed_mps=speed_mps)
    camera = Camera(size_px=(160, 132))
    run = simulate(script, sensors=[sensor], fps=fps, room=room, body=body, camera=camera)
    return tuple(run), run.truth.phases_s["sit"][1] - run.truth.phases_s["stand"][0]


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


def in_chair(*moves, sensor="skeleton", fps=15, heading_deg=0, helper=False):
    """A test after some movement in the chair, its true time, and how long that movement lasted.

    Each move is (share, held_s, rest_s): she goes through that share of her rise, stays there,
    sinks back and rests. A third is only a lean forward, and three quarters is off the seat.
    """
    frames, truth = tug(heading_deg)
    track, (start_s, risen_s) = follow_walker(frames), truth.phases_s["stand"]
    keys_s = [(0.0, 0.0), (start_s, start_s)]  # the time now, and that in the plain test
    for share, held_s, rest_s in moves:
        way_s = share * (risen_s - start_s)
        for step_s, at_s in ((way_s, way_s), (held_s, way_s), (way_s, 0), (rest_s, 0)):
            keys_s.append((keys_s[-1][0] + step_s, start_s + at_s))
    added_s = keys_s[-1][0] - start_s
    keys_s.append((frames[-1].t_s + added_s, frames[-1].t_s))
    times_s = np.arange(0, keys_s[-1][0], 1 / fps)
    plain_s = np.interp(times_s, *np.transpose(keys_s))
    true_s = truth.phases_s["sit"][1] - start_s
    if sensor == "skeleton":
        picks = np.searchsorted([frame.t_s for frame in frames], plain_s - 1e-6)
        return (
            [replace(frames[n], t_s=t) for n, t in zip(picks, times_s, strict=True)],
            true_s,
            added_s,
        )
    people_m = [signals.resample(track.times_s, track.joints_m, plain_s)]
    if helper:  # taller, and between her and the camera
        on_feet_s = plain_s.clip(risen_s, truth.phases_s["sit"][0])
        beside_m = -0.55 * about_vertical(heading_deg)[:, 1]
        people_m.append(
            signals.resample(track.times_s, track.joints_m, on_feet_s) * (1, 1, 1.1) + beside_m
        )
    camera, rng = Camera(1.3, 10, size_px=(160, 120)), np.random.default_rng(0)
    shown = [
        render(t_s, EMPTY_ROOM, camera, [capsules_of(one, Physique()) for one in both], [], rng)
        for t_s, *both in zip(times_s.tolist(), *people_m, strict=True)
    ]
    return shown, true_s, added_s
