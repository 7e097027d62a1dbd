"""Which time counts, and when it is too doubtful to clear anyone."""

import csv
import io
import json

import pytest
from django.urls import reverse

from sensor_node.protocol import Measures
from server.assessments import signing, walk_tests
from server.assessments.details import changes
from server.assessments.exports.fhir import history_bundle
from server.assessments.exports.spreadsheet import history_csv
from server.assessments.guidance import cautions_for, cautions_when_signed
from server.assessments.results import Result, score_walks
from server.assessments.schedule import RefusedError
from tests.support.assessments import ALL_NO, WORRIED, begun, sign, walk_report, walked


def measures(tug_s, distance_m):
    return walk_report().measures.model_copy(update={"tug_s": tug_s, "distance_m": distance_m})


def timed(tug_s, distance_m=3.0, stopwatch_s=None, **others):
    report = walk_report(measures=measures(tug_s, distance_m), **others)
    return score_walks([report]).filled_in(WORRIED, {}, stopwatch_s)


def exported(resident):
    rows = csv.DictReader(io.StringIO(history_csv(resident).decode("utf-8-sig")))
    return {row["measure"]: row["value"] for row in rows if row["record"] == "assessment"}


def address(route, assessment):
    return reverse(f"assessments:{route}", args=[assessment.pk])


@pytest.mark.parametrize(
    ("result", "flag"),
    [
        (timed(10, 2.45), None),
        (timed(10, 2.45, stopwatch_s=11), None),
        (timed(12, 2.45), True),
        (timed(10, 2.5), False),
        (timed(10, None), False),
        (timed(10, may_read_short=True), None),
        (timed(13, may_read_short=True), True),
        (timed(10, may_read_short=True, stopwatch_s=11), False),
    ],
)
def test_a_time_that_may_read_short_flags_but_never_clears(result, flag):
    assert result.steadi_at_risk is flag


def test_a_short_course_raises_the_level_if_slow_and_is_no_ground_for_a_low_one():
    assert timed(16, 2.0).suggested_level == "moderate"
    assert "cannot show that the risk is low" in " ".join(cautions_for(timed(10, 2.0)))
    assert not list(cautions_for(timed(10)))
    assert changes(timed(11), timed(9, 2.0))[1].verdict == "Times are not comparable"


def test_a_short_course_that_was_signed_as_clear_stays_as_signed():
    stored = timed(10, 2.45).model_dump(exclude={"is_short_course", "camera_may_read_short"})
    assert Result.model_validate(stored).steadi_at_risk is False


def test_a_short_course_is_not_measured_on_the_page_and_in_exports(desk, resident, nurse, room):
    assessment = begun(resident, nurse)
    walked(assessment, room, measures=measures(10, 2.45))
    sign(assessment, nurse, reason="No room for 3 m")
    page = desk.get(address("result", assessment)).text
    assert "the course was short" in page and "Not flagged" not in page
    facts = exported(resident)
    assert (facts["steadi_at_risk"], facts["tug_may_read_short"]) == ("", "yes")
    assert "A full test may take longer" in json.dumps(history_bundle(resident))


def test_low_on_a_doubtful_time_needs_a_reason_which_is_kept(desk, resident, nurse, room):
    assessment = begun(resident, nurse, ALL_NO)
    walked(assessment, room, may_read_short=True)
    url = address("result", assessment)
    page = desk.get(url).text
    assert "Needed for low" in page and "data-suggested" not in page  # which hides the field
    form = {"level": "low", "seen": signing.draft_result(assessment).fingerprint}
    assert "Give your reason for a low level" in desk.post(url, form).text
    assert not assessment.signatures.exists()
    page = desk.post(url, form | {"override_reason": "She tied a shoe"}, follow=True).text
    assert "She tied a shoe" in page and "Overridden" not in page
    assert assessment.signatures.get().suggested_level == "low"


@pytest.mark.parametrize("way", ["stopwatch", "left out", "repeated"])
def test_low_needs_no_reason_once_the_doubt_is_settled(resident, nurse, room, way):
    assessment = begun(resident, nurse)
    test = walked(assessment, room, may_read_short=True)
    if way == "stopwatch":
        signing.record_observations(assessment, {}, 11)
    elif way == "left out":
        walk_tests.leave_out(test, True)
    else:
        walked(assessment, room)
    assert sign(assessment, nurse).level == "low"


def test_a_stopwatch_on_a_short_course_settles_nothing(resident, nurse, room):
    assessment = begun(resident, nurse)
    walked(assessment, room, measures=measures(10, 2.0))
    signing.record_observations(assessment, {}, 11)
    with pytest.raises(RefusedError, match="may read short"):
        sign(assessment, nurse)


