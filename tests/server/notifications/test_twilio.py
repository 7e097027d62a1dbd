"""What happens after Twilio has accepted a message."""

import ssl
from contextlib import suppress
from urllib.parse import urlsplit
from xml.etree import ElementTree

import pytest
import trustme

from server.core.links import public_url
from server.notifications import actions, health, reach, sender_faults, signals, tasks, twilio_api
from server.notifications.models import AddressProblem, Message
from server.notifications.transports.base import SendError
from tests.support.dispatch import call_back, fresh, report, timeline
from tests.support.provider_base import Handler, Webhook

pytestmark = pytest.mark.usefixtures("clock")
PRIVATE = "http://192.168.1.9:8000"


def send(contact, clock, channel="sms", urgent=True, body="Hello"):
    message = actions.queue_message(channel, contact.phone, "", body, urgent=urgent, to=contact)
    clock.wait()
    return message


def hear(clock, after_s=3):
    clock.wait(after_s)
    tasks.poll_overdue_reports()


def is_called(message):
    return reach.help_is_called([fresh(message)])


@pytest.mark.parametrize(
    ("code", "is_late", "remedy"),
    [(30034, True, "A2P 10DLC"), (30002, True, "balance"), (572006, False, "Upgrade")],
)
def test_our_accounts_fault_warns_moves_the_plan_on_and_flags_nobody(
    client, room, plan, contacts, relative, twilio, clock, code, is_late, remedy
):
    ana, ben = contacts
    faults = twilio.later_failures if is_late else twilio.refusals
    faults[ana.phone] = code
    twilio.refusals[ben.phone] = 503  # so that nothing shows the account to work
    incident = report(room).incident
    clock.wait()
    for url, form in (callback for text in twilio.messages for callback in twilio.callbacks(text)):
        call_back(client, twilio, url, **form)
    hear(clock)
    assert ben.messages.exists()
    assert str(code) in timeline(incident)
    assert not AddressProblem.objects.exists()
    assert str(code) in reach.why_unreachable(ana, by_notice=True)
    client.force_login(relative)
    assert remedy in client.get("/outbox/").text

    faults.clear()
    send(ana, clock)
    assert health.provider_warnings(), "being accepted proves nothing"
    hear(clock)
    assert not health.provider_warnings()
    assert not reach.why_unreachable(ana, by_notice=True)


def test_a_fault_about_one_number_outlasts_texts_to_others_but_not_the_contact(
    contacts, twilio, clock
):
    ana, ben = contacts
    twilio.refusals[ana.phone] = 21608
    assert fresh(send(ana, clock)).state == "failed"
    send(ben, clock)
    hear(clock)
    tasks.forget_faults_about_nobody()
    [warning] = health.provider_warnings()
    assert "verified" in warning and ana.phone not in warning
    assert not reach.why_unreachable(ben, by_notice=True)
    clock.wait(600)
    assert not reach.why_unreachable(ana, by_notice=True), "it may have passed, so she is tried"
    assert reach.why_unreachable(ana, by_notice=True, faults=sender_faults.standing())
    ana.delete()
    tasks.forget_faults_about_nobody()
    assert not health.provider_warnings()


def test_a_notice_outlasts_a_suspension_whatever_the_order_of_news(client, contacts, twilio, clock):
    twilio.later_failures[contacts[0].phone] = 30002
    notice = send(contacts[0], clock, urgent=False)
    clock.wait(3)
    for url, form in twilio.callbacks(twilio.messages[0]):
        call_back(client, twilio, url, **form)
    assert fresh(notice).state == "pending"
    twilio.later_failures.clear()
    clock.wait(2)
    hear(clock)
    assert (fresh(notice).state, len(twilio.messages)) == ("delivered", 2)


def test_an_unknown_code_is_shown(contacts, twilio, clock):
    twilio.later_failures[contacts[0].phone] = 39999
    twilio.refusals[contacts[1].phone] = 29999
    late, early = (send(contact, clock) for contact in contacts)
    hear(clock)
    assert "39999" in fresh(late).error and "29999" in fresh(early).error
    assert not AddressProblem.objects.exists()


