"""A resident with her people, as fixtures. Everyone here is made up."""

import pytest

PASSWORD = "a long test password"


def make_resident(name="Rosa Example", **fields):
    from server.residents.models import Resident

    defaults = {"address": "12 Example Street, Exampleton", "time_zone": "Europe/London"}
    return Resident.objects.create(name=name, **defaults | fields)


def make_user(name, resident=None, role="family", *, watch=True, manage=True, **fields):
    from server.accounts.models import User

    email = f"{name.split()[0]}@example.org"
    user = User.objects.create_user(email, PASSWORD, name=name, **fields)
    if resident:
        resident.memberships.create(user=user, role=role, may_watch=watch, may_manage=manage)
    return user


@pytest.fixture
def resident(db):
    return make_resident(risk="high")


@pytest.fixture
def room(resident):
    return resident.rooms.create(name="Living room")


@pytest.fixture
def contacts(resident):
    return [
        resident.contacts.create(
            position=n, name=name, email=f"{name.lower()}@example.org", phone=f"+1202555010{n}"
        )
        for n, name in enumerate(["Ana", "Ben"], 1)
    ]


@pytest.fixture
def relative(resident):
    return make_user("Ana Example", resident)


@pytest.fixture
def nurse(resident):
    return make_user("Nia Example", resident, "nurse")


@pytest.fixture
def outsider(db):
    return make_user("Otto Example", make_resident("Olga Example"))


@pytest.fixture
def administrator(db):
    return make_user("Adam Example", is_administrator=True)
