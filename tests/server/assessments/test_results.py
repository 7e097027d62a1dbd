import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from sensor_node.gait.scoring import ITEMS
from sensor_node.protocol import Measures, NotMeasured
from server.assessments.details import changes, step_charts
from server.assessments.results import QUESTIONS, Result, score_walks
from tests.support.assessments import ALL_YES, WORRIED, walk_report

UNWALKED = score_walks([])
answers = st.fixed_dictionaries({q.key: st.integers(0, len(q.choices) - 1) for q in QUESTIONS})
every_item = st.fixed_dictionaries({i.key: st.integers(0, i.max_points) for i in ITEMS})


def observed(answers, points, stopwatch_s=None):
    return UNWALKED.filled_in(answers, points, stopwatch_s)


@given(answers, every_item, st.sets(st.sampled_from([item.key for item in ITEMS])))
def test_the_range_holds_whatever_the_missing_items_would_have_scored(answers, points, missing):
    whole = observed(answers, points)
    partial = observed(answers, {key: points[key] for key in points.keys() - missing})
    (total, same), (low, high) = whole.total_range, partial.total_range
    assert 0 <= low <= total == same <= high <= 19
    assert {finding.key for finding in partial.unscored} == missing


def test_the_worst_of_everything_is_19():
    worst = observed(ALL_YES, {item.key: item.max_points for item in ITEMS})
    assert (worst.total_range, worst.suggested_level) == ((19, 19), "high")


@pytest.mark.parametrize(("time_s", "flag"), [(None, None), (11.9, False), (11.96, True)])
def test_steadi_agrees_with_the_time_shown(time_s, flag):
    assert observed(WORRIED, {}, time_s).steadi_at_risk is flag


def test_repeating_the_walk_pools_its_strides():
    gap = NotMeasured(measures=["stride_time_sd_s"], reason="Too few.", advice="Repeat.")
    short = walk_report(steps=walk_report().steps[:4], not_measured=[gap])
    once = {finding.key: finding for finding in score_walks([short]).unscored}
    assert once["stride_variability"].why_not == "Too few. Repeat."
    assert "stride_variability" not in [f.key for f in score_walks([short] * 3).unscored]


def test_a_failed_walk_gives_its_gait_only_when_no_walk_was_complete():
    failed = walk_report(failure="did_not_sit", measures=Measures(gait_speed_mps=0.5))
    assert score_walks([walk_report(), failed]).measures.gait_speed_mps == 1.1
    helped = score_walks([failed]).filled_in(WORRIED, {}, 20)
    assert (helped.findings[0].points, helped.tug_s) == (2, 20)


def test_observation_never_replaces_a_measured_item():
    assert (
        score_walks([walk_report()]).filled_in(WORRIED, {"speed": 2}, None).findings[0].points == 0
    )


def test_overlapping_ranges_are_no_clear_change():
    best = observed(WORRIED, {item.key: 0 for item in ITEMS}, 10)
    score, time = changes(best, observed(WORRIED, {"symmetry": 0}, 12.5))
    assert (score.verdict, time.verdict) == ("No clear change", "2.5 s slower")
    assert changes(best, observed(WORRIED, {"speed": 1}))[0].verdict == "Worse"


def test_step_charts_leave_out_what_was_not_measured_and_average_steady_steps():
    first, second, third = walk_report().steps[:3]
    steps = [
        first.model_copy(update={"length_m": 0.1, "steady": False, "time_s": None}),
        second.model_copy(update={"length_m": 0.4}),
        third.model_copy(update={"length_m": 0.5}),
    ]
    lengths, times = step_charts(steps)
    assert lengths.summary == "At a steady pace: left 0.50 m, right 0.40 m."
    assert (len(lengths.points), len(times.points)) == (3, 2)


def test_findings_of_a_newer_release_are_refused():
    with pytest.raises(ValidationError, match="version"):
        Result.model_validate(UNWALKED.model_dump() | {"version": 2})