def test_a_private_server_learns_how_its_calls_end(contacts, twilio, clock, settings):
    settings.PUBLIC_URL = PRIVATE
    twilio.voicemail.add(contacts[1].phone)
    unanswered, voicemail = (send(contact, clock, "call") for contact in contacts)
    assert not any("StatusCallback" in m.fields or "Gather" in m.body for m in twilio.messages)
    assert is_called(unanswered) is None
    clock.wait(3)
    tasks.poll_calls_to_private_server()
    assert is_called(unanswered) is is_called(voicemail) is True
    clock.wait(60)
    tasks.poll_calls_to_private_server()
    assert is_called(unanswered) is is_called(voicemail) is False
    assert unanswered.error == "Nobody picked up" and "voicemail" in voicemail.error
    assert "key" not in voicemail.error  # none was offered


def test_a_certificate_that_is_not_trusted_is_named(contacts, twilio, clock, settings):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    twilio.stop()
    twilio.start(tls=context)
    settings.TWILIO_API_URL = f"https://127.0.0.1:{twilio.port}"
    assert "certificate is not trusted" in fresh(send(contacts[0], clock)).error
    assert "date" in health.provider_warnings()[0]


def test_a_late_callback_does_not_make_an_ended_call_ring(client, contacts, twilio, clock):
    call = send(contacts[0], clock, "call")
    for wait_s, expected in ((2, True), (50, False)):
        clock.wait(wait_s)
        for url, form in twilio.callbacks(twilio.messages[0]):
            call_back(client, twilio, url, **form)
        assert is_called(call) is expected


def test_a_callback_address_that_twilio_refuses_costs_no_alert(
    contacts, twilio, clock, settings, monkeypatch
):
    settings.PUBLIC_URL = PRIVATE
    monkeypatch.setattr(twilio_api, "callbacks_can_arrive", lambda: True)
    assert fresh(send(contacts[0], clock)).state == "sent"


def test_a_text_counts_once_it_is_reported_and_not_before(contacts, twilio, clock):
    twilio.without_reports.add(contacts[1].phone)
    reported, silent = (send(contact, clock) for contact in contacts)
    assert (is_called(reported), reach.result_of([reported])) == (None, "trying")
    hear(clock, 61)
    assert (is_called(reported), reach.result_of([reported])) == (True, "reached")
    assert (is_called(silent), reach.result_of([silent])) == (False, "trying")
    clock.wait(600)
    assert reach.result_of([silent]) == "reached"


def test_an_alert_is_not_queued_behind_notices(contacts, twilio, clock, settings):
    settings.TWILIO_SEGMENTS_PER_S = twilio.segments_per_s = 1
    for _ in range(15):
        actions.queue_message("sms", contacts[1].phone, "", "n" * 200)
    clock.wait()
    send(contacts[0], clock)
    [alert] = twilio.to(contacts[0].phone)
    assert twilio.leaves_at(alert) - alert.at <= 7
    for _ in range(8):
        clock.wait(4)
    assert len(twilio.messages) == 16


def test_stale_texts_and_calls_are_dropped_at_twilio(contacts, twilio, clock):
    twilio.segments_per_s = 0.001
    _first, text = (send(contact, clock) for contact in contacts)
    call = send(contacts[0], clock, "call")
    twilio.statuses[fresh(call).provider_id] = ("queued", None)
    hear(clock, 9.5 * 60)
    assert "waited too long" in fresh(text).error and "waited too long" in fresh(call).error
    assert twilio.status_of(call.provider_id)[0] == "canceled"


