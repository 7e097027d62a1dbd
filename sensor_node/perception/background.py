"""The reference image: how far away the empty room is at each pixel."""

import cv2
import numpy as np

from sensor_node.perception.grid import NEIGHBOURS, Image, Mask

UNKNOWN_M = np.float32(20)  # nothing was seen there, so whatever appears is in front
ABSORB_S = 6.0
FIRST_READING_S = 1.0  # dark and distant surfaces come and go, and must be learned quickly
FORGET_S = 20.0
SETTLE_S = 2.0
HOLE_FILL_PX = 3
# A difference counts when it passes a margin. Noise grows as depth², and each pixel's is learned.
MARGIN_M = 0.05
LEAST_MARGIN_PER_M = 0.0015
FIRST_NOISE_PER_M = 0.0014
NOISE_MARGINS = 4


class Background:
    def __init__(self, depth_m: Image) -> None:
        self.depth_m: Image = np.where(depth_m > 0, depth_m, UNKNOWN_M)
        for _ in range(HOLE_FILL_PX):
            nearest_m = cv2.erode(self.depth_m, NEIGHBOURS)
            np.copyto(self.depth_m, nearest_m, where=self.depth_m == UNKNOWN_M)
        self._noise_per_m = np.full_like(depth_m, FIRST_NOISE_PER_M)
        self._previous_m = depth_m
        self._nearer_s = np.zeros_like(depth_m)
        self._unseen_s = np.zeros_like(depth_m)
        self._set_limits()

    def nearer(self, depth_m: Image) -> Mask:
        return (depth_m < self._near_m) & (depth_m > 0)

    def farther(self, depth_m: Image) -> Mask:
        return depth_m > self._far_m

    def known_m(self) -> Image:
        return np.where(self.depth_m < UNKNOWN_M, self.depth_m, np.float32(0))

    def learn(self, depth_m: Image, protected: Mask, elapsed_s: float) -> None:
        """Take in what has changed for good. Nothing nearer is learned where it is protected."""
        step_s = np.float32(elapsed_s)
        seen = depth_m > 0
        difference_m = depth_m - self.depth_m
        nearer = seen & (difference_m < -self._margin_m)
        same = seen & ~nearer & (difference_m < self._margin_m)
        gain = (same & ~protected) * (step_s / SETTLE_S)
        self._noise_per_m += gain * (np.abs(difference_m) / self.depth_m**2 - self._noise_per_m)
        self.depth_m += gain * difference_m

        # Nothing is seen through a wall: farther, twice running, means the reference was wrong.
        twice_m = np.minimum(depth_m, self._previous_m)
        np.copyto(self.depth_m, twice_m, where=twice_m > self.depth_m + self._margin_m)
        self._previous_m = depth_m

        self._nearer_s += nearer * step_s
        self._nearer_s *= ~(same | protected)
        is_new = (self._nearer_s > FIRST_READING_S) & (self.depth_m == UNKNOWN_M)
        np.copyto(self.depth_m, depth_m, where=nearer & (is_new | (self._nearer_s > ABSORB_S)))

        # Someone who stood before a window or a long corridor leaves no farther reading behind.
        self._unseen_s += step_s
        self._unseen_s *= ~seen
        self.depth_m[self._unseen_s > FORGET_S] = UNKNOWN_M
        self._set_limits()

    def replace(self, where: Mask, depth_m: Image) -> None:
        np.copyto(self.depth_m, depth_m, where=where)
        self._set_limits()

    def _set_limits(self) -> None:
        per_m = LEAST_MARGIN_PER_M + NOISE_MARGINS * np.minimum(
            self._noise_per_m, FIRST_NOISE_PER_M
        )
        self._margin_m = MARGIN_M + per_m * self.depth_m**2
        # An edge flickers between its two sides, so a pixel must differ from its neighbours too.
        self._near_m = cv2.erode(self.depth_m - self._margin_m, NEIGHBOURS)
        self._far_m = cv2.dilate(self.depth_m + self._margin_m, NEIGHBOURS)
