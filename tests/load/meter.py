"""What the server's processes, and the benchmark itself, use of the machine."""

import time
from contextlib import contextmanager, suppress

import psutil

NOTED_FROM_CORES = 0.02


class Meter:
    def __init__(self, processes):
        self._roots = {name: psutil.Process(each.popen.pid) for name, each in processes.items()}
        self._started_s, self._at_start = time.monotonic(), self._cpu_s()

    def cores(self):
        """For each process with its children, since this meter was made."""
        elapsed_s = self.elapsed_s()
        return {name: (s - self._at_start[name]) / elapsed_s for name, s in self._cpu_s().items()}

    def elapsed_s(self):
        return time.monotonic() - self._started_s

    def server_memory_mb(self):
        return self._roots["server"].memory_info().rss / 1e6

    def _cpu_s(self):
        used = {name: _family_cpu_s(root) for name, root in self._roots.items()}
        return used | {"benchmark": time.process_time()}


@contextmanager
def noting_stolen_time():
    """A virtual machine's host may give its cores to others, which spoils every timing."""
    before_s, started_s = _stolen_s(), time.monotonic()
    yield
    cores = (_stolen_s() - before_s) / (time.monotonic() - started_s)
    if cores >= NOTED_FROM_CORES:
        print(f"  the host took {cores:.2f} cores away meanwhile", flush=True)


def _stolen_s():
    return getattr(psutil.cpu_times(), "steal", 0)


def _family_cpu_s(root):
    total_s = 0
    for process in (root, *root.children()):
        with suppress(psutil.NoSuchProcess):
            total_s += sum(process.cpu_times()[:4])  # the last two are of children that have ended
    return total_s
