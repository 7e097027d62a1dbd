import json

import pytest
from django.apps import apps
from django.urls import reverse

from server.alerts.models import Recipient
from server.nodes.models import Node
from server.residents.models import Resident
from tests.support.dashboard import monitor, signed_in_client
from tests.support.dispatch import run_dispatcher
from tests.support.people import make_user
from tests.support.routes import add_a_row_of_each


def post(user, route, row, **form):
    return signed_in_client(user).post(reverse(f"residents:{route}", args=[row.pk]), form)


def test_a_contact_with_a_local_number_goes_last_and_can_move_up(relative, resident, contacts):
    post(relative, "contacts", resident, name="Cy", phone="07700 900123")
    added = resident.contacts.last()
    assert (added.name, added.phone) == ("Cy", "+447700900123")
    post(relative, "move_contact_up", added)
    assert [contact.name for contact in resident.contacts.all()] == ["Ana", "Cy", "Ben"]


@pytest.mark.parametrize(
    ("phone", "problem"),
    [("", "needs a phone or an email"), ("900123", "not a whole"), ("ask Ana", "not a whole")],
)
def test_a_contact_who_cannot_be_reached_is_refused(relative, resident, phone, problem):
    assert problem in post(relative, "contacts", resident, name="Cy", phone=phone).text
    assert not resident.contacts.exists()


def test_a_contact_is_not_added_twice(relative, resident, contacts):
    page = post(relative, "contacts", resident, name=" ana", email="ana@example.org")
    assert "already a contact" in page.text
    assert resident.contacts.count() == len(contacts)


def test_a_resident_is_not_added_twice_but_a_namesake_is(administrator):
    client = signed_in_client(administrator)
    for address in ("1 High St.", "1 high st", "2 High St."):
        form = {"name": "Søn", "address": address, "time_zone": "UTC", "emergency_number": "112"}
        client.post(reverse("residents:add"), form)
    assert sorted(each.address for each in Resident.objects.all()) == ["1 High St.", "2 High St."]


def test_privacy_and_pause(relative, resident):
    post(relative, "privacy", resident, action="view", privacy="never")
    post(relative, "privacy", resident, action="pause", minutes=60)
    assert Resident.objects.filter(privacy="never", paused_until__isnull=False).exists()
    post(relative, "privacy", resident, action="resume")
    assert Resident.objects.get().paused_until is None


def test_withdrawing_consent_disconnects_the_home_and_keeps_the_record(relative, resident, room):
    monitor(room)
    for action, is_paired in (("give", True), ("withdraw", False)):
        post(relative, "privacy", resident, action=action, decided_by="R", decided_on="2024-01-02")
        assert bool(Node.objects.get().token_hash) == is_paired
    assert [consent.is_given for consent in resident.consents.all()] == [False, True]


@pytest.fixture
def history(room, contacts, outsider):
    add_a_row_of_each(room)
    run_dispatcher()


def test_the_export_has_her_data_and_no_secret_or_other_resident(history, relative, resident):
    text = post(relative, "export", resident).text
    tables = json.loads(text)["tables"]
    assert {"alerts.incidentclip", "alerts.timelineentry", "notifications.message"} <= set(tables)
    assert [contact["name"] for contact in tables["residents.contact"]] == ["Ana", "Ben"]
    for secret in (Node.objects.get().token_hash, "/ack/", "Olga"):
        assert secret not in text
    assert Recipient.objects.exists() and "reply_code" not in text
    assert resident.viewings.get().kind == "export"


def test_the_export_is_no_way_round_the_right_to_watch(history, administrator, resident):
    assert "alerts.incidentclip" not in post(administrator, "export", resident).json()["tables"]


def test_erasing_leaves_no_trace_of_her(history, administrator, resident):
    def traces():
        rows = [str(list(model.objects.values())) for model in apps.get_models()]
        return [row for row in rows if "Rosa E" in row or "Living room" in row or "+1202" in row]

    post(administrator, "erase", resident, name="Olga Example")
    assert traces()
    post(administrator, "erase", resident, name="rosa example")
    assert traces() == []
    assert Resident.objects.get().name == "Olga Example"


def test_an_administrator_gives_changes_and_takes_access(administrator, resident):
    user = make_user("Nia Example")
    post(administrator, "assign", user, residents=[resident.pk], role="nurse", may_watch="on")
    membership = user.memberships.get(role="nurse", may_watch=True, may_manage=False)
    post(administrator, "membership", membership, role="nurse")
    assert not user.memberships.get().may_watch
    post(administrator, "membership", membership, remove="")
    assert not user.memberships.exists()
