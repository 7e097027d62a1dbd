from datetime import timedelta

import pytest

from server.nodes import status
from tests.support.dashboard import signed_in_client
from tests.support.dispatch import clock  # noqa: F401


@pytest.fixture(autouse=True)
def lasting_heartbeats(monkeypatch):
    monkeypatch.setattr(status, "SILENT_AFTER", timedelta(minutes=10))


@pytest.fixture
def desk(nurse):
    """The nurse's browser."""
    return signed_in_client(nurse)
