"""Depth frames in, scenes out: the floor, the background and the people in front of it."""

from sensor_node.perception.depth import DepthPerception
from sensor_node.perception.scene import Person, Scene, Shape

__all__ = ["DepthPerception", "Person", "Scene", "Shape"]
