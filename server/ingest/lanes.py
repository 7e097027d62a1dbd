"""Threads for database work, apart by urgency, so that a fall queues behind nothing else."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from channels.db import database_sync_to_async
from django.conf import settings

T = TypeVar("T")

GIVE_WAY_S = 1  # in all, however long the queue, so that a stream of events starves nothing


class Lane:
    def __init__(
        self, name: str, threads: int = 1, *, rests: bool = False, after: "Lane | None" = None
    ) -> None:
        """A lane that `rests` idles as long as it worked, leaving SQLite's one lock to others.

        One that comes `after` another lets that one's work go first, since they share a core.
        """
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix=f"ingest-{name}")
        self._threads, self._rests, self._after = threads, rests, after
        self._rested_at_s = 0.0
        self._unfinished = 0
        self._idle = threading.Event()
        self._idle.set()

    @property
    def is_busy(self) -> bool:
        return self._unfinished > 0

    @property
    def has_queue(self) -> bool:
        return self._unfinished > self._threads

    async def run(self, function: Callable[..., T], *args: Any) -> T:
        gives_way_until_s = time.monotonic() + GIVE_WAY_S

        def work() -> T:
            if self._rests:
                time.sleep(max(0, self._rested_at_s - time.monotonic()))
            if self._after:
                self._after._idle.wait(max(0, gives_way_until_s - time.monotonic()))
            started_s = time.monotonic()
            try:
                return function(*args)
            finally:
                now_s = time.monotonic()
                self._rested_at_s = now_s + min(now_s - started_s, 0.1)

        call = database_sync_to_async(work, thread_sensitive=False, executor=self._executor)
        self._unfinished += 1
        self._idle.clear()
        try:
            # Shielded: a socket that closes must not withdraw a report that is waiting its turn.
            return await asyncio.shield(call())
        finally:
            self._unfinished -= 1
            if not self._unfinished:
                self._idle.set()


EVENTS = Lane("events", threads=1 if settings.EMBEDDED else 4)  # SQLite has one writer anyway
TOKENS = Lane("tokens")
DESIRED_STATES = Lane("desired-states")  # it only reads, and a node sends no fall until told
HEARTBEATS = Lane("heartbeats", rests=True, after=EVENTS)
ACTIVITY = Lane("activity", rests=True, after=EVENTS)
BULK = Lane("bulk", rests=True, after=EVENTS)
