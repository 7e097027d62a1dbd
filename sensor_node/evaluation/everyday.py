"""Scores everyday walking speed on simulated walks, since no recording has depth and a speed."""

from collections.abc import Iterable

import numpy as np

from sensor_node.evaluation.gait import error_table
from sensor_node.frames import BodyFrame, DepthFrame, Frame
from sensor_node.gait.everyday import EverydayWalks, Walk
from sensor_node.perception import DepthPerception
from sensor_node.simulation import EMPTY_ROOM, Camera, Physique, Stage, simulate
from sensor_node.simulation.room import bearing_deg

SPEEDS_MPS = (0.3, 0.5, 0.7, 0.9, 1.2)
ROUTES = {
    "across": ((-1.9, 3.85), (1.9, 3.85)),
    "towards": ((0.3, 5.2), (0.0, 1.9)),
    "diagonally away": ((-0.9, 2.2), (1.5, 4.8)),
}


def find_walks(frames: Iterable[Frame]) -> list[Walk]:
    perception, finder = DepthPerception(), EverydayWalks()
    walks = []
    for frame in frames:
        if isinstance(frame, DepthFrame):
            walks.append(finder.feed_scene(perception.feed(frame)))
        elif isinstance(frame, BodyFrame):
            walks.append(finder.feed_bodies(frame))
    return [walk for walk in walks if walk]


def speed_error_mps(sensor: str, route: str, speed_mps: float, seed: int) -> float:
    """NaN if the walk was missed."""
    start, end = ROUTES[route]

    def script(stage: Stage) -> None:
        stage.resident.start((start[0] + 1, start[1] + 0.6), 180)
        stage.resident.walk(start, facing_deg=bearing_deg(start, end))
        stage.resident.wait(2)
        stage.resident.walk(end, speed_mps=speed_mps)
        stage.resident.wait(3)

    camera, body = Camera.varied(seed), Physique.varied(seed)
    run = simulate(script, room=EMPTY_ROOM, camera=camera, body=body, seed=seed, sensors=[sensor])
    walks = find_walks(run)
    return walks[-1].speed_mps - speed_mps if walks else np.nan


def report() -> str:
    rows = {
        f"{sensor}, {route}": np.array(
            [
                speed_error_mps(sensor, route, speed_mps, seed=number * len(SPEEDS_MPS) + n)
                for n, speed_mps in enumerate(SPEEDS_MPS)
            ]
        )
        for sensor in ("depth", "skeleton")
        for number, route in enumerate(ROUTES)
    }
    return error_table("Simulated everyday walks: error of the speed, m/s", rows)
