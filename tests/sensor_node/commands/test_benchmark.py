import re

import pytest

from sensor_node.cli import main
from sensor_node.evaluation.stock_depth import StockDepth
from sensor_node.simulation import Camera, simulate


def test_it_reports_the_pipeline_and_both_depth_methods(capsys):
    assert main(["benchmark", "--minutes", "0.02"]) == 0
    text = capsys.readouterr().out
    assert len(re.findall(r"min +[\d.]+%", text)) == 6
    assert len(re.findall(r"[\d.]+ ms", text)) == 3


@pytest.mark.parametrize("minutes", ["0", "nan", "100000"])
def test_an_impossible_length_is_refused(minutes, capsys):
    assert main(["benchmark", "--minutes", minutes]) == 1
    assert "--minutes is from" in capsys.readouterr().err


def test_the_baseline_really_measures_the_person():
    run, stock = simulate("fall_left", fps=10, sensors=["depth"]), StockDepth(Camera().floor)
    measured = {round(frame.t_s - run.truth.impacts_s[0]): stock.feed(frame) for frame in run}
    assert measured[-3][2] > 0.7 > 0.35 > measured[1][2]
