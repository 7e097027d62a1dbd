import ssl
from types import SimpleNamespace

import certifi
import pytest
import trustme

from server import environment
from server.notifications import actions, health, smtp_backend
from server.notifications.models import AddressProblem
from tests.support.command import manage
from tests.support.dispatch import fresh
from tests.support.providers import SmtpServer

AWKWARD = "p/a#s?s@w:o[r]d 100%&+"


def parsed(monkeypatch, url):
    monkeypatch.setenv("EMAIL_URL", url)
    return environment.email_settings("EMAIL_URL")


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """A certificate whose root the system lacks and certifi has, as on a fresh Windows PC."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "roots.pem")
    monkeypatch.setattr(certifi, "where", lambda: str(tmp_path / "roots.pem"))
    return context


@pytest.fixture
def send(contacts, clock, settings, monkeypatch):
    def send_through(url=None):
        for name, value in (parsed(monkeypatch, url) if url else {}).items():
            setattr(settings, name, value)
        settings.EMAIL_CONFIGURED = True
        ana = contacts[0]
        message = actions.queue_message("email", ana.email, "Hi", "Hi", urgent=True, to=ana)
        clock.wait()
        return fresh(message)

    return send_through


@pytest.mark.parametrize(
    ("url", "port", "starttls", "is_tls"),
    [
        ("smtp://host", 25, False, False),
        ("smtp+tls://me:pw@host", 587, True, False),
        ("smtp+ssl://me:pw@host", 465, False, True),
        ("smtps://me:pw@host", 465, False, True),
        ("smtps://me:pw@host:587", 587, True, False),
        ("smtp+tls://me:pw@host:465/", 465, False, True),
        ("smtp://me:pw@[::1]:587?email_use_tls=1", 587, True, False),
    ],
)
def test_ports_and_encryption(monkeypatch, url, port, starttls, is_tls):
    found = parsed(monkeypatch, url)
    assert [found[f"EMAIL_{n}"] for n in ("PORT", "USE_TLS", "USE_SSL")] == [port, starttls, is_tls]


@pytest.mark.parametrize(
    ("scheme", "mechanism", "written", "password"),
    [
        ("smtp+tls", "PLAIN", AWKWARD, AWKWARD),
        ("smtp+tls", "PLAIN", "a%2Fb%2541", "a/b%41"),
        ("smtp+tls", "LOGIN", "pässwörd£%ab", "pässwörd£%ab"),
        ("smtp+ssl", "PLAIN", "пароль", "пароль"),
    ],
)
def test_any_password_signs_in(send, tls, scheme, mechanism, written, password):
    how = {"tls" if scheme == "smtp+ssl" else "starttls": tls}
    with SmtpServer(account=("me@example.org", password), mechanisms=[mechanism], **how) as smtp:
        message = send(f"{scheme}://me@example.org:{written}@127.0.0.1:{smtp.port}")
    assert (message.state, message.error, len(smtp.messages)) == ("sent", "", 1)


@pytest.mark.parametrize(
    ("start", "named"),
    [
        ("smtp+tls://me:wrong@127.0.0.1", "refused our sign-in (535 5.7.8)"),
        ("smtp+tls://127.0.0.1", "refused our sign-in (530 5.7.0)"),
        ("smtp+tls://me:right@localhost", "certificate is not trusted"),
        ("smtp+ssl://me:right@127.0.0.1", "does not speak TLS on that port"),
        ("smtp://me:right@127.0.0.1", "offers no sign-in"),
    ],
)
def test_a_fault_of_the_connection_is_named(send, tls, start, named):
    with SmtpServer(starttls=tls, account=("me", "right")) as smtp:
        assert named in send(f"{start}:{smtp.port}").error
    [warning] = health.provider_warnings()
    assert named in warning and "EMAIL_URL" in warning


def test_a_wrong_password_is_named_even_if_the_server_then_hangs_up(send, tls):
    with SmtpServer(starttls=tls, account=("me", "right")) as smtp:
        smtp.hangs_up_on_wrong_password = True
        assert "refused our sign-in (535" in send(f"smtp+tls://me:bad@127.0.0.1:{smtp.port}").error
    assert health.provider_warnings()


@pytest.mark.parametrize(
    ("stage", "answer", "named"),
    [
        ("data", "550 5.4.5 Daily user sending limit exceeded", "sending limit"),
        ("data", "554 5.2.252 SendAsDenied; not allowed", "From address"),
        ("data", "554 5.9.9 Something new", "554 5.9.9"),
        ("mail", "553 Not yours", "From address"),
        ("rcpt", "553 5.7.1 <me@example.org>: Sender address rejected", "From address"),
        ("rcpt", "554 5.7.1 Relay access denied", "refused to carry"),
    ],
)
def test_our_accounts_fault_is_retried_and_flags_nobody(
    send, smtp, contacts, clock, stage, answer, named
):
    if stage == "rcpt":
        smtp.refusals[contacts[0].email] = answer
    else:
        setattr(smtp, f"refusal_at_{stage}", answer)
    message = send()
    assert named in message.error and named in health.provider_warnings()[0]
    assert not AddressProblem.objects.exists()
    smtp.refusals, smtp.refusal_at_mail, smtp.refusal_at_data = {}, None, None
    clock.wait(15)
    assert (fresh(message).state, health.provider_warnings()) == ("sent", [])


@pytest.mark.parametrize(
    "answer",
    ["550 5.1.1 <sender@example.org>: User unknown in relay table", "552 5.2.2 Over quota"],
)
def test_a_mailboxs_own_fault_is_the_contacts(send, smtp, contacts, answer):
    smtp.refusals[contacts[0].email] = answer
    assert send().state == "failed"
    assert AddressProblem.objects.exists() and not health.provider_warnings()


@pytest.mark.parametrize("sender", ["Steadyhome", "a@example.org, b@example.org", "Care <a@", "@"])
def test_a_malformed_sender_is_named(send, smtp, settings, sender):
    settings.DEFAULT_FROM_EMAIL = sender
    assert "EMAIL_FROM" in health.provider_warnings()[0]
    assert "Unexpected" not in send().error


def test_malformed_senders_are_reported_at_start_without_stopping_it(tmp_path, smtp, twilio):
    senders = {"TWILIO_FROM": "202 555 0199", "EMAIL_FROM": "Care, Ltd"}
    result = manage(tmp_path, "check", **smtp.env | twilio.env | senders)
    assert result.returncode == 0
    assert "TWILIO_FROM is not" in result.stderr and "EMAIL_FROM is not" in result.stderr


def test_roots_are_read_once_for_many_emails_and_again_a_minute_later(tls, monkeypatch):
    def context_at(now_s):
        monkeypatch.setattr(smtp_backend, "time", SimpleNamespace(monotonic=lambda: now_s))
        return smtp_backend.EmailBackend().ssl_context

    assert context_at(0) is context_at(1) is not context_at(61)
