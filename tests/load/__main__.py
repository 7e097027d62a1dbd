"""Drives a real server over loopback with simulated homes and browsers, and times it.

Run as `python -m tests.load MODE`. The exit status is 1 if anything was lost, repeated or not cut
off. A figure that misses its target is marked, but depends on the machine and is no failure.
"""

import argparse
import asyncio
import gc
import json
import logging
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from server.core.event_loop import new_event_loop
from tests.faults.deployment import VICTIMS, Deployment, Home
from tests.load.browsers import Browser
from tests.load.homes import SimulatedHome
from tests.load.meter import noting_stolen_time
from tests.load.quiet_homes import QuietHome
from tests.load.trials import Trials, eventually
from tests.support.processes import ROOT, have_services, wait_until
from tests.support.providers import free_port

SPARE_HOMES = 2  # one floods, and one sends too much at once
WARM_UP_S = 5
PROVIDER_TAKES_S = 0.2


class Crowd:
    """Fills a deployment, and holds the homes and browsers that will use it."""

    def __init__(self, system, options):
        system.twilio.segments_per_s = options.segments
        system.env |= system.twilio.env
        system.start_services()
        board = min(options.board, options.homes)
        sizes = map(str, [options.homes + SPARE_HOMES, board, options.days, options.views + 1])
        seed = [sys.executable, "-m", "tests.load.seed", *sizes]
        added = json.loads(subprocess.check_output(seed, env=system.env, cwd=ROOT))
        system.start_server()
        pages_url = system.url
        if options.split:
            port = free_port()
            pages = system.manage("pages", "serve", "--no-workers", "--port", port)
            system.processes["pages"] = system.enter_context(pages)
            wait_until(lambda: "Steadyhome is at" in pages.log.read_text(), "pages are served")
            pages_url = f"http://127.0.0.1:{port}"
        for provider in system.providers:
            provider.after_accepting = lambda message: time.sleep(PROVIDER_TAKES_S)
        homes = [Home(**home) for home in added["homes"]]
        will_fall = random.Random(0).sample(range(options.homes), Trials.most_fallen(options))
        linked = {*will_fall, *range(options.views + 1)}
        self.homes = [
            (SimulatedHome if n in linked else QuietHome)(system.url, home)
            for n, home in enumerate(homes[: options.homes])
        ]
        self.shuffled_homes = [self.homes[n] for n in will_fall]
        self.spare_homes = homes[options.homes :]
        self.nurse = Browser(system.url, pages_url, **added["nurse"])
        self.spare_relative, *self.relatives = (
            Browser(system.url, pages_url, **viewer) for viewer in added["relatives"]
        )


async def run(trials, crowd, options):
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(home.run()) for home in crowd.homes]
        connected = await eventually(lambda: all(home.connected for home in crowd.homes))
        assert connected, "not every home could connect"
        if options.views:
            tasks.append(group.create_task(crowd.nurse.show_board()))
        for browser in crowd.relatives:
            tasks.append(group.create_task(browser.show_resident()))
            await asyncio.sleep(0.4)  # people do not open their pages in step
        await eventually(lambda: all(browser.silhouette_delays_s for browser in crowd.relatives))
        await asyncio.sleep(WARM_UP_S)
        for name in options.only:
            with noting_stolen_time():
                await getattr(trials, name)()
            await trials.settle()
        trials.count_everything()
        for task in tasks:
            task.cancel()


def parse_options():
    parser = argparse.ArgumentParser(prog="python -m tests.load", description=__doc__)
    parser.add_argument("mode", choices=VICTIMS)
    for flag, default, least, meaning in [
        ("homes", 1000, 1, "connected homes"),
        ("views", 25, 0, "relatives with a live view open; with 0, the board is closed too"),
        ("board", 500, 1, "residents on the nurse's board"),
        ("days", 365, 0, "of history for those residents"),
        ("seconds", 30, 1, "of steady load"),
        ("falls", 200, 1, "reported one after another"),
        ("burst", 100, 1, "falls reported at once"),
        ("segments", 100, 1, "of text that Twilio sends in a second; an ordinary number's is 1"),
    ]:

        def count(text, least=least):
            if not least <= int(text) <= 20_000:
                raise argparse.ArgumentTypeError(f"must be from {least} to 20000")
            return int(text)

        parser.add_argument(f"--{flag}", type=count, default=default, help=f"{meaning} ({default})")
    parser.add_argument("--only", nargs="+", choices=Trials.NAMES, default=Trials.NAMES)
    parser.add_argument("--split", action="store_true", help="serve pages from a second process")
    options = parser.parse_args()
    if options.split and options.mode == "embedded":
        parser.error("--split needs the production mode")
    if options.views >= min(options.homes, options.board):
        parser.error("--views must be fewer than --homes and --board")
    if options.mode == "production" and not have_services():
        parser.error("production needs PostgreSQL and Redis to be installed")
    return options


def show_errors(folder):
    for log in folder.glob("*.log"):
        errors = [line for line in log.read_text().splitlines() if "ERROR" in line.upper()]
        for line in [line for line in errors if "/healthz" not in line][:5]:
            print(f"{log.name}: {line}", file=sys.stderr)


def main():
    options = parse_options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the services are stopped
    logging.disable(logging.WARNING)  # each link would mention each reconnection
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, options.homes + 1000), hard))
    print(", ".join(f"{name} {value}" for name, value in vars(options).items() if name != "only"))
    print(f"{psutil.cpu_count()} cores, load average {psutil.getloadavg()[0]:.1f}", flush=True)
    started_s = time.monotonic()
    with (
        tempfile.TemporaryDirectory(prefix="steadyhome-load-") as folder,
        Deployment(options.mode, Path(folder)) as system,
    ):
        try:
            crowd = Crowd(system, options)
            print(f"Set up in {time.monotonic() - started_s:.0f} s", flush=True)
            trials = Trials(system, crowd, options)
            gc.freeze()  # a pause of this process would be timed as the server's
            gc.set_threshold(100_000)
            with asyncio.Runner(loop_factory=new_event_loop) as runner:
                runner.run(run(trials, crowd, options))
        finally:
            show_errors(Path(folder))
    return int(trials.has_failed)


if __name__ == "__main__":
    sys.exit(main())
