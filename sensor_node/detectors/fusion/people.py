"""What fusion remembers of each person in view, and of the wearable."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import groupby

from sensor_node.detectors.evidence import Evidence, Sign
from sensor_node.protocol import PlanPoint, Sensor

FORGET_S = 3.0  # after a longer gap, the same id may be somebody else
IN_VIEW_S = 1.0
FLICKER_S = 0.5  # a posture survives other readings for this long
WALK_PAUSE_S = 15.0  # walks in a small room are a few steps at a time
SAME_PLACE_M = 1.5  # about a body's length, since a lying person's centre is vague
HIGH_M = 1.05  # a seated head is above this, and someone on all fours below
DROP_S = 0.6

TICK_S = 0.5  # how often a person's movement is compared with the wearable's
COMPARED_TICKS = 120
MIN_SPELL_TICKS = 2
MIN_SHARED_CHANGES = 3
MIN_AGREEMENT = 0.8


def near(a: PlanPoint | None, b: PlanPoint | None) -> bool:
    """An unknown place could be anywhere."""
    return a is None or b is None or math.dist(a, b) <= SAME_PLACE_M


class Spell:
    """How long something has held without a real break."""

    def __init__(self, grace_s: float) -> None:
        self._grace_s = grace_s
        self.since_s = self.last_s = -math.inf

    def note(self, t_s: float) -> None:
        if t_s - self.last_s > self._grace_s:
            self.since_s = t_s
        self.last_s = t_s

    def end(self) -> None:
        self.since_s = self.last_s = -math.inf

    def length_s(self, now_s: float) -> float:
        return self.last_s - self.since_s if now_s - self.last_s <= self._grace_s else 0.0


@dataclass
class Wearer:
    seen_s: float = -math.inf
    moving: bool = False
    walking: Spell = field(default_factory=lambda: Spell(WALK_PAUSE_S))

    def note(self, item: Evidence) -> None:
        self.seen_s, self.moving = item.t_s, item.moving
        if item.sign is Sign.WALKING:
            self.walking.note(item.t_s)


class Person:
    """One track of one camera detector. Depth and skeleton each have their own for a body."""

    def __init__(self, first: Evidence) -> None:
        self.sensor: Sensor = first.sensor
        self.latest = first
        self.upright = Spell(FLICKER_S)
        # Whoever appears on their feet has walked in, before a detector can measure it.
        self.moved_s = first.t_s if first.sign is Sign.UPRIGHT else -math.inf
        self.reached_floor_s: float | None = None  # None unless seen off the floor before
        self.dropped = False  # whether they came down from a height just before that
        self._off_floor_s = self._high_s = -math.inf
        self._ticks: deque[tuple[float, bool, bool]] = deque(maxlen=COMPARED_TICKS)

    def note(self, item: Evidence, wearer: Wearer) -> None:
        if item.sign is not Sign.ON_FLOOR:
            self._off_floor_s, self.reached_floor_s = item.t_s, None
        elif self.reached_floor_s is None and item.t_s - self._off_floor_s < FORGET_S:
            self.reached_floor_s = item.t_s
            self.dropped = item.t_s - self._high_s <= DROP_S
        # In two frames running, since a height can flicker upwards for one.
        if min(item.height_m or 0, self.latest.height_m or 0) >= HIGH_M:
            self._high_s = item.t_s
        if item.sign is Sign.UPRIGHT:
            self.upright.note(item.t_s)
        if item.moving:
            self.moved_s = item.t_s
        self.latest = item
        is_due = not self._ticks or item.t_s - self._ticks[-1][0] >= TICK_S
        if is_due and item.t_s - wearer.seen_s < IN_VIEW_S:
            self._ticks.append((item.t_s, item.moving, wearer.moving))

    def could_be(self, item: Evidence) -> bool:
        """Trackers hand a lost id to whoever stands nearby, so getting up must have been seen."""
        gap_s = item.t_s - self.latest.t_s
        if gap_s > FORGET_S or not near(item.position_m, self.latest.position_m):
            return False
        if item.sign is not Sign.UPRIGHT or self.latest.sign is Sign.UPRIGHT:
            return True
        return gap_s <= IN_VIEW_S and self.latest.sign is not Sign.ON_FLOOR

    def in_view(self, now_s: float) -> bool:
        return now_s - self.latest.t_s <= IN_VIEW_S

    def stayed_upright(self, since_s: float, now_s: float) -> bool:
        return self.upright.length_s(now_s) > 0 and self.upright.since_s <= since_s

    def moved_with_wearable(self, until_s: float) -> bool:
        """Whether this person and the wearable kept starting and stopping together.

        Two people who both sit, or both walk, agree all the time, so only changes count. The
        last seconds must agree too: a visitor may have walked the resident to the bathroom.
        """
        ticks = [(seen, felt) for t_s, seen, felt in self._ticks if t_s <= until_s]
        shared = [seen for seen, felt in ticks if seen == felt]
        spells = [state for state, run in groupby(shared) if len(list(run)) >= MIN_SPELL_TICKS]
        changes = len(list(groupby(spells))) - 1
        return changes >= MIN_SHARED_CHANGES and all(
            sum(seen == felt for seen, felt in part) >= MIN_AGREEMENT * len(part)
            for part in (ticks, ticks[-10:])
        )


class People:
    def __init__(self) -> None:
        self.wearer = Wearer()
        self._people: dict[tuple[Sensor, int | None], Person] = {}

    def note(self, item: Evidence) -> Person:
        key = (item.sensor, item.person)
        person = self._people.get(key)
        if person is None or not person.could_be(item):
            person = self._people[key] = Person(item)
        person.note(item, self.wearer)
        return person

    def forget(self, now_s: float) -> None:
        self._people = {
            key: person
            for key, person in self._people.items()
            if now_s - person.latest.t_s <= FORGET_S
        }

    def named_by(self, item: Evidence) -> Person | None:
        return self._people.get((item.sensor, item.person))

    def in_view(self, now_s: float) -> list[Person]:
        return [person for person in self._people.values() if person.in_view(now_s)]
