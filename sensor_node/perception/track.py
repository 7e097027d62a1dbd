"""One thing followed from frame to frame."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from sensor_node.perception import bedding, belongings, forms
from sensor_node.perception.blobs import Blob
from sensor_node.perception.grid import Image
from sensor_node.perception.kinds import SETTINGS as KINDS
from sensor_node.perception.kinds import Kind, apart_m
from sensor_node.perception.nature import Nature
from sensor_node.perception.room import Placement, Room
from sensor_node.perception.scene import Fate, Form, Person, Shape
from sensor_node.perception.trail import Moment, Trail


@dataclass(frozen=True)
class TrackSettings:
    """Chosen on URFD, and on simulated people at 5 to 30 frames a second."""

    reach_m: float = 0.6  # how far a centroid can jump when part of a body is hidden or revealed
    speed_mps: float = 2.0
    most_reach_m: float = 2.0
    rise_m: float = 0.45
    rise_mps: float = 1.5
    fall_mps: float = 5.0
    limb_m: float = 0.2
    low_m: float = 1.0  # the top; lower than anyone seated
    upright_m: float = 1.45  # above this, neither furniture nor cover matters
    crumb_m2: float = 0.06
    overhead_m: float = 0.2
    motion_s: float = 0.6
    moving_m: float = 0.1
    stirred_m: float = 0.05
    walking_mps: float = 0.25
    lively_s: float = 15.0
    asleep_s: float = 10.0
    memory_s: float = 1.8
    stood_s: float = 3.0
    form_every_s: float = 0.19
    form_settles_s: float = 0.6


SETTINGS = TrackSettings()


class Track:
    def __init__(
        self, track_id: int, blob: Blob, now_s: float, room: Room, source: "Track | None" = None
    ) -> None:
        self.id = track_id
        self.blob = blob
        self.alone = blob  # as last seen apart from other people
        was_put_down = source is not None and (
            source.blob.shape.top_m >= KINDS.standing_m or source.has_left_behind(blob, now_s)
        )
        self.nature = Nature(blob.shape, now_s, was_put_down=was_put_down)
        self.first = Moment(now_s, blob.shape, room.place(blob), 0.0)
        self.trail = Trail([self.first])
        self.form = Form()
        self.moving = self.stirred = False
        self.standing_height_m = room.walkers_m
        self.seen_s = self._moved_s = now_s
        self.fate: Fate | None = None  # once it has been missed
        self.unseen_s = self.empty_s = self.crossed_s = 0.0  # while the camera could see
        self.had_company = False  # while out of sight
        self.mirrored_s = 0.0  # the evidence that it is someone's image
        self.bedtime = bedding.Bedtime()
        self._sleeper = source if source and source.bedtime.bed_m(now_s) else None
        self._blobs = deque([(now_s, blob)], maxlen=200)
        self._stood = (-math.inf, blob)  # when last seen standing, and how
        self._velocity_mps = (0.0, 0.0)
        self._formed_s = -math.inf
        self._is_beside_aid = False
        self._stirred_at = blob.shape

    @property
    def is_person(self) -> bool:
        return self.nature.kind is Kind.PERSON

    @property
    def is_low(self) -> bool:
        return self.blob.shape.top_m < SETTINGS.low_m

    @property
    def is_walking(self) -> bool:
        is_upright = self.blob.shape.top_m >= KINDS.standing_m
        return is_upright and self.trail[-1].speed_mps > SETTINGS.walking_mps

    @property
    def is_lively(self) -> bool:
        """Whether it is a person, and not something that was taken for one and left standing."""
        return self.is_person and (self.is_low or self.seen_s - self._moved_s < SETTINGS.lively_s)

    @property
    def is_alive(self) -> bool:
        """Whether to keep it out of the background, which a sleeping dog may join."""
        is_asleep = (
            self.seen_s - self._moved_s > SETTINGS.asleep_s and not self.nature.past.may_be_someone
        )
        return self.is_person or self.moving or (self.nature.kind is Kind.PET and not is_asleep)

    def describe(self) -> Person:
        placement = self.trail[-1].placement
        return Person(
            self.id,
            self.blob.shape,
            self.standing_height_m,
            placement.support_m,
            self.moving,
            placement.in_rest_zone,
            self.form,
            placement.top_hidden,
            placement.floor_hidden,
            self.stirred,
            placement.behind_someone,
        )

    def cannot_be(self, blob: Blob, now_s: float) -> bool:
        is_nobody = blob.is_scenery or blob.is_a_thread()
        return (self.is_person and is_nobody) or self.has_left_behind(blob, now_s)

    def has_left_behind(self, blob: Blob, now_s: float) -> bool:
        stood_s, standing = self._stood
        is_lower = now_s - stood_s < SETTINGS.stood_s and blob.shape.top_m < KINDS.standing_m
        return self.is_person and is_lower and belongings.is_left_behind(blob, standing)

    def forget_descent(self) -> None:
        """If they were on their way out of sight, what seemed to sink was what they left."""
        stood_s = self._stood[0]
        since = self.trail.last(self.trail[-1].t_s - stood_s)
        if any(moment.shape.cut_aside or moment.placement.top_hidden for moment in since):
            while len(self.trail) > 1 and self.trail[-1].t_s > stood_s:
                self.trail.pop()

    def follow(self, blob: Blob, now_s: float, room: Room, *, is_behind_someone: bool) -> None:
        # Someone who was down before anyone stood in the way is no less down for it.
        before = self.trail[-1].placement
        was_up = before.behind_someone or before.support_m > 0 or not self.is_low
        step_s = now_s - self.seen_s
        self.blob, self.seen_s = self._body_in(blob, now_s, room), now_s
        self.fate, self.unseen_s, self.empty_s, self.crossed_s = None, 0.0, 0.0, 0.0
        self.had_company = False
        self._blobs.append((now_s, self.blob))
        while now_s - self._blobs[0][0] > SETTINGS.memory_s:
            self._blobs.popleft()
        shape = self.blob.shape
        placement = room.place(self.blob) if shape.top_m < SETTINGS.upright_m else Placement()
        if shape.top_m >= KINDS.standing_m:
            self._stood = now_s, blob
        if is_behind_someone and was_up:
            placement = replace(placement, behind_someone=True)
        self._note_motion(placement, step_s)
        self._note_form(placement.support_m)
        self.bedtime.note(self.blob, self.trail[-1], room, is_moving=self.moving)
        # Only while they walk, when they are neither bent over nor reaching for a shelf.
        if self.is_walking:
            self.standing_height_m += min(step_s, 0.2) * (shape.top_m - self.standing_height_m)
        if self.nature.kind is Kind.PET and is_behind_someone:
            return  # with the other's legs it may look tall, or like a body
        if self.is_person or not self._is_bedding():
            self.nature.judge(
                self.blob, self.form, self.trail, now_s - self._moved_s, has_pet=room.has_pet(now_s)
            )
        if self._is_a_pet_on_the_move():
            room.pet_seen_s = now_s

    def expected_sketch_m(self, now_s: float) -> Image:
        return self.blob.sketch_m() + np.array([*self._drift_m(now_s), 0], np.float32)[:, None]

    def mismatch(self, shape: Shape, now_s: float, step_s: float) -> float:
        """How unlike this track a shape is; infinite when it cannot be the same thing."""
        last, unseen_s = self.blob.shape, now_s - self.seen_s
        drift_m = self._drift_m(now_s)
        expected_m = last.position_m[0] + drift_m[0], last.position_m[1] + drift_m[1]
        distance_m = math.dist(expected_m, shape.position_m)
        is_low = self.is_low or self.fate is Fate.DOWN
        free_s = min(unseen_s, max(step_s, 0.3)) if is_low else unseen_s
        if distance_m > min(SETTINGS.reach_m + SETTINGS.speed_mps * free_s, SETTINGS.most_reach_m):
            return math.inf
        # Getting up has to be seen: whoever suddenly stands where somebody lay is a visitor.
        rise_m = shape.centre_m - last.centre_m
        most_m = SETTINGS.rise_m + SETTINGS.rise_mps * min(unseen_s, 0.2)
        risen_m = max(rise_m, shape.top_m - last.top_m - SETTINGS.limb_m)
        most_m += SETTINGS.rise_m * (self.nature.kind is Kind.THING)  # a foot comes in first
        if is_low and risen_m > most_m:
            return math.inf
        # Nothing drops so fast: that is something small which lay nearby.
        fallen_m = SETTINGS.rise_m + SETTINGS.fall_mps * unseen_s
        if last.top_m - shape.top_m > fallen_m and shape.area_m2 < KINDS.tall_m2:
            return math.inf
        # Someone who walked out does not come back as the foot of the door.
        has_left = self.unseen_s and not is_low and (last.cut_aside or last.cut_below)
        if has_left and shape.top_m < SETTINGS.low_m and shape.cut_aside:
            return math.inf
        least_m2 = KINDS.tall_m2 if self.fate is Fate.GONE else SETTINGS.crumb_m2
        is_scrap = shape.top_m < SETTINGS.low_m and shape.area_m2 < least_m2
        if self.fate in (Fate.GONE, Fate.HIDDEN) and is_scrap:
            return math.inf
        door_m = max(KINDS.door_m, self.standing_height_m + SETTINGS.overhead_m)
        if self.is_person and self.unseen_s and shape.top_m > door_m:  # nor as the door itself
            return math.inf
        size = abs(math.log(shape.area_m2 / last.area_m2))
        heights_m = abs(rise_m) + 0.5 * abs(shape.top_m - last.top_m)
        return distance_m + heights_m + 0.3 * size + 0.2 * min(unseen_s, 1)

    def shed_bedding(self, depth_m: Image, room: Room) -> Blob | None:
        """Give the track back to the sleeper if it has followed the duvet, which is returned."""
        has_vanished = self.fate is Fate.DOWN and self.unseen_s < SETTINGS.memory_s
        if self.fate and not has_vanished:
            return None
        bed = self.bedtime.slept_on(self.trail, self.form, depth_m, room, has_vanished=has_vanished)
        if bed is None:
            return None
        heap, self.blob, self.alone = self.blob, bed.sleeper, bed.sleeper
        self.trail = Trail([Moment(bed.t_s, self.blob.shape, Placement(bed.height_m), 0.0)])
        self.fate, self.seen_s, self._velocity_mps = Fate.RESTING, bed.t_s, (0.0, 0.0)
        self._is_beside_aid = False
        return None if has_vanished else heap

    def _drift_m(self, now_s: float) -> tuple[float, float]:
        ahead_s = min(now_s - self.seen_s, 0.5)
        return self._velocity_mps[0] * ahead_s, self._velocity_mps[1] * ahead_s

    def _note_motion(self, placement: Placement, step_s: float) -> None:
        shape, then = self.blob.shape, self.trail.ago(SETTINGS.motion_s - step_s)
        span_s = max(self.seen_s - then.t_s, 0.2)
        (x0, y0), (x1, y1) = then.shape.position_m, shape.position_m
        self._velocity_mps = (x1 - x0) / span_s, (y1 - y0) / span_s
        self.trail.note(Moment(self.seen_s, shape, placement, math.hypot(*self._velocity_mps)))
        self.moving = apart_m(then.shape, shape) > SETTINGS.moving_m
        if self.moving:
            self._moved_s = self.seen_s
        # In two frames running, since a centroid jumps when an edge flickers.
        latest = (shape, self.trail[-2].shape) if len(self.trail) > 1 else (shape,)
        self.stirred = all(apart_m(self._stirred_at, one) > SETTINGS.stirred_m for one in latest)
        if self.stirred:
            self._stirred_at = shape

    def _note_form(self, support_m: float) -> None:
        since_s = self.seen_s - self._formed_s
        if self.blob.shape.top_m >= forms.HIGHEST_M:
            self.form = Form()
        elif since_s >= SETTINGS.form_every_s:
            gain = min(since_s / SETTINGS.form_settles_s, 1) if any(self.form) else 1
            pairs = zip(self.form, forms.form_of(self.blob, support_m), strict=True)
            self.form = Form(*(old + gain * (new - old) for old, new in pairs))
            self._formed_s = self.seen_s

    def _is_a_pet_on_the_move(self) -> bool:
        is_plain = self.form.animal >= KINDS.plain and self.blob.shape.bottom_m < KINDS.grounded_m
        is_going = self.trail[-1].speed_mps > KINDS.trot_mps
        return self.nature.kind is Kind.PET and is_plain and is_going

    def _is_bedding(self) -> bool:
        sleeper = self._sleeper
        if sleeper is None or sleeper.unseen_s or not (bed_m := sleeper.bedtime.bed_m(self.seen_s)):
            return False
        return self.is_low and bedding.is_bedding(self.blob, sleeper.blob, bed_m)

    def _body_in(self, blob: Blob, now_s: float, room: Room) -> Blob:
        if self.is_person and (body := self.bedtime.sleeper_in(blob, now_s, room)):
            self._is_beside_aid = body.shape.top_m < KINDS.lying_m
            return body
        body = belongings.beside_aid(blob, self._blobs[0][1], was_beside=self._is_beside_aid)
        self._is_beside_aid = body is not None
        return body or blob
