"""Falls from depth: a descent that runs through to the floor without being braked.

People who lie down on purpose can start down just as fast, but they stop on their knees or hands.
So what counts is the height lost in the last moments before the body is lying.
"""

import math
from collections import deque
from dataclasses import dataclass

from sensor_node.detectors import depth_posture as posture
from sensor_node.detectors.evidence import Evidence, Sign
from sensor_node.perception import Person, Scene, Shape
from sensor_node.protocol import Risk

DROPS = ((1.0, 0.4), (0.6, 0.25))  # (seconds, metres): the centre must lose both
ROLL_OFF = (1.5, 0.25)
BROKEN_S = 2.0  # at high risk, any way from standing to lying that is this quick
EASE: dict[Risk, float] = {"low": 1.1, "moderate": 1.0, "high": 0.85}  # scales those metres
PRIMED_EASE = 0.85
PRIMED_S = 2.0
CONFIRM_S = 0.8
RISEN_M = 0.55  # a centre above this is off the floor again
GAP_S = 0.45  # over two frames at 5 fps: nothing is known of the speed in between
BODY_AREA_M2 = 0.12  # less may be a foot that is last to leave the picture
VANISHED_S = 1.5
PLUNGE_S = 0.7
PLUNGE_M = 0.7  # of the head, for someone who ends out of sight or sitting on the floor
SURE_PLUNGE_M = 0.95
SLUMPED_S = 5.0
HISTORY_S = 3.0
FORGET_S = 150.0


@dataclass(frozen=True, slots=True)
class _Sample:
    t_s: float
    shape: Shape
    resting: bool


class DepthDetector:
    def __init__(self) -> None:
        self.risk: Risk = "moderate"
        self._watches: dict[int, _Watch] = {}
        self._now_s = self._primed_s = -math.inf

    def prime(self, t_s: float) -> None:
        """Another detector saw trouble at this time, so a gentler descent is enough."""
        self._primed_s = t_s

    def feed(self, scene: Scene) -> list[Evidence]:
        if not math.isfinite(scene.t_s) or 0 <= self._now_s - scene.t_s < 1:
            return []
        evidence = []
        if scene.t_s < self._now_s:  # the clock was set back, so the history means nothing
            evidence, self._watches = self.finish(), {}
        now_s = self._now_s = scene.t_s
        ease = EASE[self.risk] * (PRIMED_EASE if abs(now_s - self._primed_s) <= PRIMED_S else 1)
        for is_person, group in ((False, scene.candidates), (True, scene.people)):
            for person in group:
                if person.id not in self._watches:
                    self._watches[person.id] = _Watch(person)
                watch = self._watches[person.id]
                watch.is_person = is_person
                evidence += watch.see(now_s, person, ease)
        for key, watch in list(self._watches.items()):
            evidence += watch.decide(now_s)
            if now_s - watch.seen_s > (FORGET_S if watch.is_person else HISTORY_S):
                del self._watches[key]
        return evidence

    def finish(self) -> list[Evidence]:
        """Decide what is pending. Scenes may follow, if the stream has only paused."""
        watches = self._watches.values()
        return [item for watch in watches for item in watch.decide(self._now_s, last=True)]


