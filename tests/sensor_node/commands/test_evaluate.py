import json

import pytest

from sensor_node.cli import main
from sensor_node.simulation import simulate
from sensor_node.sources.recordings import write_recording


@pytest.fixture
def corpus(tmp_path):
    (tmp_path / "home").mkdir()
    for name in ("fall_left", "walk"):
        write_recording(tmp_path / "home" / f"{name}.npz", simulate(name, sensors=["wearable"]))
    index(tmp_path, "fall_left.npz,1", "walk.npz,0", "walk.npz,1")
    return tmp_path


def index(corpus, *rows):
    (corpus / "home" / "index.csv").write_text("\n".join(["file,fall", *rows]))


def test_the_report_has_figures_papers_and_misses(corpus, capsys):
    assert main(["evaluate", str(corpus)]) == 0
    report = capsys.readouterr().out
    assert "50.0 (9.5-90.5) 1/2" in report
    assert "Hussain" in report
    assert "missed:\n  walk.npz" in report


def test_each_risk_level_is_a_row_also_across_processes(corpus, capsys):
    index(corpus, *["fall_left.npz,1", "walk.npz,0"] * 20)
    assert main(["evaluate", str(corpus), "--json", "--risk", "high,low", "--jobs", "2"]) == 0
    rows = list(map(json.loads, capsys.readouterr().out.splitlines()))
    assert [(r["risk"], r["sensitivity"]["count"]) for r in rows] == [("low", 20), ("high", 20)]
    assert 0 < rows[0]["decided_s"] <= 3


def test_an_unreadable_clip_is_named_and_fails_the_run(corpus, capsys):
    index(corpus, "fall_left.npz,1", "gone.npz,1")
    assert main(["evaluate", str(corpus / "home")]) == 1
    printed = capsys.readouterr()
    assert "1/1" in printed.out
    assert "gone.npz: there is no such file" in printed.err


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("walk.npz,yes", [], "line 2: fall must be 0 or 1"),
        ("walk.npz,0", ["--sets", "hmoe"], "found home"),
        ("walk.npz,0", ["--sensors", "depth"], "nothing was scored"),
        ("walk.npz,0", ["--gait", "--json"], "tables only"),
        ("walk.npz,0", ["--hussain"], "'sisfall'"),
    ],
)
def test_what_cannot_be_scored_says_why(corpus, capsys, row, options, message):
    index(corpus, row)
    assert main(["evaluate", str(corpus), *options]) == 1
    assert message in capsys.readouterr().err
