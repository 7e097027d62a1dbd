import gc
import weakref
from datetime import timedelta
from uuid import uuid4

import pytest
from django.db import transaction
from django.utils import timezone

from sensor_node.protocol import Clip, View
from server.alerts import actions, signals, status, tasks
from server.alerts.models import Incident, IncidentClip
from server.core import workers
from server.notifications.models import Message
from server.residents.actions import pause_monitoring, set_privacy, set_risk
from tests.support.dispatch import fresh, report, timeline

pytestmark = pytest.mark.usefixtures("clock", "plan", "smtp", "twilio")
VIEW = View(aspect=1.3, focal=0.8, centre=(0.5, 0.4), floor=None)


def clip_of(event_id):
    return Clip(event_id=event_id, view=VIEW, frames=[{"t_s": 0, "outlines": [[1, 2, 3, 4, 5, 6]]}])


def test_a_fall_says_who_what_where_and_when_in_the_homes_time(room, clock, smtp, twilio):
    report(room)
    clock.wait()
    [email], [text] = smtp.messages, twilio.messages
    assert (email.to, text.to) == ("ana@example.org", "+12025550101")
    for message in (email, text):
        for fact in ("Rosa Example", "fall", "Living room", "12 Example Street", "12:00 BST"):
            assert fact in message.body
        assert "/ack/" in message.link
    assert text.body.isascii()
    assert len(text.body) <= 2 * 153


def test_an_event_sent_twice_is_stored_and_alerted_once(room, clock, twilio):
    event = report(room)
    clock.wait(40)
    assert report(room, id=event.report_id) == event
    clock.wait()
    assert (Incident.objects.count(), len(twilio.messages)) == (1, 1)


@pytest.mark.parametrize(("risk", "wait_s"), [("moderate", 15), ("low", 30)])
def test_the_first_page_waits_by_risk(room, resident, clock, twilio, risk, wait_s):
    set_risk(resident, risk)
    report(room)
    clock.wait(wait_s - 1)
    assert not twilio.messages
    clock.wait(1)
    assert len(twilio.messages) == 1


def test_getting_up_in_time_sends_a_notice_instead(room, resident, clock, twilio):
    set_risk(resident, "low")
    fall = report(room)
    clock.wait(20)
    report(room, "recovered", about=fall.report_id)
    clock.wait(600)
    [text] = twilio.messages
    assert "fell and got up" in text.body
    assert not Message.objects.filter(urgent=True)
    assert [incident.state for incident in Incident.objects.falls()] == ["got_up"]


def test_once_calling_has_begun_getting_up_closes_nothing(room, clock, twilio):
    fall = report(room)
    report(room, "recovered", about=fall.report_id)
    clock.wait(60)
    assert fresh(fall.incident).state == "paging"
    assert "Seen to be up" in twilio.messages[1].body


def test_two_reports_of_one_fall_count_once_and_a_later_fall_counts_too(room, resident, clock):
    first = report(room, evidence=["depth"], position_m=(0.5, 2)).incident
    clock.wait(30)
    assert report(room, evidence=["wearable"]).incident == first
    assert fresh(first).evidence == ["depth", "wearable"]
    assert resident.falls.counted().get().position_m == [0.5, 2]
    clock.wait(1)
    assert report(room).incident == first
    report(room, "found_down")  # as a node does after a restart
    assert resident.falls.counted().count() == 2


def test_falling_again_after_getting_up_pages_at_once(room, resident, clock, twilio):
    set_risk(resident, "low")
    fall = report(room)
    clock.wait(10)
    report(room, "recovered", about=fall.report_id)
    clock.wait(10)
    report(room)
    clock.wait()
    assert Incident.objects.get().state == "paging"
    assert "/ack/" in twilio.messages[-1].body


def test_a_fall_just_after_a_closed_one_is_new(room):
    first = report(room).incident
    actions.close_incident(first, "Ana", "false_alarm")
    assert report(room).incident.state == "paging"


def test_a_late_event_alerts_and_says_when_it_happened(room, resident, clock, twilio):
    set_risk(resident, "low")
    report(room, age_s=24 * 3600)
    clock.wait(5)
    assert "12:00 BST on 30 June (1 day ago)" in twilio.messages[0].body


@pytest.mark.parametrize(("down_s", "state"), [(10, "got_up"), (900, "paging")])
def test_a_backlog_is_judged_by_how_long_she_was_down(room, resident, clock, down_s, state):
    set_risk(resident, "low")
    fall = report(room, age_s=3600)
    report(room, "recovered", about=fall.report_id, age_s=3600 - down_s)
    clock.wait(2)
    assert fresh(fall.incident).state == state


def test_an_absurd_age_still_alerts(room, clock, twilio):
    report(room, age_s=1e300)
    clock.wait(5)
    assert len(twilio.messages) == 1


