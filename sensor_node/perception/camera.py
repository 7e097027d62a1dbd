"""Notices when the picture cannot be trusted."""

import numpy as np
from numpy.typing import NDArray

from sensor_node.perception.grid import Image

FROZEN_S = 5.0  # a working sensor's noise never repeats
COVERED_S = 3.0  # longer than someone takes to walk past the lens
CLEAR_M = 0.7
MIN_CLEAR_SHARE = 0.15


class CameraWatch:
    def __init__(self) -> None:
        self.blocked = False  # in this frame
        self._sample_mm = b""
        self._same_s = self._blocked_s = 0.0

    @property
    def covered(self) -> bool:
        return self._blocked_s >= COVERED_S

    @property
    def frozen(self) -> bool:
        return self._same_s >= FROZEN_S and not self.blocked

    def note(self, sample_mm: NDArray[np.uint16], depth_m: Image, step_s: float) -> None:
        step_s = min(step_s, 1.0)  # a gap in the stream shows neither
        sample = sample_mm.tobytes()
        self._same_s = self._same_s + step_s if sample == self._sample_mm else 0.0
        self._sample_mm = sample
        self.blocked = bool(np.count_nonzero(depth_m > CLEAR_M) < MIN_CLEAR_SHARE * depth_m.size)
        self._blocked_s = self._blocked_s + step_s if self.blocked else 0.0
