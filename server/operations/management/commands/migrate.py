from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.commands import migrate
from django.db import DEFAULT_DB_ALIAS, OperationalError, connection
from filelock import FileLock

from server.operations.backups import schema
from server.operations.backups.archive import default_path, write_backup

LOCK_ID = 0x5354_4541_4459  # any number that nothing else in the database locks


class Command(migrate.Command):
    help = "Bring the database up to this release, after taking a backup."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            with _only_migrator():
                if not (options["plan"] or options["check_unapplied"]):
                    self.back_up_if_behind()
                super().handle(*args, **options)
        except schema.BackupError as error:
            raise CommandError(f"{error} The database was not changed.") from None
        except OperationalError as error:
            variable = "STEADYHOME_DATA" if settings.EMBEDDED else "DATABASE_URL"
            raise CommandError(f"Cannot use the database in {variable}: {error}") from None

    def back_up_if_behind(self) -> None:
        applied = schema.applied_migrations(DEFAULT_DB_ALIAS)
        schema.refuse_newer(applied, "The database")
        if applied and set(applied) != schema.known_migrations():
            write_backup(path := default_path("before-upgrade"))
            self.stdout.write(f"Upgrading. The data as it was is saved in {path}")


@contextmanager
def _only_migrator() -> Iterator[None]:
    """Several servers may start at once."""
    if connection.vendor == "sqlite":
        with FileLock(settings.DATA_DIR / "migrate.lock"):
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [LOCK_ID])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [LOCK_ID])
