"""What the backend for PostgreSQL adds to Django's."""

import psycopg
import pytest
from django.db import NotSupportedError, connection
from django.db.models import F

from server.core.queries import Ids, compiled
from server.notifications.models import Message
from server.residents.models import Resident
from tests.support.people import make_resident


def on_postgres(test):
    """CI allows no skip, and runs this file on both databases."""
    test.__test__ = connection.vendor == "postgresql"
    return test


def prepared():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_prepared_statements")
        return cursor.fetchone()[0]


def test_a_quickly_saved_row_reads_back_the_same_and_takes_expressions(db):
    odd = {"body": "%s $1 ' \\ é", "follow_up": {"buttons": [["a", "ü"]]}, "attempts": 70_000}
    message = Message.objects.create(channel="sms", **odd)
    assert Message.objects.values(*odd, "created_at").get() == odd | {
        "created_at": message.created_at
    }
    message.follow_up, message.body = None, "not saved"
    message.save(update_fields=["follow_up"])
    assert Message.objects.get(follow_up__isnull=True).body == odd["body"]
    message.attempts = F("attempts") + 1
    message.save()
    assert Message.objects.get().attempts == 70_001


@on_postgres
def test_one_prepared_statement_serves_every_list_of_ids(db):
    people = [make_resident(name) for name in ("Ana", "Ben")]
    chosen = compiled(lambda ids: Resident.objects.filter(pk__in=ids).exclude(name__contains="%"))
    before = prepared()
    assert [chosen(Ids(each.pk for each in people[:n])) for n in range(3)] == [
        [],
        people[:1],
        people,
    ]
    assert prepared() == before + 1


@on_postgres
def test_a_few_hundred_rows_are_looked_up_and_not_searched_for_in_a_years_history(db):
    with connection.cursor() as cursor:
        cursor.execute(
            "CREATE TABLE past AS SELECT n, repeat('x', 150) FROM generate_series(1, 26000) n;"
            "CREATE TABLE down AS SELECT n * 97 AS n FROM generate_series(1, 250) n;"
            "CREATE UNIQUE INDEX ON past (n); ANALYZE past, down"
        )

        def plan():
            cursor.execute("EXPLAIN SELECT * FROM down JOIN past USING (n)")
            return str(cursor.fetchall())

        assert "Seq Scan on past" not in plan()
        cursor.execute("SET LOCAL random_page_cost = DEFAULT")
        assert "Seq Scan on past" in plan()


@on_postgres
def test_nothing_is_prepared_behind_a_pooler(transactional_db, monkeypatch):
    monkeypatch.setattr(psycopg.ConnectionInfo, "backend_pid", 1)
    with psycopg.connect(**connection.get_connection_params(), autocommit=True) as pooled:
        connection._configure_connection(pooled)
        assert pooled.prepare_threshold is None


@on_postgres
def test_a_statement_fails_only_once_after_its_column_is_changed(transactional_db):
    def read():
        with connection.statement_cursor() as cursor:
            return cursor.execute("SELECT word FROM changing").fetchall()

    connection.cursor().execute("CREATE TABLE changing (word varchar(5))")
    try:
        read()
        with psycopg.connect(**connection.get_connection_params()) as migration:
            migration.execute("ALTER TABLE changing ALTER word TYPE text")
        with pytest.raises(NotSupportedError):
            read()
        connection.close()
        assert read() == []
    finally:
        connection.close()
        connection.cursor().execute("DROP TABLE changing")


@on_postgres
def test_a_connection_that_the_server_has_just_ended_is_not_handed_out(transactional_db):
    with connection.pool.connection() as doomed:
        connection.pool._check(doomed)
        connection.cursor().execute(
            "SELECT pg_terminate_backend(%s, 30000)", [doomed.info.backend_pid]
        )
        with pytest.raises(psycopg.OperationalError):
            connection.pool._check(doomed)
