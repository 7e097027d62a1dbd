"""What all readers share: the error, repair of timestamps, and batching of wearable samples."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sensor_node.frames import FloatArray, Frame, ImuBatch
from sensor_node.protocol import Sensor

Streams = dict[Sensor, Iterator[Frame]]

IMU_BATCH_S = 0.1
CLOCK_JUMP_S = 1.0  # a smaller step back is jitter
MAX_FRAME_PIXELS = 1920 * 1200


class RecordingError(Exception):
    """The recording cannot be read or written. The message says why, without the file's name."""


def repair_times_s(times_s: FloatArray) -> FloatArray:
    """Times that never decrease, changed as little as possible. Real gaps stay."""
    times_s = np.array(times_s, dtype=float)
    if len(times_s) < 2:
        return times_s
    # One wild stamp between two neighbours that agree would drag all later ones with it.
    before, here, after = times_s[:-2], times_s[1:-1], times_s[2:]
    wild = (np.abs(after - before) < CLOCK_JUMP_S) & (np.abs(here - before) > 2 * CLOCK_JUMP_S)
    here[wild] = (before[wild] + after[wild]) / 2

    # After a reset of the clock, carry on from where it stood.
    steps_s = np.diff(times_s)
    forward_s = steps_s[steps_s > 0]
    usual_s = np.median(forward_s) if len(forward_s) else IMU_BATCH_S
    times_s[1:] += np.cumsum(np.where(steps_s < -CLOCK_JUMP_S, usual_s - steps_s, 0))
    return np.maximum.accumulate(times_s)


def imu_batches(
    times_s: FloatArray, accel_g: FloatArray, gyro_dps: FloatArray | None = None
) -> Iterator[ImuBatch]:
    times_s = repair_times_s(times_s)
    starts = np.flatnonzero(np.diff(np.floor(times_s / IMU_BATCH_S))) + 1
    for start, end in pairwise([0, *starts.tolist(), len(times_s)]):
        gyro = None if gyro_dps is None else gyro_dps[start:end]
        yield ImuBatch(times_s[start:end], accel_g[start:end], gyro)
