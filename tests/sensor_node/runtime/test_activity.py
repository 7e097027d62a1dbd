from sensor_node.runtime.activity import ActivityLedger


def test_time_is_counted_by_activity_and_blind_time_is_not_monitored():
    ledger = ActivityLedger(0)
    day = ["active"] * 60 + ["resting"] * 100 + ["out_of_view"] * 40 + [None] * 100
    *earlier, report = [ledger.note(activity, t_s) for t_s, activity in enumerate(day, 1)]
    assert not any(earlier)
    assert (report.span_s, report.monitored_s) == (300, 200)
    assert (report.active_s, report.resting_s) == (60, 100)
    assert ledger.close() is None


def test_a_sleeping_pc_monitored_nothing():
    report = ActivityLedger(0).note("active", 8 * 3600)
    assert (report.span_s, report.monitored_s) == (3600, 0)
