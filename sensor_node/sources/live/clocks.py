"""Puts a wearable's samples on the node's clock, however late and unevenly they arrive."""

import math
from collections import deque

import numpy as np

from sensor_node.frames import FloatArray

RESTART_STEP_S = 1.0
RATE_WINDOW_S = 10.0
GAP_S = 2.0


class DeviceClock:
    """The batch that came soonest after it was measured says how the two clocks differ.

    `drift` is how much slower the device's clock may run, as a share.
    """

    def __init__(self, drift: float = 1e-3) -> None:
        self._drift = drift
        self._offset_s = math.inf
        self._arrived_s = 0.0
        self._last_device_s = self._last_s = -math.inf

    def place(self, device_s: FloatArray, arrived_s: float) -> FloatArray:
        """Times that never decrease, and never lie after `arrived_s`."""
        if device_s[-1] < self._last_device_s - RESTART_STEP_S:
            self._offset_s = math.inf
        allowed_s = self._offset_s + self._drift * (arrived_s - self._arrived_s)
        self._offset_s = min(allowed_s, arrived_s - device_s[-1])
        self._arrived_s, self._last_device_s = arrived_s, device_s[-1]
        times_s = device_s + self._offset_s
        if times_s[0] <= self._last_s:  # the estimate improved: close up, and lose no sample
            end_s = max(times_s[-1], self._last_s)
            times_s = np.linspace(self._last_s, end_s, len(times_s) + 1)[1:]
        times_s = np.maximum.accumulate(np.minimum(times_s, times_s[-1]))
        self._last_s = times_s[-1]
        return times_s


class CountingClock:
    """For a device that sends no time: samples are evenly spaced at the rate they arrive at."""

    def __init__(self) -> None:
        self._arrivals: deque[tuple[float, int]] = deque()
        self._count = 0
        self._last_s = -math.inf

    def place(self, count: int, arrived_s: float) -> FloatArray | None:
        """None for the first samples after a gap, which may have waited in a buffer."""
        if self._arrivals and arrived_s - self._arrivals[-1][0] > GAP_S:
            self._arrivals.clear()
        self._count += count
        self._arrivals.append((arrived_s, self._count))
        if len(self._arrivals) == 1:
            self._last_s = arrived_s
            return None
        while arrived_s - self._arrivals[0][0] > RATE_WINDOW_S:
            self._arrivals.popleft()
        first_s, first_count = self._arrivals[0]
        end_s = self._last_s + count * (arrived_s - first_s) / (self._count - first_count)
        # Lost packets would leave it ever further behind, so it leans towards the present.
        end_s = min(end_s + 0.02 * (arrived_s - end_s), arrived_s)
        times_s = np.linspace(self._last_s, end_s, count + 1)[1:]
        self._last_s = end_s
        return times_s
