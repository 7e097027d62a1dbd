from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_node.detectors.depth import DepthDetector
from sensor_node.detectors.evidence import Sign
from sensor_node.perception import DepthPerception
from sensor_node.perception.silhouette import silhouette_of
from sensor_node.simulation import Box, scenes, simulate


@pytest.fixture(scope="module")
def frames():
    return list(simulate("sit", fps=5, sensors=["depth"]))


def spoiled(frames, change):
    """The scenes when the picture goes wrong from 2 s to 9 s."""
    perception = DepthPerception()
    return {
        round(frame.t_s, 1): perception.feed(
            replace(frame, depth_mm=change(frame.depth_mm)) if 2 <= frame.t_s < 9 else frame
        )
        for frame in frames
    }


def test_a_working_camera_is_neither_covered_nor_frozen(frames):
    assert not any(s.covered or s.frozen for s in spoiled(frames, lambda mm: mm).values())


@pytest.mark.parametrize("reading_mm", [0, 500])
def test_a_covered_lens_is_reported_until_it_is_clear(frames, reading_mm):
    seen = spoiled(frames, lambda mm: np.full_like(mm, reading_mm))
    assert [seen[t_s].covered for t_s in (3.0, 6.0, 8.8, 9.0)] == [False, True, True, False]
    assert not any(scene.frozen for scene in seen.values())
    assert len(seen[10.0].people) == 1


def test_a_frozen_picture_is_reported_and_shows_nobody(frames):
    seen = spoiled(frames, lambda mm: frames[10].depth_mm)
    assert [seen[t_s].frozen for t_s in (3.0, 8.0, 9.0)] == [False, True, False]
    assert not seen[8.0].people


def test_a_box_put_before_the_camera_counts_as_covering_it():
    def script(stage):
        scenes.sit(stage)
        box = Box((-1.5, 1.0, 0), (1.5, 1.1, 1.6))
        stage.moving_boxes.append(lambda t_s: [box] if t_s > 3 else [])
        stage.resident.wait(5)

    *_, last = map(DepthPerception().feed, simulate(script, fps=5, sensors=["depth"]))
    assert last.covered or last.floor is None


STAMPS_S = st.one_of(st.floats(), st.floats(0, 10))
PICTURES = st.sampled_from(["real", "real", "real", "noise", "far", "tiny", "empty"])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(STAMPS_S, PICTURES), max_size=25))
def test_bad_stamps_and_pictures_give_no_error_and_no_fall(frames, steps):
    perception, detector = DepthPerception(), DepthDetector()
    rng = np.random.default_rng(0)
    for frame, (t_s, picture) in zip(frames, steps, strict=False):
        depth_mm = {
            "real": frame.depth_mm,
            "noise": rng.integers(9000, size=frame.depth_mm.shape, dtype=np.uint16),
            "far": np.full_like(frame.depth_mm, 65535),
            "tiny": frame.depth_mm[:1, :1],
            "empty": np.zeros_like(frame.depth_mm),
        }[picture]
        scene = perception.feed(replace(frame, t_s=t_s, depth_mm=depth_mm))
        silhouette_of(scene)
        assert all(item.sign is not Sign.FALL for item in detector.feed(scene))
