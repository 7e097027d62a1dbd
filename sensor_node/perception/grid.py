"""The small working image that every later step uses, and its geometry."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from sensor_node.frames import DepthFrame, Intrinsics

Image = NDArray[np.float32]
Mask = NDArray[np.bool_]

WORKING_PIXELS = 22_000  # about 3 cm a pixel at 4 m: a forearm is still two pixels wide
MAX_RANGE_M = 8.0
SMOOTH_MM = 250
MIN_CORE_PX = 3
NEIGHBOURS = np.ones((3, 3), np.uint8)


class Grid:
    def __init__(self, frame: DepthFrame) -> None:
        self._source = (frame.depth_mm.shape, frame.intrinsics)
        step = max(1, round(math.sqrt(frame.depth_mm.size / WORKING_PIXELS)))
        first = (step - 1) // 2
        self._samples = np.s_[first::step, first::step]
        self.rows, self.columns = frame.depth_mm[self._samples].shape
        full = frame.intrinsics
        self.intrinsics = lens = Intrinsics(
            full.fx_px / step,
            full.fy_px / step,
            (full.cx_px - first) / step,
            (full.cy_px - first) / step,
        )
        row, column = np.mgrid[: self.rows, : self.columns]
        x, y = (column - lens.cx_px) / lens.fx_px, (lens.cy_px - row) / lens.fy_px
        # A pixel's point in camera space is its ray times its depth.
        self.rays: Image = np.stack([x, y, np.ones_like(x)], axis=-1).astype(np.float32)

    def fits(self, frame: DepthFrame) -> bool:
        return self._source == (frame.depth_mm.shape, frame.intrinsics)

    def sample(self, frame: DepthFrame) -> NDArray[np.uint16]:
        return np.array(frame.depth_mm[self._samples], np.uint16)


def clean(sample_mm: NDArray[np.uint16]) -> Image:
    """Depth in metres, with pinholes filled and speckle removed. 0 is still no reading."""
    # Holes are mostly shadows on the farther surface, so they take the farthest neighbour.
    filled = sample_mm.copy()
    np.copyto(filled, cv2.dilate(sample_mm, NEIGHBOURS), where=sample_mm == 0)
    depth_m = cv2.medianBlur(filled, 3).astype(np.float32)
    depth_m *= np.float32(0.001)
    depth_m[depth_m > MAX_RANGE_M] = 0
    return depth_m


def solid(mask: Mask, sample_mm: NDArray[np.uint16]) -> Mask:
    """The parts of a mask that hang on to a smooth patch of real readings.

    The rims of holes and edges give false depths, but never smooth ones.
    """
    pixels = mask.view(np.uint8)
    roughness_mm = cv2.morphologyEx(sample_mm, cv2.MORPH_GRADIENT, NEIGHBOURS)
    core = cv2.erode(pixels, NEIGHBOURS).view(np.bool_) & (roughness_mm < SMOOTH_MM)
    if not core.any():
        return core
    count, labels = cv2.connectedComponents(pixels, connectivity=4)
    parts = np.asarray(labels, np.int32)
    return (np.bincount(parts[core], minlength=count) >= MIN_CORE_PX).take(parts)


def grow(mask: Mask, pixels: int) -> Mask:
    kernel = np.ones((2 * pixels + 1, 2 * pixels + 1), np.uint8)
    return cv2.dilate(mask.view(np.uint8), kernel).view(np.bool_)
