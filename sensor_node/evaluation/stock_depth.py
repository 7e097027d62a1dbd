"""Kwolek and Kępski's steps in stock SciPy and OpenCV calls: the benchmark's baseline."""

from collections import deque

import cv2
import numpy as np
from scipy import ndimage

from sensor_node.frames import DepthFrame, Floor

REFERENCE_FRAMES = 13
REFERENCE_EVERY = 15
DIFFERENCE_MM = 100
STANDING_M = 1.7


class StockDepth:
    """It is handed the floor, and neither tracks nor classifies, so its time is a lower bound."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._count = 0
        self._kept: deque[np.ndarray] = deque(maxlen=REFERENCE_FRAMES)

    def feed(self, frame: DepthFrame) -> tuple[float, float, float, float] | None:
        """The four features of the largest foreground blob."""
        nearest = ndimage.distance_transform_edt(
            frame.depth_mm == 0, return_distances=False, return_indices=True
        )
        depth_mm = cv2.medianBlur(frame.depth_mm[tuple(nearest)], 5)
        if self._count % REFERENCE_EVERY == 0:
            self._kept.append(depth_mm)
            self._reference_mm = np.median(self._kept, axis=0).astype(np.uint16)
        self._count += 1

        foreground = cv2.subtract(self._reference_mm, depth_mm) > DIFFERENCE_MM
        count, labels, stats, _ = cv2.connectedComponentsWithStats(foreground.view(np.uint8))
        if count < 2:
            return None
        largest = 1 + stats[1:, cv2.CC_STAT_AREA].argmax()
        rows, columns = np.nonzero(labels == largest)
        lens, z_m = frame.intrinsics, depth_mm[rows, columns] / 1000
        x_m, y_m = (columns - lens.cx_px) * z_m / lens.fx_px, (lens.cy_px - rows) * z_m / lens.fy_px
        heights_m = self._floor.height_m(np.stack([x_m, y_m, z_m], axis=1))
        return (
            stats[largest, cv2.CC_STAT_HEIGHT] / stats[largest, cv2.CC_STAT_WIDTH],
            heights_m.max() / STANDING_M,
            heights_m.mean(),
            max(x_m.std(), z_m.std()),
        )
