from hypothesis import given
from hypothesis import strategies as st

from server.ingest.allowance import BURST_MESSAGES, MESSAGES_PER_S, REPORT_COST, Allowance


@given(st.lists(st.tuples(st.floats(0, 2), st.floats(1, 400))))
def test_no_pattern_gets_more_than_the_burst_and_the_rate(attempts):
    allowance, now_s, granted = Allowance(0), 0.0, 0.0
    for gap_s, cost in attempts:
        now_s += gap_s
        granted += cost * allowance.spend(cost, now_s)
    assert granted <= BURST_MESSAGES + MESSAGES_PER_S * now_s + 1e-6


def test_a_watched_node_survives_a_stall_of_half_a_minute():
    allowance = Allowance(0)
    assert all(allowance.spend(1.1, now_s=30) for _ in range(30 * 17))
    assert all(allowance.spend(1.1, now_s=30 + n / 17) for n in range(10_000))


def test_a_steady_flood_of_reports_runs_out():
    allowance = Allowance(0)
    allowed = []
    for n in range(1000):
        allowed.append(allowance.spend(1, now_s=n / 40))
        allowance.spend(REPORT_COST, now_s=n / 40)
    assert not allowed[-1]
    assert allowance.spend(1, now_s=27)
