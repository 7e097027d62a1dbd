"""What perception makes of one depth frame. A scene is small, and holds no depth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_node.frames import Floor, Intrinsics
from sensor_node.protocol import PlanPoint


@dataclass(frozen=True, slots=True)
class Shape:
    """Measures of the visible surface of one thing. Heights are over the floor."""

    position_m: PlanPoint  # of the centroid, on the floor plan
    centre_m: float  # height of the centroid
    top_m: float
    bottom_m: float
    length_m: float  # on the floor plan, along its longer axis
    width_m: float
    spread_m: float  # standard deviation along that axis
    area_m2: float  # facing the camera
    low_share: float  # of the area, within 40 cm of the floor
    cut_below: bool  # it runs out of the bottom of the picture
    cut_aside: bool


@dataclass(frozen=True, slots=True)
class Person:
    id: int  # never used again for anyone else
    shape: Shape
    standing_height_m: float  # a typical height until they have been seen to stand
    support_m: float  # height of the furniture under their upper body; 0 over bare floor
    moving: bool
    in_rest_zone: bool

    @property
    def position_m(self) -> PlanPoint:
        return self.shape.position_m

    @property
    def height_m(self) -> float:
        return self.shape.top_m


@dataclass(frozen=True, slots=True)
class Scene:
    t_s: float
    size_px: tuple[int, int]  # columns and rows of the working image
    intrinsics: Intrinsics  # of the working image
    floor: Floor | None = None
    people: tuple[Person, ...] = ()
    candidates: tuple[Person, ...] = ()  # tracked, but not known to be people; ids carry over
    pixels: NDArray[np.uint16] | None = None  # flat indices of the people in the working image
    covered: bool = False
    frozen: bool = False
