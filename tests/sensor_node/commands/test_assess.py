import json
from dataclasses import replace

import pytest

from sensor_node.cli import main
from sensor_node.simulation import simulate
from sensor_node.sources.recordings import write_recording
from tests.support.walks import changed, tug, walk


@pytest.fixture
def assess(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_recording(tmp_path / "tug.npz", tug()[0])
    write_recording(tmp_path / "walk.npz", walk()[0])

    def assess(*arguments):
        return main(["assess", *arguments]), capsys.readouterr().out.splitlines()

    return assess


def test_a_bad_file_gets_an_error_and_the_rest_go_on(assess, tmp_path):
    (tmp_path / "bad.npz").write_bytes(b"PK not a recording")
    status, lines = assess("bad.npz", "tug.npz", "walk.npz", "--json")
    bad, test, plain = map(json.loads, lines)
    assert (status, set(bad)) == (1, {"recording", "error"})
    assert (test["recording"], test["steadi_at_risk"]) == ("tug.npz", True)
    assert test["tug_s"] == pytest.approx(15, abs=1)
    assert (plain["tug_s"], plain["failure"]) == (None, "not_seated")


def test_a_plain_walk(assess):
    status, [line] = assess("walk.npz", "--walk", "--json", "--angles")
    result = json.loads(line)
    assert (status, result["tug_s"], result["failure"]) == (0, None, None)
    assert result["step_length_m"] / result["step_time_s"] == pytest.approx(1.0, abs=0.05)
    assert result["device_points"] == [0, 4]
    assert len(result["leg_angles"]) > 60


def test_a_recording_without_skeletons_is_not_measured(assess, tmp_path):
    write_recording(tmp_path / "belt.npz", simulate("walk", sensors=["wearable"]))
    status, [line] = assess("belt.npz", "--json")
    result = json.loads(line)
    assert (status, result["gait_speed_mps"], result["failure"]) == (0, None, "no_skeleton_sensor")


def test_the_text_gives_points_and_what_to_change(assess):
    text = "\n".join(assess("tug.npz")[1])
    assert "1 Walking speed: 0.8" in text
    assert "Repeat the walk" in text
    assert "Not timed" not in text


def test_a_refused_test_says_so_first(assess):
    assert assess("walk.npz")[1][1].startswith("  Not timed: The person was not seen seated")


@pytest.mark.parametrize(("scale", "flag"), [(0.72, None), (1.0, False)])
def test_a_short_course_clears_nobody(assess, tmp_path, scale, flag):
    def shorten(t_s, joints_m):
        joints_m[:, 0] -= (1 - scale) * joints_m[0, 0]

    quick = [replace(frame, t_s=0.7 * frame.t_s) for frame in changed(tug()[0], shorten)]
    write_recording(tmp_path / "quick.npz", quick)
    assert json.loads(assess("quick.npz", "--json")[1][0])["steadi_at_risk"] is flag
