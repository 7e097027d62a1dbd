"""Recordings on disk, read as the frames that a live sensor would have given."""

import heapq
from collections.abc import Collection, Iterator
from operator import attrgetter
from pathlib import Path

from sensor_node.frames import Frame
from sensor_node.protocol import Sensor
from sensor_node.sources.recordings import npz, text, urfd
from sensor_node.sources.recordings.streams import RecordingError, Streams
from sensor_node.sources.recordings.writer import RecordingWriter, write_recording

__all__ = [
    "RecordingError",
    "RecordingWriter",
    "read_recording",
    "recorded_sensors",
    "write_recording",
]


def read_recording(path: str | Path, sensors: Collection[str] | None = None) -> Iterator[Frame]:
    """The frames of the chosen sensors, or of all, in time order.

    Raises RecordingError: at once for what a first look shows, else on reaching the damage.
    """
    streams = _open(Path(path))
    chosen = [frames for sensor, frames in streams.items() if sensors is None or sensor in sensors]
    if not chosen:
        wanted = " or ".join(sensors or ())
        raise RecordingError(f"it holds no {wanted} data, only {' and '.join(streams)}")
    return heapq.merge(*chosen, key=attrgetter("t_s"))


def recorded_sensors(path: str | Path) -> list[Sensor]:
    return list(_open(Path(path)))


def _open(path: Path) -> Streams:
    try:
        streams = _open_by_kind(path)
    except OSError as error:
        raise RecordingError(f"cannot open it: {error.strerror or error}") from error
    if not streams:
        raise RecordingError("it holds no depth, skeleton or wearable data")
    return streams


def _open_by_kind(path: Path) -> Streams:
    if path.is_dir():
        return urfd.open_png_folder(path)
    if not path.exists():
        raise RecordingError("there is no such file")
    if not path.is_file():
        raise RecordingError("it is not an ordinary file")
    with path.open("rb") as file:
        start = file.read(12)
    if not start:
        raise RecordingError("the file is empty")
    if start.startswith(b"PK") or path.suffix.lower() == ".npz":
        return npz.open_npz(path)
    if start[4:8] == b"ftyp" or path.suffix.lower() == ".mp4":
        return urfd.open_video(path)
    if start.startswith(b"\x89PNG"):
        raise RecordingError("it is a single image: name the folder that holds the PNGs")
    return {"wearable": text.read_wearable(path)}
