"""Looks for a body in the reference image itself.

Someone who lies still from the first frame never differs from the background, so only their shape
can give them away: as long as a person, narrow, low, and uneven where furniture is level.
"""

import cv2
import numpy as np

from sensor_node.perception.blobs import PLAN_CELLS, Blob, Room, separate
from sensor_node.perception.grid import Image, grow

FURNITURE_M = 0.47
LENGTHS_M = (1.0, 2.3)
WIDTHS_M = (0.15, 0.9)
AREAS_M2 = (0.09, 0.8)
LEAST_TOP_M = 0.17
LEVEL_M = 0.015
MOST_LEVEL_SHARE = 0.55
EDGE_M = 0.3


def find_lying(room: Room, reference_m: Image) -> list[Blob]:
    step_m = cv2.morphologyEx(reference_m, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    everything = room.lift(reference_m, (reference_m > 0) & (step_m < EDGE_M))
    furniture = grow(everything.height_map_m().reshape(PLAN_CELLS) > FURNITURE_M, 1)
    low = everything.part(~furniture.take(everything.cells()))
    return [blob for blob in separate(low) if _is_body(blob)]


def _is_body(blob: Blob) -> bool:
    shape = blob.shape
    heights_m = blob.height_map_m()
    heights_m = heights_m[heights_m > 0]
    level_share = (np.abs(heights_m - heights_m[:, None]) < LEVEL_M).mean(axis=1).max()
    span_m = float(np.hypot(*np.ptp(blob.points_m[:2], axis=1)))
    return bool(
        LENGTHS_M[0] <= max(span_m - 0.15, shape.length_m) <= LENGTHS_M[1]
        and WIDTHS_M[0] <= shape.width_m <= WIDTHS_M[1]
        and AREAS_M2[0] <= shape.area_m2 <= AREAS_M2[1]
        and shape.top_m >= LEAST_TOP_M
        and level_share <= MOST_LEVEL_SHARE
    )
