"""Warns that one person has lost their balance, and notes when they catch themselves."""

import math
from collections.abc import Sequence
from itertools import pairwise

from sensor_node.detectors.balance.mechanics import support_area_m
from sensor_node.detectors.balance.signs import (
    LOOK_EVERY_S,
    is_sinking,
    margin_of,
    measure,
    motion_of,
    stance_of,
)
from sensor_node.detectors.evidence import Evidence, Sign
from sensor_node.detectors.skeleton.model import Measures, Model
from sensor_node.detectors.skeleton.posture import in_zone
from sensor_node.detectors.skeleton.tracks import Track
from sensor_node.protocol import Zone

FILE_NAME = "balance.npz"
SVM_INPUTS = ("vertical_mps", "knee_lead_mps")
WARNING_BAR = 0.0  # in log-odds
NEAR_FALL_BAR = 2.5  # a light may come on for nothing, but a nurse's log should mean something
EPISODE_S = 4.0
STEADY_S = 1.5
MAX_GAP_S = 0.7
CAUGHT_HIP_M = 0.55  # any lower, and they sat or went down


def is_unsupported(measures: Measures) -> bool:
    """The zero moment point has left the feet, or the body moves too fast to stop over them."""
    return min(measures["margin"], measures["catch_margin"]) < 0


def svm_score(measures: Measures, weights: Sequence[float]) -> float:
    """Li's SVM. The last weight is the bias."""
    inputs = [*(measures[name] for name in SVM_INPUTS), 1.0]
    return float(sum(weight * value for weight, value in zip(weights, inputs, strict=True)))


def margin_now(track: Track) -> float | None:
    poses = stance_of(track)
    if poses is None:
        return None
    motion = motion_of(poses)
    return margin_of(motion, support_area_m(motion.joints_m))


class BalanceWatch:
    def __init__(self, track: Track, model: Model) -> None:
        self.warned_s = -math.inf
        self._track, self._model = track, model
        self._svm_weights: list[float] = model.numbers["li_weights"].tolist()
        self._looked_s = self._unsteady_s = -math.inf
        self._worst_score = -math.inf  # since the warning
        self._person = track.person

    def see(self, now_s: float, posture: Sign, zones: Sequence[Zone]) -> list[Evidence]:
        track = self._track
        if track.pose.t_s != now_s or now_s - self._looked_s < LOOK_EVERY_S:
            return []
        self._looked_s = now_s
        score = self._score(zones)
        if score >= WARNING_BAR or posture is not Sign.UPRIGHT:
            self._unsteady_s = now_s
        if now_s - self.warned_s <= EPISODE_S:
            self._worst_score = max(self._worst_score, score)
            return self._recovery(now_s)
        if score < WARNING_BAR:
            return []
        self.warned_s, self._worst_score, self._person = now_s, score, track.person
        reason = "The body tracker saw the person's weight go beyond their feet as they sank."
        return [track.say(Sign.BALANCE_LOST, now_s, reason)]

    def _score(self, zones: Sequence[Zone]) -> float:
        poses = stance_of(self._track)
        if poses is None or not is_sinking(poses) or in_zone(zones, "rest", poses[-1].position_m):
            return -math.inf
        measures = measure(poses)
        if not is_unsupported(measures) or svm_score(measures, self._svm_weights) < 0:
            return -math.inf
        return self._model.score(measures)

    def _recovery(self, now_s: float) -> list[Evidence]:
        track = self._track
        if self._worst_score < NEAR_FALL_BAR or now_s - self._unsteady_s < STEADY_S:
            return []
        poses, warned_s = track.since(self.warned_s), self.warned_s
        self.warned_s = -math.inf  # the next loss of balance is a new one
        was_watched = all(b.t_s - a.t_s < MAX_GAP_S for a, b in pairwise(poses))
        stayed_up = min(pose.hip_m for pose in poses) > CAUGHT_HIP_M
        if not (was_watched and stayed_up and track.person == self._person):
            return []
        reason = "The body tracker saw the person lose their balance and catch themselves."
        return [track.say(Sign.NEAR_FALL, warned_s, reason)]
