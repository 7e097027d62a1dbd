"""Times the nurses' pages on made-up residents: `python -m server.dashboard.benchmark`.

It fills a throwaway SQLite database, and never opens the user's own.
"""

import argparse
import os
import random
import statistics
import tempfile
import time
from datetime import timedelta
from typing import Any

import django
from django.core.management import call_command
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from sensor_node import protocol

DAYS_PER_INCIDENT = 7
MESSAGES_PER_INCIDENT = 4
RUNS = 11


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--residents", type=int, default=500)
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(STEADYHOME_DATA=folder, DATABASE_URL="", REDIS_URL="")
        os.environ["DJANGO_SETTINGS_MODULE"] = "server.settings"
        django.setup()
        call_command("migrate", verbosity=0)
        connection.cursor().execute("PRAGMA cache_size=-200000")  # in KiB, for the filling alone
        nurse = populate(options.residents, options.days)
        connection.close()
        time_pages(nurse)
        connection.close()


@transaction.atomic
def populate(count: int, days: int) -> Any:
    """Gives the nurse of them all. Every hour has activity, and every week an incident."""
    from server.accounts.models import User
    from server.nodes.actions import create_node
    from server.residents.models import Resident, Risk

    chance = random.Random(0)
    nurse = User.objects.create_user("nurse@example.org", name="Nia Example")
    for number in range(1, count + 1):
        resident = Resident.objects.create(
            name=f"Resident {number}",
            address=f"{number} Example Street",
            time_zone="Europe/London",
            risk=chance.choice(Risk.values),
        )
        resident.memberships.create(user=nurse, role="nurse")
        room = resident.rooms.create(name="Living room")
        create_node(room)
        _add_incidents(room, days, chance)
    Resident.objects.update(created_at=timezone.now() - timedelta(days=days))
    _add_activity(days)
    return nurse


def _add_incidents(room: Any, days: int, chance: random.Random) -> None:
    from server.alerts.models import Incident, Outcome, TimelineEntry
    from server.notifications.models import Message

    incidents = Incident.objects.bulk_create(
        Incident(
            resident=room.resident,
            room=room,
            room_name=room.name,
            kind=Incident.Kind.FALL,
            occurred_at=timezone.now() - timedelta(days=day + chance.random()),
            state=Incident.State.RESOLVED,
            outcome=chance.choice(Outcome.values),
        )
        for day in range(0, days, DAYS_PER_INCIDENT)
    )
    TimelineEntry.objects.bulk_create(
        TimelineEntry(
            incident=incident,
            kind=TimelineEntry.Kind.ACKNOWLEDGED,
            at=incident.occurred_at + timedelta(seconds=chance.uniform(20, 300)),
        )
        for incident in incidents
    )
    Message.objects.bulk_create(
        Message(resident=room.resident, channel="sms", state=Message.State.DELIVERED)
        for _ in range(MESSAGES_PER_INCIDENT * len(incidents))
    )
    if chance.random() < 0.02:
        Incident.objects.filter(pk=incidents[0].pk).update(state=Incident.State.PAGING, outcome="")


def _add_activity(days: int) -> None:
    """Millions of rows, so in one statement. They go in by the hour, as they do in use."""
    connection.cursor().execute(
        "WITH RECURSIVE hours(ago) AS (SELECT %s UNION ALL SELECT ago - 1 FROM hours WHERE ago > 0)"
        " INSERT INTO nodes_activityhour"
        " (resident_id, room_id, start, monitored_s, observed_s, active_s, resting_s)"
        " SELECT resident_id, id, datetime(%s, -ago || ' hours'), 3500, 3550, 600, 1800"
        " FROM hours CROSS JOIN residents_room",
        [24 * days - 1, f"{timezone.now():%Y-%m-%d %H:00}"],
    )


def keep_alive() -> None:
    """Stands in for the nodes and the dispatcher."""
    from server.nodes.heartbeats import record_heartbeats
    from server.nodes.models import Node
    from server.notifications import health

    heartbeat = protocol.Heartbeat(activity="active", sensors=["depth"])
    node_ids = Node.objects.values_list("pk", flat=True)
    record_heartbeats(dict.fromkeys(node_ids, heartbeat), timezone.now())
    for queue in health.WATCHED_QUEUES:
        health.record_pulse(queue)


def time_pages(nurse: Any) -> None:
    client = Client(headers={"host": "localhost"})
    client.force_login(nurse, backend="django.contrib.auth.backends.ModelBackend")
    last_month = timezone.now().replace(day=1) - timedelta(days=1)
    pages = {
        "board": reverse("dashboard:home"),
        "board, searched": reverse("dashboard:home") + "?q=resident+4",
        "resident": reverse("dashboard:resident", args=[nurse.memberships.first().resident_id]),
        "incidents": reverse("dashboard:incidents"),
        "monthly report": reverse("dashboard:report") + f"?month={last_month:%Y-%m}",
    }
    print(f"{'page':16} queries  median ms  slowest ms  median CPU ms")
    for name, path in pages.items():
        keep_alive()
        with CaptureQueriesContext(connection) as queries:
            if client.get(path).status_code != 200:
                raise SystemExit(f"The {name} page did not open.")
        query_count, wall_ms, cpu_ms = len(queries), [], []
        for _ in range(RUNS):
            wall_s, cpu_s = time.perf_counter(), time.process_time()
            client.get(path)
            wall_ms.append(1000 * (time.perf_counter() - wall_s))
            cpu_ms.append(1000 * (time.process_time() - cpu_s))
        print(
            f"{name:16} {query_count:7} {statistics.median(wall_ms):10.0f}"
            f" {max(wall_ms):11.0f} {statistics.median(cpu_ms):14.0f}"
        )


if __name__ == "__main__":
    main()
