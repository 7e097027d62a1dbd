"""Why something was not measured, and what to change, in words for a nurse."""

from typing import NamedTuple

from sensor_node.protocol import WalkFailure


class Why(NamedTuple):
    reason: str
    advice: str


class WalkError(Exception):
    """The test or walk cannot be measured."""

    def __init__(self, failure: WalkFailure, why: Why | None = None) -> None:
        self.failure, self.why = failure, why or FAILURES[failure]
        super().__init__(self.why.reason)


FAILURES: dict[WalkFailure, Why] = {
    "no_skeleton_sensor": Why(
        "There is no depth camera or skeleton tracking.",
        "Connect a depth camera, or time the test with a stopwatch.",
    ),
    "no_floor": Why(
        "The camera cannot find the floor.",
        "Tilt it down until it sees a few square metres of bare floor.",
    ),
    "nobody_seen": Why(
        "Nobody was tracked for long enough.",
        "Put the chair and the path in full view, 2 to 4.5 m from the camera.",
    ),
    "several_people": Why(
        "There was more than one person who could be the walker.",
        "Only the walker should begin seated. A helper may walk alongside, but should not hide "
        "the chair from the camera.",
    ),
    "not_seated": Why(
        "The person was not seen seated before the walk.",
        "Begin with them sitting still on a chair in full view.",
    ),
    "did_not_start": Why(
        "The person did not get up and walk.",
        "Check that they heard the instructions and can rise safely, then try again. Have them "
        'walk towards or across the camera. If they cannot rise, record "Unable to walk".',
    ),
    "no_turn": Why(
        "The person was not seen to turn and walk back.",
        "Mark a spot 3 m from the chair, and keep recording until they are seated again. A "
        "helper can hide the turn, so try their other side. If they fell, record that.",
    ),
    "did_not_sit": Why(
        "The person was not seen to sit down again on the same chair.",
        "Ask them to sit right back, and keep recording for two seconds more. If they fell, record "
        "that.",
    ),
    "lost_from_view": Why(
        "The camera lost track of the person at a moment that must be timed.",
        "Clear the view, and put the chair 2 to 4.5 m from the camera. A helper should not stand "
        "between the chair and the camera.",
    ),
    "too_short": Why(
        "The walk was too short.",
        "Mark a spot 3 m from the chair, and have them turn there. If they cannot go that far, "
        'record "Unable to walk".',
    ),
    "fell": Why(
        "The person fell, or was on the floor.",
        "Go to them now. If they fell, record that. Test another day.",
    ),
    "paused": Why("Monitoring is paused.", "Resume monitoring, if the resident agrees."),
    "interrupted": Why(
        "The sensor or the node stopped during the test.",
        "Check the node and its cables, then try again.",
    ),
}

PLAIN_WALK = Why("This was measured as a plain walk.", "Record a Timed Up and Go from a chair.")
TURN_UNSEEN = Why(
    "The turn was out of the camera's view.", "Move the path so that all of it is in view."
)
TURN_HIDDEN = Why(
    "Someone hid the turn from the camera.",
    "A helper should keep to the side away from the camera, at the turn too.",
)
NO_STRAIGHT_WALK = Why(
    "No straight stretch of walking was seen.", "Have them walk 3 m in a line, in full view."
)
SLOW_CAMERA = Why(
    "The pictures came at under 10 frames a second, too few to time steps.",
    "Close other programs on the node, and plug the camera straight into a USB 3 port.",
)
LEGS_UNSEEN = Why(
    "The legs were not tracked well for enough steps.",
    "Keep the path 2 to 4.5 m from the camera, with the feet in view and clear of long clothes "
    "and furniture.",
)
FEW_STRIDES = Why(
    "Too few steady strides were seen from the front or side to measure how they vary.",
    "Repeat the walk: the strides of repeated walks are pooled.",
)
DEPTH_ONLY = Why(
    "This camera gives depth but no skeleton, so it cannot follow each limb.",
    "Judge these by eye. Only a camera that tracks skeletons measures them.",
)
SHINS_UNSEEN = Why(
    "Too few steps could be told apart in depth. A walking aid, a helper, long clothes or a "
    "shuffle can hide them.",
    "Keep the feet in view, 2 to 4.5 m from the camera, or judge the steps by eye.",
)
ARMS_UNSEEN = Why(
    "The arms were not tracked.", "Have them walk towards the camera with nothing in their hands."
)


def too_short(distance_m: float) -> Why:
    reason = f"The walk was too short: they turned {distance_m:.1f} m from the chair."
    return FAILURES["too_short"]._replace(reason=reason)
