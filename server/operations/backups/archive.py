"""The backup file: a zip of a manifest, the secret key, and a JSON line for each row."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection, transaction
from django.utils import timezone

from server.operations.backups import schema
from server.operations.backups.schema import BackupError, Migration

VERSION = 1
Row = dict[str, Any]


def default_path(reason: str = "backup") -> Path:
    return settings.DATA_DIR / "backups" / f"{reason}-{timezone.now():%Y%m%d-%H%M%S-%f}.zip"


def write_backup(path: Path) -> None:
    """The file appears whole or not at all. Writers are not held up meanwhile."""
    migrations = schema.applied_migrations(DEFAULT_DB_ALIAS)
    if not migrations:
        raise BackupError("There is nothing to back up: this database has never been used.")
    schema.refuse_newer(migrations, "The database")
    if path.exists():
        raise BackupError(f"{path} exists already. Choose another name.")
    draft = path.with_name(f"{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(mode=0o600)
        try:
            with draft.open("wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                    _fill(archive, migrations)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise BackupError(f"Cannot write {path}: {error.strerror}.") from None


def _fill(archive: zipfile.ZipFile, migrations: list[Migration]) -> None:
    manifest = {"version": VERSION, "made_at": timezone.now(), "migrations": migrations}
    archive.writestr("manifest.json", json.dumps(manifest, default=_text))
    archive.writestr("secret_key", settings.SECRET_KEY)
    models = schema.models_at(migrations)
    with _snapshot():
        for model in models:
            with archive.open(_entry(model), "w", force_zip64=True) as entry:
                for row in model._base_manager.order_by("pk").values().iterator(200):
                    entry.write(json.dumps(row, default=_text).encode() + b"\n")


@contextmanager
def _snapshot() -> Iterator[None]:
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")  # atomic() would take the write lock, and stall alerts
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


class Backup:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        manifest = json.loads(archive.read("manifest.json"))
        if manifest["version"] > VERSION:
            raise BackupError("The backup is from a newer Steadyhome. Upgrade first.")
        self.migrations: list[Migration] = [(app, name) for app, name in manifest["migrations"]]
        schema.refuse_newer(self.migrations, "The backup")
        self.secret_key = archive.read("secret_key").decode()

    def rows(self, model: Any) -> Iterator[Row]:
        with self._archive.open(_entry(model)) as entry:
            yield from map(json.loads, entry)


def _entry(model: Any) -> str:
    return f"tables/{model._meta.db_table}.jsonl"


def _text(value: object) -> str:
    # Django's own encoder would drop the microseconds that order a timeline.
    return value.isoformat() if isinstance(value, date | time) else str(value)
