from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from server.operations import serving


class Command(BaseCommand):
    help = "Migrate the database and run the server, with everything that it needs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default=serving.LOOPBACK, help="the address to listen on")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        listener = serving.listen(host, port)
        serving.migrate()
        serving.serve(
            listener, lambda: print(f"Steadyhome is at {settings.PUBLIC_URL}", flush=True)
        )
