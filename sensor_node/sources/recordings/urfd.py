"""The UR Fall Detection set's published layout: a video or PNG folder, and NAME-acc.csv."""

import re
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from sensor_node.frames import DepthFrame, ImuBatch, Intrinsics
from sensor_node.sources.recordings.streams import RecordingError, Streams
from sensor_node.sources.recordings.text import read_wearable

FPS = 30
VIDEO_SIZE = (640, 240)
PNG_SIZE = (640, 480)
VIDEO_INTRINSICS = Intrinsics(290, 290, 159.5, 119.5)
PNG_INTRINSICS = Intrinsics(580, 580, 319.5, 239.5)
DARKEST_READING = 30  # compression smears "no reading" up to this grey


def open_video(path: Path) -> Streams:
    return _with_wearable(_video_frames(path, _white_mm(path.name)), path.stem, [path.parent])


def open_png_folder(folder: Path) -> Streams:
    clips: dict[str, dict[int, Path]] = {}
    for path in folder.iterdir():
        if match := re.fullmatch(r"([^.].*?)-?(\d+)\.png", path.name, re.IGNORECASE):
            clips.setdefault(match[1], {})[int(match[2])] = path
    if not clips:
        raise RecordingError(
            "the folder holds no numbered depth PNGs; to read the files in it, name them"
        )
    if len(clips) > 1:
        raise RecordingError(f"the folder mixes the PNGs of {' and '.join(sorted(clips)[:2])}")
    [(name, paths)] = clips.items()
    frames = _png_frames(paths, _white_mm(name))
    return _with_wearable(frames, name, [folder, folder.resolve().parent])


def _white_mm(name: str) -> int:
    """The distance that white stands for, which the layout records only in the name."""
    if "-cam1" in name:
        raise RecordingError("cam1 is URFD's ceiling camera, which is not supported: use cam0")
    # A renamed file gets the middle, which is within 8% of either scale.
    return {"fall": 6000, "adl": 7000}.get(name.lower().partition("-")[0], 6500)


def _with_wearable(frames: Iterator[DepthFrame], name: str, folders: list[Path]) -> Streams:
    streams: Streams = {"depth": frames}
    for folder in folders:
        path = folder / f"{name.partition('-cam0')[0]}-acc.csv"
        if path.is_file():
            streams["wearable"] = _wearable(path)
            break
    return streams


def _wearable(path: Path) -> Iterator[ImuBatch]:
    """A generator, so that a damaged file does not stop anyone who asked only for depth."""
    try:
        yield from read_wearable(path)
    except (RecordingError, OSError) as error:
        raise RecordingError(f"{path.name}: {error}") from error


def _video_frames(path: Path, white_mm: int) -> Iterator[DepthFrame]:
    grey_to_mm = np.rint(np.arange(256) * white_mm / 255).astype(np.uint16)
    grey_to_mm[:DARKEST_READING] = 0
    # An absolute path, since FFmpeg takes a name with a colon for an address.
    video = cv2.VideoCapture(str(path.resolve()), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    try:
        if not video.isOpened():
            raise RecordingError("the video is damaged or cut short: it cannot be opened")
        size = int(video.get(cv2.CAP_PROP_FRAME_WIDTH)), int(video.get(cv2.CAP_PROP_FRAME_HEIGHT))
        if size != VIDEO_SIZE:
            raise RecordingError(
                f"the video is {size[0]}×{size[1]}; only URFD's 640×240 depth videos can be read"
            )
        promised = int(video.get(cv2.CAP_PROP_FRAME_COUNT))
        count = 0
        while (result := video.read())[0]:
            grey = np.asarray(result[1], np.uint8)[:, : size[0] // 2, 0]
            yield DepthFrame(count / FPS, grey_to_mm[grey], VIDEO_INTRINSICS)
            count += 1
        if count < max(promised - 2, 1):
            raise RecordingError(f"the video is damaged after frame {count} of {promised}")
    finally:
        video.release()


def _png_frames(paths: dict[int, Path], white_mm: int) -> Iterator[DepthFrame]:
    for number, path in sorted(paths.items()):
        depth_mm = np.rint(_read_png(path) * (white_mm / 65535)).astype(np.uint16)
        yield DepthFrame((number - 1) / FPS, depth_mm, PNG_INTRINSICS)


def _read_png(path: Path) -> np.ndarray:
    try:
        with path.open("rb") as file:  # imread cannot open every Windows path
            data = file.read(2**22)
    except OSError as error:
        raise RecordingError(f"cannot open {path.name}: {error.strerror}") from error
    if not data.startswith(b"\x89PNG"):
        raise RecordingError(f"{path.name} is not a PNG image")
    # The header gives size, bit depth and colour type, so nothing huge or coloured is decoded.
    size = int.from_bytes(data[16:20]), int.from_bytes(data[20:24])
    if size != PNG_SIZE or data[24:26] != b"\x10\x00":
        raise RecordingError(f"{path.name} is not a 640×480 16-bit grey depth image")
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if image is None:
        raise RecordingError(f"{path.name} is damaged or cut short")
    return image
