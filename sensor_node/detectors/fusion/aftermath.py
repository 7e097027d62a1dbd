"""What follows a fall, and people on the floor whose fall nobody saw."""

from dataclasses import dataclass, field

from sensor_node.detectors.evidence import Sign
from sensor_node.detectors.fusion.people import IN_VIEW_S, People, Person, near
from sensor_node.events import Event
from sensor_node.protocol import DetectedKind, PlanPoint, Sensor

FOUND_DOWN_S = 40.0
STILL_DOWN_S = 30.0
STANDING_S = 4.0
WALKING_S = 1.0  # on top of the three seconds that each sign of walking covers
FLOOR_GAP_S = 10.0  # trackers lose a lying person often, and find them again
FOLLOW_S = 60.0  # someone on the floor after longer off it, or unseen, is a new finding
MAX_OPEN = 8


@dataclass(eq=False)
class Down:
    """Someone who was reported on the floor and has not been seen to get up."""

    event: Event
    position_m: PlanPoint | None
    people: list[Person]  # the tracks that are this person
    seen_s: float  # on the floor
    wears_sensor: bool
    still_down_sent: bool = False


@dataclass(eq=False)
class _Unexplained:
    """Someone on the floor who has not been reported."""

    since_s: float
    seen_s: float
    position_m: PlanPoint | None
    people: dict[Sensor, Person] = field(default_factory=dict)
    watched_s: float = 0.0


class Aftermath:
    def __init__(self, people: People) -> None:
        self._people = people
        self._downs: list[Down] = []
        self._unexplained: list[_Unexplained] = []

    def open(self, event: Event, position_m: PlanPoint | None, people: list[Person]) -> Down:
        """Follow a fall or found_down, in place of an earlier one of the same person."""
        down = Down(event, position_m, people, event.decided_s, "wearable" in event.evidence)
        self._people.wearer.walking.end()
        others = [
            other
            for other in self._downs
            if not (set(other.people) & set(people) or (other.wears_sensor and down.wears_sensor))
        ]
        self._downs = [*others, down][-MAX_OPEN:]
        return down

    def anyone_down(self, now_s: float) -> bool:
        return any(now_s - down.seen_s < FOLLOW_S for down in self._downs)

    def note(self, person: Person) -> None:
        item = person.latest
        down = self._whose(person) if item.sign is Sign.ON_FLOOR else None
        if down:
            down.seen_s, down.position_m = item.t_s, item.position_m
        if down or person.upright.length_s(item.t_s) > IN_VIEW_S:
            self._unexplained = [
                spot for spot in self._unexplained if person not in spot.people.values()
            ]
        elif item.sign is Sign.ON_FLOOR:
            self._note_unexplained(person)

    def events(self, now_s: float) -> list[Event]:
        events = self._found_down(now_s)
        for down in list(self._downs):
            if event := self._recovered(down, now_s):
                self._downs.remove(down)
                events.append(event)
            elif event := self._still_down(down, now_s):
                down.still_down_sent = True
                events.append(event)
        return events

    def _whose(self, lying: Person) -> Down | None:
        """A new track that lies where someone fell is that person. An upright one never is."""
        item = lying.latest
        recent = [down for down in reversed(self._downs) if item.t_s - down.seen_s < FOLLOW_S]
        if known := next((down for down in recent if lying in down.people), None):
            return known
        for down in recent:
            if near(down.position_m, item.position_m):
                # An older track of this sensor that is still about has passed to someone else.
                down.people = [p for p in down.people if p.sensor != lying.sensor] + [lying]
                return down
        return None

    def _note_unexplained(self, person: Person) -> None:
        item = person.latest
        spot = next((s for s in self._unexplained if near(s.position_m, item.position_m)), None)
        if spot is None:
            spot = _Unexplained(item.t_s, item.t_s, item.position_m)
            self._unexplained.append(spot)
        spot.watched_s += min(max(item.t_s - spot.seen_s, 0), IN_VIEW_S)
        spot.seen_s, spot.position_m = max(spot.seen_s, item.t_s), item.position_m
        spot.people[item.sensor] = person

    def _found_down(self, now_s: float) -> list[Event]:
        events = []
        self._unexplained = [s for s in self._unexplained if now_s - s.seen_s <= FLOOR_GAP_S]
        for spot in list(self._unexplained):
            length_s = spot.seen_s - spot.since_s
            if length_s >= FOUND_DOWN_S and spot.watched_s >= FOUND_DOWN_S / 2:
                reason = f"Someone has been on the floor for {length_s:.0f} s. No fall was seen."
                sensors = tuple(sorted(spot.people))
                events.append(Event("found_down", spot.since_s, now_s, sensors, (reason,)))
                self.open(events[-1], spot.position_m, list(spot.people.values()))
                self._unexplained.remove(spot)
        return events

    def _seen_on_floor(self, down: Down, now_s: float) -> list[Person]:
        return [
            person
            for person in self._people.in_view(now_s)
            if person.latest.sign is Sign.ON_FLOOR
            and (person in down.people or near(person.latest.position_m, down.position_m))
        ]

    def _recovered(self, down: Down, now_s: float) -> Event | None:
        # A track can jump to a helper, and a helper can carry the wearable.
        if self._seen_on_floor(down, now_s):
            return None
        for person in down.people:
            since_s = max(person.upright.since_s, down.event.t_s)
            if person.upright.length_s(now_s) and person.upright.last_s - since_s >= STANDING_S:
                reason = f"The camera saw the same person get up and stand for {STANDING_S:.0f} s."
                return _follow_up("recovered", down, since_s, now_s, (person.sensor,), reason)
        walking = self._people.wearer.walking
        since_s = walking.since_s
        if down.wears_sensor and since_s > down.event.t_s and walking.last_s - since_s >= WALKING_S:
            reason = "The wearable felt steady walking again."
            return _follow_up("recovered", down, since_s, now_s, ("wearable",), reason)
        return None

    def _still_down(self, down: Down, now_s: float) -> Event | None:
        start_s = down.event.t_s if down.event.kind == "fall" else down.event.decided_s
        if down.still_down_sent or now_s - start_s < STILL_DOWN_S:
            return None
        is_rising = any(person.upright.length_s(now_s) for person in down.people)
        if is_rising and now_s - start_s < STILL_DOWN_S + STANDING_S:
            return None
        elapsed_s = now_s - down.event.t_s
        if lying := self._seen_on_floor(down, now_s):
            sensors = tuple(sorted({person.sensor for person in lying}))
            reason = f"The camera still sees the person on the floor after {elapsed_s:.0f} s."
        else:
            sensors = down.event.evidence
            reason = f"After {elapsed_s:.0f} s, no sensor has confirmed that the person got up."
        return _follow_up("still_down", down, now_s, now_s, sensors, reason)


def _follow_up(
    kind: DetectedKind,
    down: Down,
    t_s: float,
    now_s: float,
    sensors: tuple[Sensor, ...],
    reason: str,
) -> Event:
    return Event(kind, t_s, now_s, sensors, (reason,), about_s=down.event.t_s)