def test_someone_who_calls_back_hears_the_alert_and_can_answer(
    client, room, plan, contacts, twilio, clock
):
    incident = report(room).incident
    clock.wait()
    url = public_url("notifications:twilio_call")
    for stranger in ("+12025550150", "anonymous", ""):
        assert "Rosa" not in call_back(client, twilio, url, From=stranger).text
    script = call_back(client, twilio, url, From=contacts[0].phone).text
    assert "Rosa" in script and "Press 1" in script and "/ack/" not in script
    action = ElementTree.fromstring(script).find("Gather").get("action")
    form = {"From": contacts[0].phone, "Digits": "1"}
    path = "{0.path}?{0.query}".format(urlsplit(action))
    assert client.post(path, form).status_code == 403
    client.post(path, form, headers=twilio.signed(action, form))
    assert fresh(incident).acknowledged_by == "Ana"


def test_a_call_offers_cant_go_and_passes_the_key_up(client, contacts, twilio, clock):
    send(contacts[0], clock, "call")
    script, keys = twilio.messages[0].body, []
    assert "Press 2 if you can't go" in script

    def listen(key, **kwargs):
        keys.append(key)

    signals.key_pressed.connect(listen)
    action = ElementTree.fromstring(script).find("Gather").get("action")
    for digit in "521":
        call_back(client, twilio, action, Digits=digit)
    signals.key_pressed.disconnect(listen)
    assert keys == ["2", "1"]


def test_any_words_fit_a_call(contacts, twilio, clock):
    send(contacts[0], clock, "call", body="\x07&😀" * 900)
    assert ElementTree.fromstring(twilio.messages[0].body).find("Gather") is not None


def test_urgent_news_is_spoken_to_a_landline(contacts, twilio, clock):
    ben = contacts[1]
    actions.flag_address(ben, "sms", ben.phone, "Landline")
    actions.notify(ben, "News", "Rosa pressed the help button.", urgent=True)
    clock.wait()
    [call] = [message for message in twilio.messages if message.kind == "call"]
    assert "help button" in call.body and "Gather" not in call.body
    assert not any(message.is_alert for message in Message.objects.all())


def test_polls_of_a_hanging_twilio_do_not_pile_up(monkeypatch):
    asked = []

    def hang(messages):
        asked.append(messages)
        tasks.poll_overdue_reports()  # the next run comes meanwhile

    monkeypatch.setattr(tasks.twilio_polling, "poll_statuses", hang)
    tasks.poll_overdue_reports()
    tasks.poll_overdue_reports()
    assert len(asked) == 2


def test_a_connection_is_used_again_only_while_fresh_sound_and_the_same_accounts(
    twilio, settings, monkeypatch
):
    opened, setup = [], Handler.setup
    monkeypatch.setattr(Handler, "protocol_version", "HTTP/1.1")
    monkeypatch.setattr(Handler, "setup", lambda handler: opened.append(setup(handler)))
    monkeypatch.setattr(twilio_api, "REUSED_WITHIN_S", 3600)

    def connections_after_a_text():
        with suppress(SendError), twilio_api.twilio_client() as client:
            client.messages.create(to="+12025550101", from_=twilio.NUMBER, body="Hello")
        return len(opened)

    assert [connections_after_a_text() for _ in range(2)] == [1, 1]
    settings.TWILIO_AUTH_TOKEN = "wrong"
    assert [connections_after_a_text() for _ in range(2)] == [2, 3]
    settings.TWILIO_AUTH_TOKEN = twilio.TOKEN
    monkeypatch.setattr(twilio_api, "REUSED_WITHIN_S", 0)
    assert [connections_after_a_text() for _ in range(2)] == [4, 5]
    assert len(twilio.messages) == 4


@pytest.mark.parametrize("is_exempt", [False, True])
def test_the_environments_proxy_is_obeyed(contacts, twilio, clock, monkeypatch, is_exempt):
    with Webhook() as proxy:
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{proxy.port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1" if is_exempt else "example.org")
        send(contacts[0], clock)
    assert (len(twilio.messages), len(proxy.messages)) == ((1, 0) if is_exempt else (0, 1))
