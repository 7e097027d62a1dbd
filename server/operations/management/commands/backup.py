from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from server.operations.backups.archive import default_path, write_backup
from server.operations.backups.schema import BackupError


class Command(BaseCommand):
    help = "Write everything that the server holds to one file. The server may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path", nargs="?", type=Path, help="a new file or a folder; default: the data folder"
        )

    def handle(self, *args: Any, path: Path | None, **options: Any) -> None:
        path = path or default_path()
        if path.is_dir():
            path /= default_path().name
        try:
            write_backup(path)
        except BackupError as error:
            raise CommandError(error) from None
        self.stdout.write(str(path))
