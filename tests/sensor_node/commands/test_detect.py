import json

import pytest

from sensor_node.cli import main
from sensor_node.simulation import simulate
from sensor_node.sources.recordings import write_recording


@pytest.fixture(scope="module")
def fall(tmp_path_factory):
    path = tmp_path_factory.mktemp("detect") / "a $fall$.npz"
    write_recording(path, simulate("fall_left", fps=10))
    return str(path)


def test_json_has_a_line_per_recording_and_an_error_does_not_stop_the_rest(fall, capsys):
    assert main(["detect", "missing.npz", fall, fall, "--json", "--sensors", "wearable"]) == 1
    missing, first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert missing == {"recording": "missing.npz", "error": "there is no such file"}
    assert first == second  # each starts cold
    [event] = first["events"]
    assert (first["recording"], event["kind"], event["evidence"]) == (fall, "fall", ["wearable"])
    assert 0 <= event["decided_s"] - event["t_s"] <= 3


def test_the_text_and_the_plot_explain_the_fall(fall, tmp_path, capsys):
    assert main(["detect", fall, "--plot", str(tmp_path / "why.svg")]) == 0
    assert "The wearable felt a hard impact" in capsys.readouterr().out
    drawing = (tmp_path / "why.svg").read_text(encoding="utf-8")
    for words in ("Height (m)", "Acceleration (g)", "Balance margin", "fall at"):
        assert words in drawing


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["b.npz", "--plot", "a.png"], "one recording at a time"),
        (["--plot", "b.npz"], "ends in .png"),
        (["--plot", "no/such/folder.png", "--sensors", "wearable"], "cannot write"),
    ],
)
def test_a_plot_that_cannot_be_made_says_why(fall, capsys, more, message):
    assert main(["detect", fall, *more]) == 1
    assert message in capsys.readouterr().err


def test_an_unknown_sensor_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["detect", "a.npz", "--sensors", "depth,radar"])
    assert "'radar' is not one of depth, skeleton, wearable" in capsys.readouterr().err
