from uuid import uuid4

import pytest

from sensor_node.protocol import MAX_MESSAGE_BYTES, MAX_OUTLINE_POINTS, Silhouette, View
from sensor_node.runtime.clips import ClipRecorder

VIEW = View(aspect=1.2, focal=0.7, centre=(0.5, 0.4), floor=None)
LARGEST = Silhouette(view=VIEW, outlines=[[255] * 2 * MAX_OUTLINE_POINTS])


def record(event_s, decided_s, end_s):
    recorder, clips = ClipRecorder(), []
    for index in range(end_s * 15):
        recorder.add(t_s := index / 15, lambda: LARGEST)
        if index == decided_s * 15:
            recorder.begin(uuid4(), event_s, t_s)
        clips += recorder.take_due(t_s)
    [(clip, _)] = clips + recorder.take_due(float("inf"))
    return clip


@pytest.mark.parametrize(
    ("event_s", "decided_s", "end_s", "span_s"),
    [
        pytest.param(50, 53, 90, (-10, 10), id="whole"),
        pytest.param(3, 5, 6, (-3, 3), id="the source is short"),
        pytest.param(5, 50, 90, (35, 55), id="found long after"),
    ],
)
def test_a_clip_spans_the_event_and_fits_one_message(event_s, decided_s, end_s, span_s):
    clip = record(event_s, decided_s, end_s)
    assert (clip.frames[0].t_s, clip.frames[-1].t_s) == pytest.approx(span_s, abs=0.1)
    assert len(clip.model_dump_json()) < MAX_MESSAGE_BYTES


def test_without_a_camera_there_is_no_clip():
    recorder = ClipRecorder()
    recorder.begin(uuid4(), 5, 6)
    assert recorder.take_due(100) == []
