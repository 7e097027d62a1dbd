"""A furnished room and jointed bodies, seen by a simulated depth camera and waist sensor."""

from sensor_node.simulation.body import Physique
from sensor_node.simulation.day import SimulatedDay
from sensor_node.simulation.recorded import render_skeletons
from sensor_node.simulation.room import EMPTY_ROOM, KINECT_SIZE_PX, Box, Camera, Room, Seat
from sensor_node.simulation.scenes import FALL_SCENES, QUIET_SCENES, SCENES, straight_walk
from sensor_node.simulation.simulator import Simulation, simulate
from sensor_node.simulation.stage import Script, Stage
from sensor_node.simulation.track import Truth

__all__ = [
    "EMPTY_ROOM",
    "FALL_SCENES",
    "KINECT_SIZE_PX",
    "QUIET_SCENES",
    "SCENES",
    "Box",
    "Camera",
    "Physique",
    "Room",
    "Script",
    "Seat",
    "SimulatedDay",
    "Simulation",
    "Stage",
    "Truth",
    "render_skeletons",
    "simulate",
    "straight_walk",
]
