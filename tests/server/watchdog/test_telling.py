"""Nothing fails quietly: a notice must arrive, must still be true, and is given again."""

from datetime import timedelta

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.urls import reverse
from django.utils import timezone

from server.core.clock_steps import clock_stepped_back
from server.nodes.actions import create_node, revoke_node
from server.nodes.pairing import add_room
from server.notifications.actions import flag_address, record_state
from server.notifications.models import Message
from server.notifications.reach import residents_out_of_reach
from server.residents import actions
from server.watchdog.models import Outage
from tests.support.dashboard import signed_in_client
from tests.support.people import make_user

DOWN = "Rosa Example is not being monitored"
STILL_DOWN = "Rosa Example is still not being monitored"
BACK = "Monitoring for Rosa Example is working again"
PAUSED = "Monitoring for Rosa Example is paused"
DISCONNECTED = "Monitoring for Rosa Example has been disconnected"
COVERED = {"problems": ["camera_covered"]}


def edit(contact, **details):
    for field, value in details.items():
        setattr(contact, field, value)
    actions.save_contact(contact)


@pytest.mark.parametrize("fate", ["refused", "fails later", "never arrives"])
def test_a_notice_that_does_not_reach_a_landline_goes_to_the_next(home, contacts, twilio, fate):
    edit(contacts[0], email="")
    if fate == "refused":
        twilio.refusals[contacts[0].phone] = 21614
    home.run(11, **COVERED)
    assert home.told() == []
    if fate == "fails later":
        record_state(Message.objects.get(), Message.State.FAILED, error="Landline", refused=True)
    home.run(5 if fate == "never arrives" else 1, **COVERED)
    assert home.told() == [("Ben", DOWN)]
    home.run(12, **COVERED)
    home.run(10)
    assert home.told() == [("Ben", DOWN), ("Ben", BACK)]


def test_after_the_contacts_come_her_nurse_and_the_administrators(
    home, smtp, resident, contacts, nurse, administrator, outsider
):
    smtp.refusals = dict.fromkeys([*(each.email for each in contacts), nurse.email], 550)
    home.run(13, **COVERED)
    url = reverse("watchdog:settings", args=[resident.pk])
    assert "Nobody has been reached" in signed_in_client(administrator).get(url).text
    home.run(1, **COVERED)
    assert f"Told: {administrator.name}" in signed_in_client(administrator).get(url).text
    home.run(10)
    assert home.told() == [(administrator.name, DOWN), (administrator.name, BACK)]
    assert Message.objects.filter(address=nurse.email).count() == 1


def test_a_corrected_address_gets_the_notice_that_a_stranger_had(home, contacts, smtp):
    home.run(11, **COVERED)
    edit(contacts[0], email="right@example.org", phone="")
    home.run(2, **COVERED)
    assert [message.subject for message in smtp.to("right@example.org")] == [DOWN]


def test_a_blind_room_gets_a_reminder_each_day_and_none_at_night(home):
    home.run(11, **COVERED)
    home.skip(3, **COVERED)
    for _day in range(14):
        home.skip(12, **COVERED)
        before = home.told()
        home.skip(12, **COVERED)
        home.run(1, **COVERED)
        assert home.told()[len(before) :] == [("Ana", STILL_DOWN), ("Ben", STILL_DOWN)]
    assert len(home.told()) == 2 + 2 * 14
    Outage.objects.update(reminded_s=0)
    home.skip(12, **COVERED)
    assert len(home.told()) == 2 + 2 * 14


def test_bad_news_that_is_over_before_it_can_be_sent_is_not_sent(home, smtp):
    smtp.stop()
    home.run(12, **COVERED)
    home.run(11)
    smtp.start()
    home.run(6)
    assert home.told() == []


def test_bad_news_that_was_withdrawn_is_sent_when_it_is_true_again(home, smtp):
    smtp.stop()
    home.run(12, **COVERED)
    home.run(2)
    smtp.start()
    home.run(7, **COVERED)
    assert home.told() == [("Ana", DOWN)]


def test_an_all_clear_that_is_overtaken_by_a_relapse_waits_until_it_is_true(home, smtp):
    home.run(11, **COVERED)
    smtp.stop()
    home.run(11)
    home.run(1, **COVERED)
    smtp.start()
    home.run(12, **COVERED)
    assert home.told() == [("Ana", DOWN)]
    home.run(10)
    assert home.told() == [("Ana", DOWN), ("Ana", BACK)]