class _Watch:
    """The last seconds of one track."""

    def __init__(self, person: Person) -> None:
        self.is_person = False
        self._person = person
        self._samples: deque[_Sample] = deque(maxlen=400)
        self._landing: tuple[float, str] | None = None  # a fall, unless they bounce straight up
        self._is_down = self._was_suspected = self._was_missed = False
        self._high_s = -math.inf  # when last seen neither lying on the floor nor slumped

    @property
    def seen_s(self) -> float:
        return self._samples[-1].t_s

    def see(self, now_s: float, person: Person, ease: float) -> list[Evidence]:
        shape = person.shape
        lying = posture.is_lying_on_floor(person)
        slumped = not lying and posture.is_slumped(person)
        resting = person.in_rest_zone or posture.is_lying_on_furniture(person)
        if not (lying or slumped) or not self._samples:
            self._high_s = now_s
        self._person, self._was_missed = person, False
        self._samples.append(_Sample(now_s, shape, resting))
        while len(self._samples) > 2 and now_s - self._samples[2].t_s > HISTORY_S:
            self._samples.popleft()

        if shape.centre_m > RISEN_M and shape.area_m2 >= BODY_AREA_M2:
            self._landing, self._is_down, self._was_suspected = None, False, False
        is_new = not (self._is_down or self._landing or person.in_rest_zone)
        if is_new and lying and (reason := self._why_fallen(now_s, ease)):
            self._landing = now_s, reason
        if not self.is_person:
            return []

        if posture.is_upright(person):
            sign = Sign.UPRIGHT
        elif resting:
            sign = Sign.RESTING
        elif (lying or slumped) and now_s - self._high_s >= self._settling_s(lying):
            sign = Sign.ON_FLOOR
        else:
            sign = Sign.LOW
        evidence = [self._say(sign, now_s)]
        if is_new and slumped and not self._was_suspected and self._plunge_m() >= SURE_PLUNGE_M:
            self._was_suspected = True
            reason = "The depth camera saw the person drop suddenly to the floor."
            evidence.append(self._say(Sign.POSSIBLE_FALL, now_s, reason))
        return evidence

    def decide(self, now_s: float, *, last: bool = False) -> list[Evidence]:
        if not self.is_person or self._is_down:
            return []
        if self._landing:
            landed_s, reason = self._landing
            if now_s - landed_s < CONFIRM_S and not last:
                return []
            self._landing = None
            if not self._was_a_body(landed_s):
                return []
            self._is_down = True
            return [self._say(Sign.FALL, landed_s, reason)]
        unseen_s = now_s - self.seen_s
        if not self._was_missed and (unseen_s >= VANISHED_S or (last and unseen_s > 0)):
            self._was_missed = True
            return self._vanished()
        return []

    def _settling_s(self, lying: bool) -> float:
        """How long a posture must last to be more than a crouch, or a foot leaving the picture."""
        if self._is_down or (lying and self._person.shape.area_m2 >= BODY_AREA_M2):
            return 0.0
        return CONFIRM_S if lying else SLUMPED_S

    def _why_fallen(self, now_s: float, ease: float) -> str | None:
        centre_m = self._person.shape.centre_m
        span_s, least_m = ROLL_OFF
        beds_m = [s.shape.centre_m for s in self._since(now_s - span_s) if s.resting]
        if len(beds_m) > 1 and sorted(beds_m)[len(beds_m) // 2] - centre_m >= least_m * ease:
            return "The depth camera saw the person drop from a bed or sofa to the floor."
        drops_m = [self._peak_m(now_s - span_s) - centre_m for span_s, _ in DROPS]
        if any(got < least * ease for got, (_, least) in zip(drops_m, DROPS, strict=True)):
            was_up = any(s.shape.top_m >= posture.UPRIGHT_M for s in self._since(now_s - BROKEN_S))
            if was_up and ease <= EASE["high"]:
                return "The depth camera saw the person go from standing to lying on the floor."
            return None
        if now_s - self._samples[-2].t_s > GAP_S:
            return "The depth camera lost sight of the person, then saw them lying on the floor."
        return (
            f"The depth camera saw the person drop {100 * drops_m[0]:.0f} cm within a second "
            "and end up lying on the floor."
        )

    def _since(self, start_s: float) -> list[_Sample]:
        return [sample for sample in self._samples if sample.t_s >= start_s]

    def _peak_m(self, start_s: float) -> float:
        """The centre's greatest height since a moment that may lie between two frames."""
        inside = self._since(start_s)
        heights_m = [sample.shape.centre_m for sample in inside]
        if len(inside) < len(self._samples):
            before, after = self._samples[-len(inside) - 1], inside[0]
            step_s = after.t_s - before.t_s
            share = 0 if step_s > GAP_S else (start_s - before.t_s) / step_s
            heights_m.append((1 - share) * before.shape.centre_m + share * after.shape.centre_m)
        return max(heights_m)

    def _was_a_body(self, landed_s: float) -> bool:
        """Whether a body came down, rather than a leg being the last thing to leave the view."""
        stayed = self.seen_s - landed_s >= CONFIRM_S / 2
        return stayed or any(
            sample.shape.area_m2 >= BODY_AREA_M2 and sample.shape.centre_m < posture.FLOOR_CENTRE_M
            for sample in self._since(landed_s - 0.3)
        )

    def _plunge_m(self) -> float:
        """How far the head dropped just before the body was last seen well."""
        bodies = [s for s in self._samples if s.shape.area_m2 >= BODY_AREA_M2 / 2]
        if not bodies or bodies[-1].shape.cut_aside or self.seen_s - bodies[-1].t_s > PLUNGE_S:
            return 0.0
        tops_m = [s.shape.top_m for s in bodies if bodies[-1].t_s - s.t_s <= PLUNGE_S]
        return max(tops_m) - tops_m[-1]

    def _vanished(self) -> list[Evidence]:
        plunge_m = self._plunge_m()
        if plunge_m < PLUNGE_M or self._person.in_rest_zone:
            return []
        self._is_down = plunge_m >= SURE_PLUNGE_M and self._person.height_m < posture.FLOOR_TOP_M
        reason = "The depth camera saw the person drop suddenly, and then lost sight of them."
        return [self._say(Sign.FALL if self._is_down else Sign.POSSIBLE_FALL, self.seen_s, reason)]

    def _say(self, sign: Sign, t_s: float, *reasons: str) -> Evidence:
        person = self._person
        return Evidence(
            "depth",
            sign,
            t_s,
            reasons,
            person.id,
            person.position_m,
            person.height_m,
            person.moving,
        )
