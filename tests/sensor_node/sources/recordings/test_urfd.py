import cv2
import numpy as np
import pytest

from sensor_node.frames import DepthFrame
from sensor_node.sources.recordings import RecordingError, read_recording
from tests.support.corpus import CORPUS, needs_corpus

ACCELEROMETER = "".join(f"{t_ms},1.0,0.6,0.8,0.0\n" for t_ms in range(-10, 200, 20))


def png_folder(parent, name="fall-01"):
    folder = parent / f"{name}-cam0-d"
    folder.mkdir()
    for number in (1, 2, 10):
        image = np.full((480, 640), 65535 // 2, np.uint16)
        cv2.imwrite(str(folder / f"{name}-cam0-d-{number:03}.png"), image)
    return folder


def video(path, size=(640, 240)):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), 30, size)
    image = np.full((size[1], size[0], 3), 128, np.uint8)
    image[:64] = 10
    for _ in range(5):
        writer.write(image)
    writer.release()
    return path


@pytest.mark.parametrize(("name", "depth_mm"), [("fall-01", 3000), ("adl-01", 3500), ("a", 3250)])
def test_a_png_folder_with_its_accelerometer(tmp_path, name, depth_mm):
    folder = png_folder(tmp_path, name)
    (tmp_path / f"{name}-acc.csv").write_text(ACCELEROMETER)
    frames = list(read_recording(folder, ["depth"]))
    assert [frame.t_s for frame in frames] == pytest.approx([0, 1 / 30, 9 / 30])
    assert frames[0].depth_mm[0, 0] == depth_mm
    first = next(read_recording(folder, ["wearable"]))
    assert (first.times_s[0], first.accel_g[0].tolist()) == (-0.01, [0.6, 0.8, 0])


def test_a_video_gives_its_left_half_with_dark_as_no_reading(tmp_path):
    frames = list(read_recording(video(tmp_path / "fall-01-cam0.mp4")))
    assert (len(frames), frames[0].depth_mm.shape) == (5, (240, 320))
    assert frames[0].depth_mm[0, 0] == 0
    assert frames[0].depth_mm[200, 0] == pytest.approx(3012, abs=120)


def test_a_damaged_accelerometer_file_is_named_but_does_not_stop_depth(tmp_path):
    path = video(tmp_path / "fall-01-cam0.mp4")
    (tmp_path / "fall-01-acc.csv").write_text("nothing")
    with pytest.raises(RecordingError, match=r"fall-01-acc\.csv: .*no rows"):
        list(read_recording(path))
    assert len(list(read_recording(path, ["depth"]))) == 5


def test_other_videos_are_refused(tmp_path):
    with pytest.raises(RecordingError, match="320×240"):
        list(read_recording(video(tmp_path / "holiday.mp4", (320, 240))))
    with pytest.raises(RecordingError, match="ceiling"):
        read_recording(video(tmp_path / "fall-01-cam1.mp4"))
    path = video(tmp_path / "cut.mp4")
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(RecordingError, match="damaged"):
        list(read_recording(path))


def test_wrong_pngs_are_refused(tmp_path):
    with pytest.raises(RecordingError, match="no numbered depth PNGs"):
        read_recording(tmp_path)
    path = png_folder(tmp_path) / "fall-01-cam0-d-002.png"
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(RecordingError, match=r"002\.png is damaged"):
        list(read_recording(path.parent))
    cv2.imwrite(str(path), np.zeros((480, 640, 3), np.uint8))
    with pytest.raises(RecordingError, match="16-bit grey"):
        list(read_recording(path.parent))


@needs_corpus
def test_the_published_video_matches_its_conversion():
    paths = (CORPUS / "urfd" / "fall-14-cam0.mp4", CORPUS / "sample-depth-and-wearable.npz")
    for ours, theirs in zip(*(read_recording(path, ["depth"]) for path in paths), strict=True):
        assert isinstance(ours, DepthFrame)
        assert ours.intrinsics == theirs.intrinsics
        assert np.abs(ours.depth_mm.astype(int) - theirs.depth_mm).mean() < 5
