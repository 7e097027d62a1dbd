"""Django's backend for PostgreSQL, with prepared statements and fewer round trips."""

import select
import time
from typing import Any
from weakref import WeakKeyDictionary

import psycopg
from django.db.backends.postgresql import base, operations
from django.utils.asyncio import async_unsafe
from psycopg.pq import Format
from psycopg_pool import ConnectionPool

MAX_PREPARED = 400  # on one connection
TRUSTED_FOR_S = 2  # a connection that worked this lately is not asked whether it still does

# The default suits a spinning disk. With it, once a hundred people are down, the dispatcher reads
# every incident that there has ever been, each second, rather than look theirs up.
_PLANNING = "SET random_page_cost = 1.1"
_TIMESTAMP_OID = psycopg.adapters.types["timestamptz"].oid
_checked_at_s: WeakKeyDictionary[psycopg.Connection[Any], float] = WeakKeyDictionary()


class _PreparingCursor(psycopg.RawCursor[Any]):
    def execute(self, query: Any, params: Any = None, **options: Any) -> Any:
        try:
            return super().execute(query, params, prepare=True)
        except psycopg.errors.FeatureNotSupported:
            # A migration has changed a column's type, and here the statement would fail for ever.
            self.connection.close()
            raise


class _Operations(operations.DatabaseOperations):
    def last_executed_query(self, cursor: Any, sql: Any, params: Any) -> Any:
        """psycopg keeps no text of a prepared one."""
        return super().last_executed_query(cursor, sql, params) or sql


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = _Operations

    def statement_cursor(self) -> Any:
        """For SQL that runs again and again, with $1, $2 and so on. It is planned only once."""
        this: Any = self
        self.ensure_connection()
        with self.wrap_database_errors:
            return this._prepare_cursor(_PreparingCursor(self.connection))

    @property
    def pool(self) -> Any:
        if pool := super().pool:  # type: ignore[misc]
            pool._check = _check
        return pool

    @async_unsafe
    def create_cursor(self, name: str | None = None) -> Any:
        """Django's own would put its loader of times back."""
        if name:
            return base.ServerSideCursor(  # type: ignore[attr-defined]
                self.connection, name, scrollable=False, withhold=self.connection.autocommit
            )
        return self.connection.cursor()

    def _configure_connection(self, connection: psycopg.Connection[Any]) -> bool:
        parent: Any = super()
        has_changed: bool = parent._configure_connection(connection)
        # The session is in UTC, so psycopg's own loader gives what Django's slower one would.
        loader: Any = psycopg.adapters.get_loader(_TIMESTAMP_OID, Format.TEXT)
        connection.adapters.register_loader(_TIMESTAMP_OID, loader)
        # A pooler such as PgBouncer makes up the id, and may run each query in another session.
        if connection.execute("SELECT pg_backend_pid()").fetchone() == (
            connection.info.backend_pid,
        ):
            connection.execute(_PLANNING)
            connection.prepare_threshold, connection.prepared_max = 0, MAX_PREPARED
        return has_changed


def _check(connection: psycopg.Connection[Any]) -> None:
    """Raises unless it works. A server that stops says so, which leaves something to read."""
    now_s = time.monotonic()
    if now_s - _checked_at_s.get(connection, -TRUSTED_FOR_S) >= TRUSTED_FOR_S or _has_news(
        connection
    ):
        ConnectionPool.check_connection(connection)
        _checked_at_s[connection] = now_s


def _has_news(connection: psycopg.Connection[Any]) -> bool:
    if connection.closed or not hasattr(select, "poll"):
        return True
    poll = select.poll()
    poll.register(connection.fileno(), select.POLLIN)
    return bool(poll.poll(0))
