"""Django's SMTP backend, with passwords beyond ASCII and roots that a fresh Windows PC lacks."""

import smtplib
import ssl
import time
from base64 import b64encode
from functools import lru_cache
from typing import Any

import certifi
from django.core.mail.backends import smtp

ROOTS_KEPT_S = 60  # reading them takes longer than all the rest of an email


class _Smtp(smtplib.SMTP):
    _refusal: smtplib.SMTPAuthenticationError | None = None

    def auth(self, *args: Any, **kwargs: Any) -> Any:
        """After a refusal smtplib tries the next mechanism, and some servers have hung up."""
        try:
            return super().auth(*args, **kwargs)
        except smtplib.SMTPAuthenticationError as error:
            self._refusal = error
            raise
        except smtplib.SMTPServerDisconnected as error:
            raise self._refusal or error from None

    def login(self, user: str, password: str, *, initial_response_ok: bool = True) -> Any:
        if (user + password).isascii():
            return super().login(user, password, initial_response_ok=initial_response_ok)
        # smtplib would encode them as ASCII; the standard says UTF-8.
        self.ehlo_or_helo_if_needed()
        offered = self.esmtp_features.get("auth", "").upper().split()
        if "PLAIN" in offered:
            code, text = self.docmd("AUTH PLAIN", _encoded(f"\0{user}\0{password}"))
        elif "LOGIN" in offered:
            code, text = self.docmd("AUTH LOGIN")
            for answer in (user, password):
                if code == 334:
                    code, text = self.docmd(_encoded(answer))
        else:
            raise smtplib.SMTPNotSupportedError("No suitable AUTH method is offered.")
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, text)
        return code, text


class _SmtpInTls(_Smtp, smtplib.SMTP_SSL):
    pass


def _encoded(text: str) -> str:
    return b64encode(text.encode(errors="surrogateescape")).decode()


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _SmtpInTls if self.use_ssl else _Smtp

    @property
    def ssl_context(self) -> ssl.SSLContext:
        period = time.monotonic() // ROOTS_KEPT_S
        return _trusting(certifi.where(), ssl.get_default_verify_paths(), period)


@lru_cache(maxsize=1)
def _trusting(roots_path: str, _systems: ssl.DefaultVerifyPaths, _period: float) -> ssl.SSLContext:
    # Windows fetches a root only once one of its own programs has needed it.
    context = ssl.create_default_context()
    context.load_verify_locations(roots_path)
    return context
