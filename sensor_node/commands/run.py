"""Watch the room and report to the server, until stopped."""

import argparse
import asyncio
import os
import signal
import threading
import time

from sensor_node.commands import CommandError
from sensor_node.link.pairing import TOKEN_VARIABLE, Pairing, find_pairing
from sensor_node.link.server import ServerError, add_trust_arguments, server_from_arguments
from sensor_node.link.storage import NewerFormatError
from sensor_node.runtime.feeds import Feed, Replay, Simulation
from sensor_node.runtime.folder import FolderInUseError, add_folder_argument, start_logging
from sensor_node.runtime.node import Node
from sensor_node.runtime.speaker import Speaker
from sensor_node.sources.recordings import RecordingError

STOP_WITHIN_S = 8.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--server",
        metavar="URL",
        help=f"the server for the token in {TOKEN_VARIABLE} (default: the one from `pair`)",
    )
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--simulate", action="store_true", help="play a simulated day")
    instead.add_argument("--replay", metavar="PATH", help="play a recording once, in real time")
    add_folder_argument(parser)
    add_trust_arguments(parser)
    # For a parent process, which keeps the other end of the pipe open for as long as it lives.
    parser.add_argument("--exit-with-stdin", action="store_true", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    try:
        server = server_from_arguments(args.server, args) if args.server else None
        pairing = find_pairing(args.data.pairing, server)
        with args.data.claimed(wait_s=STOP_WITHIN_S):
            start_logging(args.data.log)
            asyncio.run(_watch(args, pairing, _feed(args)))
    except (ServerError, NewerFormatError, FolderInUseError) as error:
        raise CommandError(str(error)) from error
    except RecordingError as error:
        raise CommandError(f"cannot replay {args.replay}: {error}") from error
    except OSError as error:
        raise CommandError(
            f"cannot use {error.filename or args.data.path}: {error.strerror}"
        ) from error
    return 0


def _feed(args: argparse.Namespace) -> Feed:
    return Replay(args.replay) if args.replay else Simulation()


async def _watch(args: argparse.Namespace, pairing: Pairing, feed: Feed) -> None:
    node = Node(pairing.server, pairing.token, args.data, feed, Speaker(None).say)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: node.stop())
    if args.exit_with_stdin:
        threading.Thread(target=_stop_with_stdin, args=[node], daemon=True).start()
    await node.run()


def _stop_with_stdin(node: Node) -> None:
    try:
        while os.read(0, 1024):
            pass
    finally:
        node.stop()
        time.sleep(STOP_WITHIN_S)
        os._exit(1)
