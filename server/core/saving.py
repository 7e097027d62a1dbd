"""Cheaper writing, for the rows that every fall makes."""

from functools import cache
from typing import Any

from django.db import connections, models
from pydantic_core import to_json

from server.core.queries import statement_cursor


class QuicklySaved(models.Model):
    """Its `save` writes each statement's SQL only once, and PostgreSQL plans it only once."""

    class Meta:
        abstract = True

    def _do_insert(self, manager: Any, using: str, fields: Any, returning: Any, raw: bool) -> Any:
        connection = connections[using]
        values = [field.pre_save(self, True) for field in fields] if not raw else []
        if connection.vendor != "postgresql" or returning != [self._meta.pk] or not _plain(values):
            return super()._do_insert(manager, using, fields, returning, raw)  # type: ignore[misc]
        with statement_cursor(connection) as cursor:
            cursor.execute(_insert(type(self), tuple(fields)), _stored(fields, values, connection))
            return cursor.fetchall()

    def _do_update(self, *arguments: Any, **named: Any) -> Any:
        _rows, using, pk, changes, *_rest = arguments
        connection = connections[using]
        fields, values = [change[0] for change in changes], [change[2] for change in changes]
        if connection.vendor != "postgresql" or not _plain(values):
            return super()._do_update(*arguments, **named)
        with statement_cursor(connection) as cursor:
            params = _stored([*fields, self._meta.pk], [*values, pk], connection)
            cursor.execute(_update(type(self), tuple(fields)), params)
            return cursor.rowcount > 0


class JsonTextField(models.JSONField):
    """For a large value that is never searched. PostgreSQL is slow to take one apart."""

    def get_internal_type(self) -> str:
        return "TextField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return to_json(value).decode()


def _plain(values: list[Any]) -> bool:
    """There are some, and none is an expression."""
    return bool(values) and not any(hasattr(value, "resolve_expression") for value in values)


def _stored(fields: Any, values: list[Any], connection: Any) -> list[Any]:
    pairs = zip(fields, values, strict=True)
    return [v if v is None else field.get_db_prep_save(v, connection) for field, v in pairs]


@cache
def _insert(model: Any, fields: tuple[Any, ...]) -> str:
    columns = ", ".join(f'"{field.column}"' for field in fields)
    blanks = ", ".join(f"${n}" for n in range(1, len(fields) + 1))
    table, pk = model._meta.db_table, model._meta.pk.column
    return f'INSERT INTO "{table}" ({columns}) VALUES ({blanks}) RETURNING "{pk}"'


@cache
def _update(model: Any, fields: tuple[Any, ...]) -> str:
    changes = ", ".join(f'"{field.column}" = ${n}' for n, field in enumerate(fields, 1))
    table, pk = model._meta.db_table, model._meta.pk.column
    return f'UPDATE "{table}" SET {changes} WHERE "{pk}" = ${len(fields) + 1}'