def test_still_down_with_no_known_fall_alerts(room):
    incident = report(room, "still_down", about=uuid4()).incident
    assert (incident.kind, incident.state) == ("found_down", "paging")


def test_help_is_real_and_immediate_in_a_drill_a_pause_or_a_wait(room, resident, clock, twilio):
    set_risk(resident, "low")
    pause_monitoring(resident, timedelta(hours=1))
    report(room, drill=True)
    waiting = report(room).incident
    assert report(room, "help", drill=True).incident == waiting
    clock.wait()
    [text] = twilio.messages
    assert "DRILL" not in text.body
    assert "help button" in text.body


def test_a_drill_pages_one_person_once_and_ends_by_itself(room, resident, clock, twilio):
    fall = report(room, drill=True)
    drill = fall.incident
    assert not status.incident_open(resident.pk)
    clock.wait(300)
    report(room, "recovered", about=fall.report_id, drill=True)
    clock.wait(300)
    [text] = twilio.messages
    assert "DRILL" in text.body
    assert not fresh(drill).is_open
    assert not Incident.objects.falls()


def test_im_fine_is_passed_on_once_and_stops_nothing(room, clock, twilio):
    fall = report(room)
    clock.wait(5)
    report(room, "im_fine", about=fall.report_id)
    report(room, "im_fine")
    clock.wait(55)
    _page, notice, next_page = twilio.messages
    assert (notice.to, next_page.to) == ("+12025550101", "+12025550102")
    for text in (notice.body, next_page.body, timeline(fall.incident)):
        assert "I'm fine" in text


def test_im_fine_without_an_incident_goes_to_the_first_contact(room, clock, smtp):
    report(room, "im_fine")
    clock.wait()
    assert [(m.to, m.subject) for m in smtp.messages] == [
        ("ana@example.org", 'Rosa Example pressed "I\'m fine"')
    ]


def test_a_near_fall_is_kept_and_pages_nobody(room, resident):
    report(room, "near_fall")
    assert resident.events.get().kind == "near_fall"
    assert not Incident.objects.exists()
    assert not Message.objects.exists()


def test_a_fall_and_its_outcome_are_announced(room, django_capture_on_commit_callbacks):
    heard = []

    def listen(incident, **kwargs):
        heard.append(incident.outcome)
        raise RuntimeError("a broken receiver must not matter")

    signals.fall_changed.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        report(room, drill=True)
        incident = report(room).incident
    with django_capture_on_commit_callbacks(execute=True):
        actions.close_incident(incident, "Ana", "injury")
    signals.fall_changed.disconnect(listen)
    assert heard == ["", "injury"]


def test_senders_are_woken_before_a_fall_is_announced(
    room, django_capture_on_commit_callbacks, monkeypatch
):
    done = []
    monkeypatch.setattr(signals.fall_changed, "send_robust", lambda *_, **__: done.append("heard"))
    monkeypatch.setattr(
        workers, "kick", lambda *_, **__: transaction.on_commit(lambda: done.append("woken"))
    )
    with django_capture_on_commit_callbacks(execute=True):
        report(room)
    assert done[-2:] == ["woken", "heard"]


def test_a_stored_clips_frames_are_freed_without_the_collector(room):
    clip = clip_of(report(room).report_id)
    frame = weakref.ref(clip.frames[0])
    gc.disable()
    try:
        actions.store_clip(room, clip)
        del clip
        assert frame() is None
    finally:
        gc.enable()


def test_a_clip_is_stored_once_and_expires(room, clock, settings):
    settings.CLIP_RETENTION_DAYS = 2
    fall = report(room)
    actions.store_clip(room, clip_of(fall.report_id))
    actions.store_clip(room, clip_of(fall.report_id))
    for is_kept in (True, False):
        clock.move_to(timezone.now() + timedelta(hours=25))
        tasks.expire_clips_and_tests()
        assert IncidentClip.objects.count() == is_kept


def test_a_clip_is_dropped_when_the_resident_wants_no_replays(room, resident):
    set_privacy(resident, "never")
    actions.store_clip(room, clip_of(report(room).report_id))
    assert not IncidentClip.objects.exists()


def test_a_nearly_full_disk_is_kept_for_calling(room, settings, monkeypatch):
    settings.EMBEDDED = True
    monkeypatch.setattr("server.core.disk.is_nearly_full", lambda: True)
    fall = report(room)
    actions.store_clip(room, clip_of(fall.report_id))
    assert not IncidentClip.objects.exists()
    assert "disk is nearly full" in timeline(fall.incident)


def test_a_clip_for_another_homes_event_is_refused(room, outsider):
    elsewhere = outsider.memberships.get().resident.rooms.create(name="Hall")
    with pytest.raises(actions.ReportRefusedError):
        actions.store_clip(elsewhere, clip_of(report(room).report_id))
