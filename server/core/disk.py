"""Keeps room on the data folder's disk for alerts."""

import contextlib
import os
import shutil

from django.conf import settings

MB = 1024 * 1024
RESERVE_BYTES = 16 * MB
NEARLY_FULL_BYTES = 200 * MB


def free_bytes() -> int:
    return shutil.disk_usage(settings.DATA_DIR).free


def is_nearly_full() -> bool:
    return free_bytes() < NEARLY_FULL_BYTES


def tend_reserve() -> None:
    """Holds a file of spare space while the disk has room, and gives it up when it has none."""
    reserve, free = settings.DATA_DIR / "reserve", free_bytes()
    if free < MB:
        reserve.unlink(missing_ok=True)
    elif free > 2 * RESERVE_BYTES and not reserve.exists():
        with contextlib.suppress(OSError):
            reserve.write_bytes(os.urandom(RESERVE_BYTES))  # zeros may be stored in no space