def test_a_long_pause_tells_the_family_and_so_does_its_end(home, resident, relative, nurse):
    make_user("Cy Example", resident)
    actions.pause_monitoring(resident, timedelta(hours=4))
    home.run(12)
    assert home.told() == []
    actions.pause_monitoring(resident, timedelta(days=7))
    home.run(2)
    assert home.told() == [("Ana", PAUSED), ("Cy Example", PAUSED)]
    assert "until 10:14 BST on 8 June" in Message.objects.first().body
    actions.resume_monitoring(resident)
    home.run(10)
    assert home.told()[2:] == [("Ana", BACK), ("Cy Example", BACK)]


def test_short_pauses_end_to_end_are_a_long_one_and_an_overrun_is_told(home, resident):
    home.run(1)
    for told in ([], [("Ana", PAUSED)], [("Ana", PAUSED)] * 2):
        actions.pause_monitoring(resident, timedelta(hours=4))
        home.run(1)
        home.skip(3)
        assert home.told() == told


def test_a_pc_left_off_after_a_long_pause_is_news(home, resident):
    actions.pause_monitoring(resident, timedelta(days=1))
    home.run(11, silent=home.nodes)
    actions.resume_monitoring(resident)
    home.run(11, silent=home.nodes)
    assert home.told() == [("Ana", PAUSED), ("Ana", DOWN)]


def test_a_long_disconnection_tells_the_family_but_a_new_room_does_not(home, resident, room):
    add_room(resident, "Bedroom")
    revoke_node(home.nodes[0])
    home.run(1)
    home.skip(1)
    assert home.told() == [("Ana", DISCONNECTED)]
    assert "Bedroom" not in Message.objects.first().body
    home.skip(6 * 24)
    assert len(home.told()) == 1
    home.skip(24)
    create_node(room)
    home.run(10)
    assert home.told() == [("Ana", DISCONNECTED)] * 2 + [("Ana", BACK)]


def test_a_pause_is_no_longer_for_the_clock_being_set_back(home, resident):
    actions.pause_monitoring(resident, timedelta(minutes=15))
    home.clock.shift(timedelta(hours=-1))
    clock_stepped_back.send(None, by=timedelta(hours=1))
    resident.refresh_from_db()
    assert resident.paused_until - timezone.now() == timedelta(minutes=15)


def test_a_contact_whom_no_channel_can_reach_is_marked(smtp, relative, resident, contacts):
    edit(contacts[0], email="")
    client = signed_in_client(relative)
    page = client.get(reverse("residents:contacts", args=[resident.pk])).text
    assert page.count("Cannot be reached") == 1
    assert page.index(">Ana<") < page.index("Cannot be reached") < page.index(">Ben<")
    assert "Text: Not set up on this server" in page


def test_the_board_marks_a_resident_with_no_contact_in_reach(smtp, nurse, contacts):
    for contact, is_marked in zip(contacts, (False, True), strict=True):
        edit(contact, email="")
        assert ("No contact can be reached" in signed_in_client(nurse).get("/").text) == is_marked


def test_a_refused_address_reaches_nobody_but_an_app_does(smtp, resident, contacts):
    for contact, is_out in zip(contacts, (False, True), strict=True):
        flag_address(contact, "email", contact.email, "No such mailbox")
        assert bool(residents_out_of_reach([resident.pk])) == is_out
    resident.apprise_targets.create(pk=contacts[0].pk, name="Chat", url="json://127.0.0.1")
    assert not residents_out_of_reach([resident.pk])


def test_those_told_before_an_upgrade_get_the_all_clear_after_it(transactional_db, home):
    home.run(11, **COVERED)
    before = ("watchdog", "0002_notices_count_once_they_arrive")
    apps = MigrationExecutor(connection).migrate([before]).apps
    old = apps.get_model("watchdog", "Outage").objects.get()
    old.messages.clear()
    old.told_contacts.add(Message.objects.first().contact_id)
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes("watchdog"))
    home.run(2, **COVERED)
    home.run(10)
    assert home.told() == [("Ana", DOWN), ("Ana", BACK)]
