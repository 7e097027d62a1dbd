"""The simulated waist sensor: it feels the pelvis's own motion, and the knocks that it takes."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from sensor_node.frames import FloatArray, ImuBatch
from sensor_node.simulation.body import PELVIS, TURN
from sensor_node.simulation.person import Person
from sensor_node.simulation.walking import RATE_HZ

GRAVITY_MPS2 = 9.81
SOFT_TISSUE_S = 0.022  # flesh spreads a sudden stop over about 50 ms
MARGIN = 15  # samples on either side, for the filters
RANGE_G = 16.0
PUT_DOWN_S = 1.3  # from unclipping until it lies on the table
_ON_BELT = Rotation.from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])  # x sideways, y up, z forward


def _ringing(times_s: FloatArray, start_s: float, decay_s: float, hz: float) -> FloatArray:
    since_s = (times_s - start_s).clip(0)
    return np.exp(-since_s / decay_s) * np.sin(2 * np.pi * hz * since_s)


def _knocks_g(person: Person, times_s: FloatArray, off_s: float) -> tuple[FloatArray, FloatArray]:
    """The shudder after light knocks (heel strikes, a table top), and that after falls."""
    taps_g, blows_g = np.zeros((2, len(times_s)))
    since_s, until_s = times_s[0] - 2, min(times_s[-1], off_s)
    for step in person.truth.steps:
        if since_s < step.t_s < until_s:
            taps_g += (0.06 + 0.4 * step.length_m) * _ringing(times_s, step.t_s, 0.06, 11)
    for impact_s in person.truth.impacts_s:
        if since_s < impact_s < until_s:
            before_m, at_m = person.track.at(np.array([impact_s - 0.05, impact_s]))[:, 2]
            speed_mps = (before_m - at_m) / 0.05
            blows_g += 0.5 * speed_mps * _ringing(times_s, impact_s + 0.03, 0.12, 7)
    if off_s < times_s[-1]:
        taps_g += 2.5 * _ringing(times_s, off_s + PUT_DOWN_S, 0.02, 23)
    return taps_g, blows_g


class Wearable:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._mount = _ON_BELT * Rotation.from_rotvec(rng.normal(0, 0.08, 3))

    def measure(self, person: Person, first: int, count: int, off_s: float) -> ImuBatch:
        """`count` samples from sample number `first`; at `off_s` it is taken off."""
        times_s = np.arange(first - MARGIN, first + count + MARGIN) / RATE_HZ
        poses = person.track.at(np.minimum(times_s, off_s))
        taken = ((times_s - off_s) / PUT_DOWN_S).clip(0, 1)
        carried = (1 - np.cos(np.pi * taken))[:, None] / 2
        poses[:, PELVIS] += carried * (0.0, 0.45, -0.25)
        poses = gaussian_filter1d(poses, SOFT_TISSUE_S * RATE_HZ, axis=0)
        laid_flat = Rotation.from_rotvec(carried * (0, -np.pi / 2, 0))
        turn = Rotation.from_quat(poses[:, TURN]) * laid_flat * self._mount

        force_g = np.zeros((len(times_s), 3))
        force_g[1:-1] = np.diff(poses[:, PELVIS], 2, axis=0) * RATE_HZ**2 / GRAVITY_MPS2
        force_g[:, 2] += 1
        taps_g, blows_g = _knocks_g(person, times_s, off_s)
        force_g += (taps_g + blows_g)[:, None] * (0.3, 0.2, 1.0)

        gyro_dps = (turn[:-2].inv() * turn[2:]).as_rotvec(degrees=True) * RATE_HZ / 2
        gyro_dps += (taps_g + 4 * blows_g)[1:-1, None] * (60, 25, 40)  # it rocks on the belt
        keep = slice(MARGIN, MARGIN + count)
        worn = taken[keep, None] < 1  # a living body never holds quite as still as a table
        noise = self._rng.normal(size=(2, count, 3)) * np.where(worn, 1, 0.3)
        accel_g = (turn.inv().apply(force_g)[keep] + 0.008 * noise[0]).clip(-RANGE_G, RANGE_G)
        return ImuBatch(times_s[keep], accel_g, gyro_dps[MARGIN - 1 :][:count] + 0.6 * noise[1])
