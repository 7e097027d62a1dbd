"""Where a node's frames come from: what every feed offers, and the ones that play in real time."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal

from sensor_node.frames import Frame
from sensor_node.protocol import Sensor
from sensor_node.runtime.inbox import Inbox
from sensor_node.sources.recordings import RecordingError, read_recording

logger = logging.getLogger(__name__)

MAX_CATCH_UP_S = 1.0


class Feed(ABC):
    origin: Literal["live", "replay", "simulation"] = "live"
    waits_for_connection = False

    def __init__(self) -> None:
        self.expected: set[Sensor] = set()  # missed even if they never deliver
        self.scenes: list[str] = []

    @abstractmethod
    def start(self, inbox: Inbox) -> None:
        """Begins to fill the inbox from other threads, and closes it if the frames run out."""

    @abstractmethod
    def stop(self) -> None: ...

    @property
    def camera_is_frozen(self) -> bool:
        return False

    @property
    def dropped(self) -> int:
        return 0

    def play(self, scene: str) -> None:
        logger.warning("Ignoring a request for the scene %r", scene)


class Playback(Feed):
    """Frames at the pace of their timestamps. On a slow PC it runs late rather than skip any."""

    def __init__(self, frames: Iterator[Frame]) -> None:
        super().__init__()
        self.expected = {"depth"}
        self._frames = frames
        self._stopping = threading.Event()

    def start(self, inbox: Inbox) -> None:
        threading.Thread(target=self._run, args=[inbox], name="playback", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self, inbox: Inbox) -> None:
        try:
            self._pace(inbox)
        except RecordingError as error:
            logger.error("The recording stops here: %s", error)
        finally:
            inbox.close()

    def _pace(self, inbox: Inbox) -> None:
        origin_s = None
        for frame in self._frames:
            now_s = time.monotonic()
            if origin_s is None:
                origin_s = now_s - frame.t_s
                if self.origin == "replay":
                    self.expected = set()  # whatever the recording holds is all there is
            origin_s = max(origin_s, now_s - frame.t_s - MAX_CATCH_UP_S)
            if self._stopping.wait(origin_s + frame.t_s - now_s):
                return
            inbox.put(frame, wait=True)
        logger.info("The recording has ended. The node stays up to deliver its reports.")


class Replay(Playback):
    origin = "replay"
    waits_for_connection = True

    def __init__(self, path: str) -> None:
        """Raises RecordingError, also for damage that only reading the first frame shows."""
        frames = read_recording(path)
        first = list(islice(frames, 1))
        super().__init__(chain(first, frames))


class Simulation(Playback):
    origin = "simulation"

    def __init__(self) -> None:
        from sensor_node.simulation import SimulatedDay

        self._day = SimulatedDay()
        super().__init__(self._day.frames())
        self.scenes = list(self._day.scenes)

    def play(self, scene: str) -> None:
        if scene in self.scenes:
            self._day.play(scene)
        else:
            super().play(scene)
