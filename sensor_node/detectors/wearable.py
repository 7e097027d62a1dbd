"""Falls from a waist-worn accelerometer."""

import numpy as np

from sensor_node.detectors.evidence import Evidence, Sign
from sensor_node.frames import ImuBatch
from sensor_node.protocol import Risk

TRIGGER_G = 3.0


class WearableDetector:
    def __init__(self) -> None:
        self.risk: Risk = "moderate"
        self._last_s = -np.inf

    def feed(self, batch: ImuBatch) -> list[Evidence]:
        magnitude_g = np.linalg.norm(batch.accel_g, axis=1)
        peak = int(magnitude_g.argmax())
        t_s = float(batch.times_s[peak])
        if not magnitude_g[peak] > TRIGGER_G or t_s < self._last_s + 2:
            return []
        self._last_s = t_s
        reason = f"The wearable felt an impact of {magnitude_g[peak]:.1f} g."
        return [Evidence("wearable", Sign.FALL, t_s, (reason,))]

    def finish(self) -> list[Evidence]:
        return []
