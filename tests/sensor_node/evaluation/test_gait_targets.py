"""The measures against real recordings. A NaN, for one not measured, fails each comparison."""

from dataclasses import replace

import numpy as np
import pytest

from sensor_node.evaluation import gait
from sensor_node.evaluation.corpus import CorpusError
from sensor_node.gait.assess import assess_test, assess_walk
from tests.support.corpus import CORPUS, needs_corpus


@needs_corpus
def test_total_time_against_the_labels():
    walks = gait.read_walks(CORPUS / "tst_tug", assess_test)
    errors_s = np.abs(gait.errors(walks, "tug_s"))
    assert errors_s.mean() <= 0.35
    assert errors_s.max() <= 1
    assert not any("attempt" in note for walk in walks for note in walk.result.notes)

    slow = [assess_test([replace(f, t_s=2 * f.t_s) for f in walk.frames]) for walk in walks[::3]]
    labelled_s = [2 * float(walk.row["tug_s"]) for walk in walks[::3]]
    assert abs(np.mean(np.subtract([one.measures.tug_s for one in slow], labelled_s))) <= 0.45


@needs_corpus
def test_pace_against_the_markers_with_and_without_noise():
    walks = gait.read_walks(CORPUS / "mocap", assess_walk)
    for group in (walks, gait.with_noise(walks)):
        for name, target in zip(gait.PACE, (0.03, 0.02, 0.03), strict=True):
            assert np.abs(gait.errors(group, name)).mean() <= target


@needs_corpus
def test_two_cameras_agree():
    walks = gait.read_walks(CORPUS / "gist", assess_walk)
    assert np.abs(gait.camera_gaps(walks, "gait_speed_mps")).max() <= 0.05


def test_a_set_without_reference_values_is_refused(tmp_path):
    (tmp_path / "mocap").mkdir()
    (tmp_path / "mocap" / "index.csv").write_text("file,fall\na.npz,0\n")
    with pytest.raises(CorpusError, match="lacks the column 'activity'"):
        list(gait.report(tmp_path))
