"""The suggested level: the higher of the points scored and a floor from the World Falls
Guidelines 2022. docs/nurses.md has the rules as a table."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from sensor_node.gait import scoring
from sensor_node.protocol import Model, Risk
from server.assessments.background import Sign

if TYPE_CHECKING:
    from server.assessments.results import Result

LEVELS: tuple[Risk, ...] = ("low", "moderate", "high")
SLOW_MPS = 0.8
SLOW_TUG_S = 15.0


class Reason(Model):
    level: Risk  # the least that it calls for
    text: str


def is_below(level: str, other: str) -> bool:
    return LEVELS.index(level) < LEVELS.index(other)


def reasons_for(result: "Result") -> list[Reason]:
    """Never empty. The first is the highest, and so gives the suggested level."""
    reasons = [
        *(Reason(level="high", text=text) for text in _serious_falls(result)),
        *(Reason(level="moderate", text=text) for text in _poor_gait(result)),
        _points(result),
    ]
    return sorted(reasons, key=lambda reason: -LEVELS.index(reason.level))


def cautions_for(result: "Result") -> Iterator[str]:
    """What a nurse should weigh before signing, though it does not move the suggestion."""
    yield from contradictions(result)
    yield from _other_walks(result)
    yield from _doubts_of_the_time(result)
    is_timed = result.tug_s is not None or result.measures.gait_speed_mps is not None
    if result.suggested_level != "low":
        return
    if result.steadi_at_risk:
        yield _("The level and STEADI disagree: the test took 12 s or more. Consider a higher one.")
    for extra in result.extra_results.values():
        if extra.is_concern:
            yield _("The level is low, but the %s raises a concern.") % extra.title
    if _concern(result) and not is_timed:
        yield _("The walk has not been timed. A slow one would make the level moderate.")
    elif _concern(result) and result.may_read_short:
        yield _(
            "This walk cannot show that the risk is low. Over 15 s in a full test would make the "
            "level moderate."
        )


def _is_over_another_limit(time_s: float, counted_s: float) -> bool:
    return counted_s < scoring.STEADI_AT_RISK_S <= time_s or counted_s <= SLOW_TUG_S < time_s


def _other_walks(result: "Result") -> Iterator[str]:
    """Only one walk is scored, and it may be their best."""
    earlier_s, counted_s = result.slowest_earlier_s, result.tug_s
    if counted_s is None:
        if result.stopped_short and not result.background.is_unable_to_walk:
            yield _(
                "By the camera, they did not get up or did not walk far enough. If they could "
                "not, record “Unable to walk”."
            )
    elif earlier_s is not None and _is_over_another_limit(earlier_s, counted_s):
        yield _(
            "An earlier walk took %(earlier).1f s. Only the later %(counted).1f s counts, and it "
            "may show them at their best."
        ) % {"earlier": earlier_s, "counted": counted_s}


def _doubts_of_the_time(result: "Result") -> Iterator[str]:
    if result.is_short_course and result.stopwatch_s is not None:
        yield _(
            "The camera saw a short course, so the stopwatch cannot clear them either. If you "
            "timed another walk, over the full 3 m, leave out the camera’s."
        )
    camera_s, counted_s = result.overridden_s, result.tug_s
    if camera_s is None or counted_s is None:
        return
    if _is_over_another_limit(camera_s, counted_s):
        yield _(
            "Your stopwatch’s %(counted).1f s counts, but the camera’s %(camera).1f s is over a "
            "limit that yours is not. Check that yours is the one you want."
        ) % {"counted": counted_s, "camera": camera_s}


def cautions_when_signed(result: "Result", suggested_level: str) -> Iterator[str]:
    yield from contradictions(result)
    yield from _other_walks(result)
    is_poor = result.steadi_at_risk or scoring.level_of(result.total_range[0]) != "low"
    if result.walk_is_optional and suggested_level == "low" and is_poor:
        yield _("The walk was poorer than the answers.")


def contradictions(result: "Result") -> Iterator[str]:
    recorded, said = result.recorded, result.background.falls_in_year
    if result.answers.get("falls", 2) < recorded.answer:
        yield _(
            "The answer about falls contradicts the record, which has %(all)d in the past six "
            "months, %(hurt)d with injury. The level follows the record: if a fall there is "
            "wrong, correct its outcome."
        ) % {"all": recorded.in_six_months, "hurt": recorded.injuries_in_six_months}
    elif said is not None and said < recorded.in_year:
        yield _(
            "You entered %(said)d for falls in 12 months, but the record has %(all)d. The level "
            "follows the record: if a fall there is wrong, correct its outcome."
        ) % {"said": said, "all": recorded.in_year}


def _points(result: "Result") -> Reason:
    points, missing = result.total_range[0], len(result.unscored)
    text = ngettext("%d point of 19 was scored.", "%d points of 19 were scored.", points) % points
    if result.is_questions_only:
        text = _("All three answers were “no”.")
    elif missing:
        one = "%d item was not measured, and counts neither way."
        many = "%d items were not measured, and count neither way."
        text += " " + ngettext(one, many, missing) % missing
    return Reason(level=scoring.level_of(points), text=text)


def _signs(result: "Result") -> set[Sign]:
    return {*result.recorded.signs, *result.background.signs}


def _fall_count(result: "Result") -> int:
    """The fewest in 12 months that fit everything known."""
    is_implied = bool(result.answers.get("falls") or _signs(result) - {Sign.FRAIL})
    return max(result.recorded.in_year, result.background.falls_in_year or 0, int(is_implied))


def _serious_falls(result: "Result") -> Iterator[str]:
    count, signs, recorded = _fall_count(result), _signs(result), result.recorded
    if count >= 2:
        text = _("%d falls in the past 12 months.") % count
        if recorded.unconfirmed_in_year:
            text += " " + _("Detected, but with no outcome yet: %d.") % recorded.unconfirmed_in_year
        yield text
    elif result.answers.get("falls") == 2 and Sign.INJURY not in signs:
        yield _("More than one fall, or a fall with injury, in the past six months.")
    texts = {
        Sign.INJURY: _("A fall with injury in the past 12 months."),
        Sign.STAYED_DOWN: _("A fall in the past 12 months after which they could not get up."),
        Sign.BLACKOUT: _("A fall with loss of consciousness in the past 12 months."),
        Sign.FRAIL: _("Frailty, with a fall in the past 12 months."),
    }
    yield from (text for sign, text in texts.items() if count and sign in signs)


def _concern(result: "Result") -> str:
    if _fall_count(result):
        return _("A fall")
    if result.answers.get("unsteady"):
        return _("Unsteadiness")
    return _("Worry about falling") if result.answers.get("worried") else ""


def _poor_gait(result: "Result") -> Iterator[str]:
    if result.background.is_unable_to_walk:
        yield _("Unable to do the walk test.")  # our rule: the guidelines assume a walk
    if result.fell_in_test:
        yield _("The camera saw a fall during the walk test.")  # likewise
    speed_mps, slow = result.measures.gait_speed_mps, []
    if result.tug_s is not None and result.tug_s > SLOW_TUG_S:
        slow.append(_("a test of %.1f s (over 15 s)") % result.tug_s)
    if speed_mps is not None and round(speed_mps, 2) <= SLOW_MPS:  # as it is shown
        slow.append(_("a speed of %.2f m/s (0.8 m/s or less)") % speed_mps)
    elif any(each.key == "speed" and each.observed == 2 for each in result.findings):
        slow.append(_("an observed speed under 0.58 m/s"))
    if slow and (concern := _concern(result)):
        yield _("%(concern)s, with %(gait)s.") % {"concern": concern, "gait": _(" and ").join(slow)}