def test_a_doubtful_time_is_signed_higher_freely_but_not_amended_to_low(resident, nurse, room):
    assessment = begun(resident, nurse)
    walked(assessment, room, may_read_short=True)
    first = sign(assessment, nurse, "moderate")
    with pytest.raises(RefusedError, match="may read short"):
        signing.amend(first, nurse, first.result, signing.Decision("low"), "Slip of the pen")


def test_a_stopwatch_overrides_the_camera_and_both_stay_on_record(desk, resident, nurse, room):
    assessment = begun(resident, nurse)
    walked(assessment, room)
    observe = address("observe", assessment)
    assert observe in desk.get(address("walk", assessment)).text
    assert "The camera timed 9.9 s" in desk.get(observe).text
    assert "20.8 s" in desk.post(observe, {"stopwatch_s": 20.8}, follow=True).text
    assert "20.8 s" not in desk.post(observe, {"stopwatch_s": ""}, follow=True).text
    assert "the camera timed 9.9 s" in desk.post(observe, {"stopwatch_s": 20.8}, follow=True).text
    first = sign(assessment, nurse)
    assert first.suggested_level == "moderate"
    facts = exported(resident)
    assert (facts["tug_s"], facts["camera_tug_s"], facts["by_stopwatch"]) == ("20.8", "9.9", "yes")
    assert "replaces the depth camera's 9.9 s" in json.dumps(history_bundle(resident))

    desk.post(observe, {"stopwatch_s": 5})
    amendment = {"reason": "Misread", "level": "moderate", "seen": first.pk, "stopwatch_s": 18}
    desk.post(address("amend", assessment), WORRIED | amendment)
    results = [signature.result for signature in assessment.signatures.all()]
    assert [(each.tug_s, each.overridden_s) for each in results] == [(20.8, 9.9), (18, 9.9)]


@pytest.mark.parametrize(("camera_s", "is_pointed_out"), [(11.5, False), (12.5, True)])
def test_a_stopwatch_that_clears_what_the_camera_flags_is_pointed_out(camera_s, is_pointed_out):
    cautions = " ".join(cautions_for(timed(camera_s, stopwatch_s=10)))
    assert ("over a limit" in cautions) is is_pointed_out


@pytest.mark.parametrize("failure", [None, "no_turn", "fell"])
def test_after_an_untimed_walk_a_fall_can_be_recorded(desk, resident, nurse, room, failure):
    assessment = begun(resident, nurse)
    walked(assessment, room, failure=failure)
    page = desk.get(address("walk", assessment)).text
    assert ("If they fell, record that" in page) is bool(failure)
    assert ("saw a fall: go to them" in page) is (failure == "fell")


def untimed(failure):
    return walk_report(failure=failure, measures=Measures(), steps=[])


@pytest.mark.parametrize(("failure", "level"), [("fell", "moderate"), ("no_turn", "low")])
def test_a_good_walk_does_not_hide_a_fall_in_another(failure, level):
    result = score_walks([untimed(failure), walk_report()]).filled_in(ALL_NO, {}, None)
    assert result.suggested_level == level


def test_a_fall_in_the_test_is_on_the_result_until_it_is_left_out(desk, resident, nurse, room):
    assessment = begun(resident, nurse, ALL_NO)
    test = walked(assessment, room, failure="fell", measures=Measures(), steps=[])
    page = desk.get(address("result", assessment)).text
    assert address("record_fall", resident) in page and "no walk was needed" not in page
    assert address("change_test", test) in desk.get(address("walk", assessment)).text
    desk.post(address("change_test", test), {"leave_out": ""})
    assert "saw a fall" not in desk.get(address("result", assessment)).text


@pytest.mark.parametrize(
    ("failure", "stopwatch_s", "is_pointed_out"),
    [
        ("did_not_start", None, True),
        ("too_short", None, True),
        ("too_short", 10, False),
        ("no_floor", None, False),
    ],
)
def test_not_managing_the_walk_is_pointed_out(failure, stopwatch_s, is_pointed_out):
    result = score_walks([untimed(failure)]).filled_in(ALL_NO, {}, stopwatch_s)
    assert ("Unable to walk" in " ".join(cautions_for(result))) is is_pointed_out


@pytest.mark.parametrize(("earlier_s", "is_pointed_out"), [(37.7, True), (11.5, False)])
def test_a_slower_earlier_walk_is_pointed_out(earlier_s, is_pointed_out):
    reports = [walk_report(measures=measures(time_s, 3.0)) for time_s in (earlier_s, 10)]
    result = score_walks(reports).filled_in(WORRIED, {}, None)
    for cautions in (cautions_for(result), cautions_when_signed(result, "low")):
        assert (f"took {earlier_s} s" in " ".join(cautions)) is is_pointed_out
