"""How one person came down.

A descent that runs through to the floor without being braked is a fall. People who lie down on
purpose can start down just as fast, but they stop on their knees or hands. A gentler descent is
left to time, which fusion keeps.
"""

import math
from collections import deque
from dataclasses import dataclass

from sensor_node.detectors import depth_posture as posture
from sensor_node.detectors.depth_posture import SETTINGS as POSTURE
from sensor_node.detectors.evidence import Evidence, Sign
from sensor_node.perception import Fate, Missing, Person, Shape
from sensor_node.perception.fates import is_a_leg
from sensor_node.protocol import Risk

UNSEEN = {Fate.DOWN: Sign.ON_FLOOR, Fate.RESTING: Sign.RESTING, Fate.HIDDEN: Sign.LOW}


@dataclass(frozen=True)
class DescentSettings:
    """Pairs are seconds and metres. The quick ones were chosen on URFD, the rest in simulation."""

    drops: tuple[tuple[float, float], ...] = ((1.0, 0.4), (0.6, 0.25))  # the centre loses both
    roll_off: tuple[float, float] = (1.5, 0.25)
    broken_s: float = 2.0  # at high risk, any way from standing to lying that is this quick
    low_risk_ease: float = 1.1  # scales those metres
    high_risk_ease: float = 0.85
    primed_ease: float = 0.85
    primed_s: float = 2.0
    confirm_s: float = 0.8
    bedding_s: float = 1.8  # the wait for a second look at the bed
    body_like: float = 0.8
    animal_like: float = 0.7
    legs_m: float = 0.6  # on the plan; those of someone who falls out of the picture are longer
    risen_m: float = 0.55  # a centre above this is off the floor again
    gap_s: float = 0.45  # over two frames at 5 fps: nothing is known of the speed in between
    plunge_s: float = 0.7
    plunge_m: float = 0.7  # of the head, for someone who ends out of sight or sitting on the floor
    sure_plunge_m: float = 0.95
    kneeling_m: float = 0.8  # the least top; lower cover hides only someone who is down
    dive: tuple[float, float] = (0.7, 0.4)  # of the head, on the way behind higher cover
    slumped_s: float = 1.0
    high_m: float = 1.05  # the top of someone seated
    gentle_s: float = 5.0  # from there to the floor; real falls that are braked take 1 to 4 s
    mattress_m: float = 0.25  # a drop on to anything lower is a fall, unless it is marked for rest
    history_s: float = 3.0
    forget_s: float = 3.0

    def ease(self, risk: Risk, *, is_primed: bool) -> float:
        scale = {"low": self.low_risk_ease, "moderate": 1.0, "high": self.high_risk_ease}[risk]
        return scale * (self.primed_ease if is_primed else 1)


SETTINGS = DescentSettings()


@dataclass(frozen=True, slots=True)
class _Sample:
    t_s: float
    shape: Shape
    resting: bool


