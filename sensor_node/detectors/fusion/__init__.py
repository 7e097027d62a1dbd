"""Turns the evidence of any subset of detectors, coming and going, into events."""

from collections.abc import Iterable

from sensor_node.detectors.evidence import POSTURES, Evidence, Sign
from sensor_node.detectors.fusion.aftermath import Aftermath
from sensor_node.detectors.fusion.falls import SAME_FALL_S, Falls
from sensor_node.detectors.fusion.people import People
from sensor_node.events import Event
from sensor_node.protocol import Activity

ACTIVE_FOR_S = 3.0  # a pause between steps is not yet rest


class Fusion:
    def __init__(self) -> None:
        self._people = People()
        self._aftermath = Aftermath(self._people)
        self._falls = Falls(self._people, self._aftermath)

    def feed(self, now_s: float, evidence: Iterable[Evidence]) -> list[Event]:
        """Call this for every frame, with or without evidence: it is also fusion's clock."""
        events = [event for item in evidence if (event := self._note(item, now_s))]
        events += self._falls.events(now_s) + self._aftermath.events(now_s)
        self._people.forget(now_s)
        return events

    def finish(self, now_s: float, evidence: Iterable[Evidence] = ()) -> list[Event]:
        return self.feed(now_s, evidence) + self._falls.events(now_s, is_last=True)

    def activity(self, now_s: float) -> Activity:
        in_view = self._people.in_view(now_s)
        if any(person.latest.sign is Sign.ON_FLOOR for person in in_view):
            return "on_floor"
        if not in_view and self._aftermath.anyone_down(now_s):
            return "on_floor"
        moved_s = max([self._people.wearer.walking.last_s, *(p.moved_s for p in in_view)])
        if now_s - moved_s < ACTIVE_FOR_S:
            return "active"
        # A still wearable says nothing: it may be lying on a table.
        return "resting" if in_view else "out_of_view"

    def _note(self, item: Evidence, now_s: float) -> Event | None:
        if item.sign in POSTURES:
            self._aftermath.note(self._people.note(item))
        elif item.sign in (Sign.WORN, Sign.WALKING):
            self._people.wearer.note(item)
        elif item.sign in (Sign.FALL, Sign.POSSIBLE_FALL):
            self._falls.note(item)
        elif abs(item.t_s - self._falls.latest_s) > SAME_FALL_S:
            if item.sign is Sign.BALANCE_LOST:
                return Event("balance_lost", item.t_s, now_s, (item.sensor,), item.reasons)
            return Event("near_fall", item.t_s, now_s, (item.sensor,), item.reasons)
        return None
