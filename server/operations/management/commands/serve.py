from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from server.accounts.actions import first_run_link
from server.operations import serving


class Command(BaseCommand):
    help = "Migrate the database and run the server, with everything that it needs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default=serving.LOOPBACK, help="the address to listen on")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--no-workers",
            action="store_true",
            help="only the web server, where `worker` and `beat` run by themselves",
        )

    def handle(self, *args: Any, host: str, port: int, no_workers: bool, **options: Any) -> None:
        if no_workers and settings.EMBEDDED:
            raise CommandError("--no-workers needs DATABASE_URL and REDIS_URL.")
        listener = serving.listen(host, port)
        serving.migrate()
        serving.serve(listener, self.welcome, with_workers=not no_workers)

    def welcome(self) -> None:
        self.stdout.write(f"Steadyhome is at {settings.PUBLIC_URL}")
        if link := first_run_link():
            self.stdout.write(f"Make the first administrator's account at {link}")
        self.stdout.flush()
