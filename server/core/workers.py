"""Celery's workers and beat, as threads of this process."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from celery import beat

from server.celery import app

# A pool of its own for each queue, so that a hanging provider holds up no other work.
QUEUE_THREADS = {"dispatch": 2, "default": 2, "email": 8, "sms": 8}


def periodic(every_s: float, queue: str = "default") -> Callable[[Callable[[], None]], Any]:
    """Makes a function in an app's tasks.py a Celery task that beat sends on a schedule."""

    def register(function: Callable[[], None]) -> Any:
        task = app.task(function, queue=queue, lazy=False)
        # Runs that waited out an outage are dropped: the next one finds the same rows.
        app.add_periodic_task(every_s, task.s(), name=task.name, expires=max(every_s, 5))
        return task

    return register


def start_workers(queues: Iterable[str] = QUEUE_THREADS) -> None:
    app.loader.import_default_modules()
    for queue in queues:
        ready = threading.Event()
        worker = app.WorkController(
            hostname=f"{queue}@steadyhome",
            queues=[queue],
            pool="threads",
            concurrency=QUEUE_THREADS[queue],
            prefetch_multiplier=0,
            without_heartbeat=True,
            without_mingle=True,
            without_gossip=True,
            ready_callback=lambda _, ready=ready: ready.set(),
        )
        threading.Thread(target=worker.start, name=f"worker-{queue}", daemon=True).start()
        # The choice of queues is kept on the app, so the next worker must not change it yet.
        ready.wait()


def start_beat() -> None:
    service = beat.Service(app, scheduler_cls="celery.beat:Scheduler", max_interval=1)
    threading.Thread(target=service.start, name="beat", daemon=True).start()
