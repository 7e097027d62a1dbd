"""Keeps the PC from sleeping while the node runs. The screen may still go dark."""

import contextlib
import ctypes
import logging
import subprocess
import sys
import threading
from collections.abc import Iterator

logger = logging.getLogger(__name__)

ES_CONTINUOUS, ES_SYSTEM_REQUIRED = 0x80000000, 0x1
_SYSTEMD = ["systemd-inhibit", "--what=sleep", "--who=Steadyhome", "--why=Watching for falls"]


@contextlib.contextmanager
def kept_awake() -> Iterator[None]:
    if sys.platform == "win32":
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        if not set_state(ctypes.c_uint32(ES_CONTINUOUS | ES_SYSTEM_REQUIRED)):
            _warn()
        try:
            yield
        finally:
            set_state(ctypes.c_uint32(ES_CONTINUOUS))
    else:
        with _inhibited(["caffeinate", "-i"] if sys.platform == "darwin" else _SYSTEMD):
            yield


@contextlib.contextmanager
def _inhibited(inhibitor: list[str]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        try:
            # `cat` ends when our end of its input closes, even if the node is killed.
            process = subprocess.Popen(
                [*inhibitor, "cat"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        except OSError:
            _warn()
        else:
            stack.enter_context(process)
            threading.Thread(target=_warn_if_refused, args=[process], daemon=True).start()
        yield


def _warn_if_refused(inhibitor: subprocess.Popen[bytes]) -> None:
    if inhibitor.wait() > 0:
        _warn()


def _warn() -> None:
    logger.warning("Cannot keep this PC awake. Turn off sleep in its power settings.")
