"""Looks for people in the reference image itself.

Someone who keeps still from the first frame never differs from the background, so only their shape
can give them away.
"""

import cv2
import numpy as np

from sensor_node.perception.blobs import ABOVE_FLOOR_M, PLAN_CELLS, Blob, Room, separate
from sensor_node.perception.grid import Image, Mask, grow

FURNITURE_M = 0.55
HEADROOM_M = 1.2
STANDING_M = (1.4, 2.05)
STANDING_BREADTH_M = 0.6  # someone on a chair is broader
SEAT_M = 0.41
LENGTHS_M = (1.0, 2.3)
WIDTHS_M = (0.15, 0.9)
AREAS_M2 = (0.08, 0.8)
TOPS_M = (0.17, 0.46)
HIGHEST_BOTTOM_M = 0.17
SLICE_M = 0.15
LEAST_TAPER_M = 0.04
BEHIND_PX = 3
OPEN_M = 0.9
LEAST_OPEN_SHARE = 0.55
EDGE_M = 0.3


def find_standing(room: Room, reference_m: Image) -> list[Blob]:
    """Free-standing things of a person's size: lamps and plants too, until one of them moves."""
    return [
        blob
        for blob in separate(_surfaces(room, reference_m, STANDING_M[1] + 0.1))
        if STANDING_M[0] <= blob.shape.top_m <= STANDING_M[1]
        and blob.shape.length_m <= STANDING_BREADTH_M
        and AREAS_M2[0] <= blob.area_m2 <= AREAS_M2[1]
    ]


def find_lying(room: Room, reference_m: Image, unwatched: Mask) -> list[Blob]:
    """Bodies among the `unwatched` pixels, whose arrival nobody saw.

    A body is as long as a person, narrow, low and thicker at the trunk than at the legs. It has
    open floor behind it, which the front of a sofa has not.
    """
    everything = _surfaces(room, reference_m, HEADROOM_M)
    heights_m = everything.height_map_m().reshape(PLAN_CELLS)
    seats = cv2.erode(heights_m, np.ones((2, 2), np.uint8)) > SEAT_M  # broader than a shoulder
    furniture = grow((heights_m > FURNITURE_M) | grow(seats, 1), 1)
    low = everything.part(~furniture.take(everything.cells()) & unwatched.take(everything.pixels))
    # Seen end on, the trunk hides the hips, and the body falls apart at the usual reach.
    return _bodies(separate(low), room, reference_m) or _bodies(separate(low, 3), room, reference_m)


def _surfaces(room: Room, reference_m: Image, below_m: float) -> Blob:
    step_m = cv2.morphologyEx(reference_m, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    chosen = (reference_m > 0) & (step_m < EDGE_M) & (room.height_m(reference_m) < below_m)
    return room.lift(reference_m, chosen)


def _bodies(blobs: list[Blob], room: Room, reference_m: Image) -> list[Blob]:
    return [
        blob
        for blob in blobs
        if _has_a_bodys_shape(blob) and _open_share(blob, room, reference_m) >= LEAST_OPEN_SHARE
    ]


def _has_a_bodys_shape(blob: Blob) -> bool:
    shape = blob.shape
    axis = np.linalg.eigh(np.cov(blob.points_m[:2]))[1][:, -1]
    along_m = axis @ blob.points_m[:2]
    slices = ((along_m - along_m.min()) / SLICE_M).astype(np.intp)
    profile_m = [blob.points_m[2, slices == number].max() for number in np.unique(slices)]
    thin_m, thick_m = np.percentile(profile_m, (25, 85))
    return bool(
        LENGTHS_M[0] <= np.ptp(along_m) <= LENGTHS_M[1]
        and WIDTHS_M[0] <= shape.width_m <= WIDTHS_M[1]
        and AREAS_M2[0] <= shape.area_m2 <= AREAS_M2[1]
        and TOPS_M[0] <= shape.top_m <= TOPS_M[1]
        and shape.bottom_m <= HIGHEST_BOTTOM_M
        and thick_m - thin_m >= LEAST_TAPER_M
    )


def _open_share(blob: Blob, room: Room, reference_m: Image) -> float:
    """Of the blob's upper outline, the share past which the camera sees floor or open space."""
    columns = room.grid.columns
    outline = blob.pixels[np.unique(blob.pixels % columns, return_index=True)[1]]
    behind = np.maximum(outline - BEHIND_PX * columns, 0)
    is_floor = room.height_m(reference_m).take(behind) < ABOVE_FLOOR_M
    return float(
        np.mean(is_floor | (reference_m.take(behind) > reference_m.take(outline) + OPEN_M))
    )