class Watch:
    """The last seconds of one track."""

    def __init__(self) -> None:
        self.is_person = False
        self.unheard_s = 0.0  # this and the next count while the camera can see
        self._since_high_s = math.inf
        self._person: Person | None = None
        self._samples: deque[_Sample] = deque(maxlen=400)
        self._landing: tuple[float, str] | None = None  # a fall, unless they bounce straight up
        self._is_down = self._was_suspected = self._was_missed = self._went_down = False
        self._has_moved = self._is_abed = False
        self._off_floor_s = -math.inf

    def pass_time(self, step_s: float) -> None:
        self.unheard_s += step_s
        self._since_high_s += step_s

    def see(self, now_s: float, person: Person, ease: float) -> list[Evidence]:
        shape, sign = person.shape, posture.posture_of(person)
        is_excused = person.in_rest_zone or person.support_m >= SETTINGS.mattress_m
        is_cut = shape.cut_aside or person.behind_someone
        is_a_foot = is_cut and shape.area_m2 < POSTURE.body_m2 and sign is Sign.LOW
        lying = not (is_excused or is_a_foot) and posture.is_lying_low(person)
        if self._is_abed and posture.is_a_raised_scrap(shape):  # the rest is under the bedding
            sign, lying = Sign.RESTING, False
        self._is_abed = sign is Sign.RESTING or (self._is_abed and shape.area_m2 < POSTURE.body_m2)
        sign = Sign.ON_FLOOR if lying and self._is_down else sign
        if sign is not Sign.ON_FLOOR or not self._samples:
            self._off_floor_s = now_s
        self._has_moved |= person.moving
        is_high = shape.top_m >= SETTINGS.high_m or (person.support_m and self._has_moved)
        if is_high and sign is not Sign.ON_FLOOR:
            self._since_high_s, self._went_down = 0.0, False
        self._person, self._was_missed, self.unheard_s = person, False, 0.0
        self._samples.append(_Sample(now_s, shape, sign is Sign.RESTING))
        while len(self._samples) > 2 and now_s - self._samples[2].t_s > SETTINGS.history_s:
            self._samples.popleft()

        if shape.centre_m > SETTINGS.risen_m and shape.area_m2 >= POSTURE.body_m2:
            self._landing, self._is_down, self._was_suspected = None, False, False
        is_new = not (self._is_down or self._landing)
        if is_new and lying and (reason := self._why_fallen(now_s, ease)):
            self._landing = now_s, reason
        if not self.is_person:
            return []

        is_slumped = sign is Sign.ON_FLOOR and not lying
        if sign is Sign.ON_FLOOR and now_s - self._off_floor_s < self._settling_s(shape, lying):
            sign = Sign.LOW
        evidence = [self._say(sign, now_s)]
        if (
            is_new
            and is_slumped
            and not self._was_suspected
            and self._plunge_m() >= SETTINGS.sure_plunge_m
        ):
            self._was_suspected = True
            reason = "The depth camera saw the person drop suddenly to the floor."
            evidence.append(self._say(Sign.POSSIBLE_FALL, now_s, reason))
        took_s = self._since_high_s - min(now_s - self._off_floor_s, SETTINGS.slumped_s)
        if (
            sign is Sign.ON_FLOOR
            and not (self._went_down or self._is_down)
            and took_s <= SETTINGS.gentle_s
        ):
            self._went_down = True
            reason = "The depth camera saw the person go down to the floor."
            evidence.append(self._say(Sign.WENT_DOWN, max(self._off_floor_s, now_s - 1), reason))
        return evidence

    def miss(self, now_s: float, missing: Missing) -> list[Evidence]:
        """What is believed of someone who is out of sight."""
        self.unheard_s = 0.0
        if missing.fate is Fate.RESTING:  # what came down was their duvet
            self._landing, self._is_abed = None, True
        sign, place_m = UNSEEN[missing.fate], missing.position_m
        evidence = [Evidence("depth", sign, now_s, (), missing.id, place_m, hidden=True)]
        if missing.fate is Fate.DOWN and self._samples and not (self._was_missed or self._is_down):
            self._was_missed = True
            evidence += self._vanished() + self._sank(now_s)
        return evidence

    def decide(self, now_s: float, *, last: bool = False) -> list[Evidence]:
        if not self.is_person or self._is_down:
            return []
        if self._landing:
            landed_s, reason = self._landing
            if now_s - landed_s < self._confirm_s() and not last:
                return []
            self._landing = None
            if not self._was_a_body(landed_s):
                return []
            self._is_down = True
            return [self._say(Sign.FALL, landed_s, reason)]
        has_just_vanished = 0 < self.unheard_s < SETTINGS.history_s / 3 and not self._was_missed
        if last and has_just_vanished and self._person and not self._person.top_hidden:
            self._was_missed = True
            return self._vanished()
        return []

    def _confirm_s(self) -> float:
        may_be_bedding = self._person is not None and self._person.form.down < SETTINGS.body_like
        was_in_bed = any(sample.resting for sample in self._samples)
        return SETTINGS.bedding_s if may_be_bedding and was_in_bed else SETTINGS.confirm_s

    def _settling_s(self, shape: Shape, lying: bool) -> float:
        """How long a posture must last to be more than a crouch, or a foot leaving the picture."""
        if self._is_down or (lying and shape.area_m2 >= POSTURE.body_m2):
            return 0.0
        return SETTINGS.confirm_s if lying else SETTINGS.slumped_s

    def _why_fallen(self, now_s: float, ease: float) -> str | None:
        centre_m = self._samples[-1].shape.centre_m
        span_s, least_m = SETTINGS.roll_off
        beds_m = [s.shape.centre_m for s in self._since(now_s - span_s) if s.resting]
        if len(beds_m) > 1 and sorted(beds_m)[len(beds_m) // 2] - centre_m >= least_m * ease:
            return "The depth camera saw the person drop from a bed or sofa to the floor."
        drops_m = [self._peak_m(now_s - span_s) - centre_m for span_s, _ in SETTINGS.drops]
        if any(got < least * ease for got, (_, least) in zip(drops_m, SETTINGS.drops, strict=True)):
            recent = self._since(now_s - SETTINGS.broken_s)
            was_up = any(sample.shape.top_m >= POSTURE.upright_m for sample in recent)
            if was_up and ease <= SETTINGS.high_risk_ease:
                return "The depth camera saw the person go from standing to lying on the floor."
            return None
        if now_s - self._samples[-2].t_s > SETTINGS.gap_s:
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
            share = 0 if step_s > SETTINGS.gap_s else (start_s - before.t_s) / step_s
            heights_m.append((1 - share) * before.shape.centre_m + share * after.shape.centre_m)
        return max(heights_m)

    def _was_a_body(self, landed_s: float) -> bool:
        """Whether a body came down, rather than a leg being the last thing to leave the view."""
        person, last = self._person, self._samples[-1].shape
        if person and (person.behind_someone or person.form.animal >= SETTINGS.animal_like):
            return False  # time decides
        if last.cut_aside and (
            is_a_leg(last) or (self.unheard_s and last.length_m < SETTINGS.legs_m)
        ):
            return False
        stayed = self._samples[-1].t_s - landed_s >= SETTINGS.confirm_s / 2
        return stayed or any(
            shape.area_m2 >= POSTURE.body_m2 and shape.centre_m < POSTURE.floor_centre_m
            for shape in (sample.shape for sample in self._since(landed_s - 0.3))
        )

    def _plunge_m(self) -> float:
        """How far the head dropped just before the body was last seen well."""
        bodies = [
            s
            for s in self._samples
            if s.shape.area_m2 >= POSTURE.body_m2 / 2 and not is_a_leg(s.shape)
        ]
        seen_s, span_s = self._samples[-1].t_s, SETTINGS.plunge_s
        if not bodies or bodies[-1].shape.cut_aside or seen_s - bodies[-1].t_s > span_s:
            return 0.0
        tops_m = [s.shape.top_m for s in bodies if bodies[-1].t_s - s.t_s <= span_s]
        return max(tops_m) - tops_m[-1]

    def _vanished(self) -> list[Evidence]:
        plunge_m, last = self._plunge_m(), self._samples[-1]
        if plunge_m < SETTINGS.plunge_m or last.resting:
            return []
        self._is_down = (
            plunge_m >= SETTINGS.sure_plunge_m and last.shape.top_m < POSTURE.floor_top_m
        )
        reason = "The depth camera saw the person drop suddenly, and then lost sight of them."
        return [self._say(Sign.FALL if self._is_down else Sign.POSSIBLE_FALL, last.t_s, reason)]

    def _sank(self, now_s: float) -> list[Evidence]:
        """Going out of sight like this is more than bending down behind something."""
        last = self._samples[-1]
        span_s, least_m = SETTINGS.dive
        took_s = self._since_high_s - (now_s - last.t_s)
        went_low = last.shape.top_m < SETTINGS.kneeling_m and took_s <= SETTINGS.gentle_s
        lost_m = max(s.shape.top_m for s in self._since(last.t_s - span_s)) - last.shape.top_m
        was_in_bed = self._has_moved and any(sample.resting for sample in self._samples)
        if self._is_down or not (went_low or lost_m >= least_m or was_in_bed):
            return []
        reason = "The depth camera saw the person go down out of its sight."
        return [self._say(Sign.WENT_DOWN, last.t_s, reason)]

    def _say(self, sign: Sign, t_s: float, *reasons: str) -> Evidence:
        person = self._person
        assert person is not None
        moving = person.moving or (person.stirred and sign is Sign.ON_FLOOR)
        return Evidence(
            "depth", sign, t_s, reasons, person.id, person.position_m, person.height_m, moving
        )
