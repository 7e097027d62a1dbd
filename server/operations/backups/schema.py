"""A database's tables as its applied migrations define them, which may be older than this code."""

from collections.abc import Iterable
from typing import Any

from django.db import connections
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

Migration = tuple[str, str]  # app, name


class BackupError(Exception):
    """Its text names the cause, for the user."""


def applied_migrations(alias: str) -> list[Migration]:
    return sorted(MigrationRecorder(connections[alias]).applied_migrations())


def known_migrations() -> set[Migration]:
    return set(MigrationLoader(None).graph.nodes)


def refuse_newer(migrations: Iterable[Migration], what: str) -> None:
    if unknown := sorted(set(migrations) - known_migrations()):
        raise BackupError(
            f"{what} is from a newer Steadyhome (it has {'.'.join(unknown[-1])}). Upgrade first."
        )


def models_at(migrations: list[Migration]) -> list[Any]:
    """Copies of the models, many-to-many tables included, that store just what they are given."""
    state = MigrationLoader(None).graph.make_state(nodes=migrations)
    models = list(state.apps.get_models(include_auto_created=True))
    for model in models:
        for field in model._meta.concrete_fields:
            field.auto_now = field.auto_now_add = False
    return models
