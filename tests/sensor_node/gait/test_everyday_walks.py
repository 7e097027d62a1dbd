import pytest

from sensor_node.evaluation.everyday import find_walks, speed_error_mps
from sensor_node.simulation import simulate, straight_walk
from tests.support.walks import joined, skeletons, walk


@pytest.mark.parametrize("sensor", ["depth", "skeleton"])
@pytest.mark.parametrize(("route", "speed_mps"), [("across", 0.5), ("towards", 1.0)])
def test_a_straight_walk_gives_its_speed(sensor, route, speed_mps):
    assert abs(speed_error_mps(sensor, route, speed_mps, seed=1)) < 0.05


def there_and_back(stage, with_guest):
    stage.resident.start((1.6, 3.3), 180)
    if with_guest:
        stage.visitor((-1.0, 4.2), 0).walk((0.6, 4.4))
    stage.resident.wait(1)
    stage.resident.walk((-1.0, 3.0))
    stage.resident.walk((1.6, 3.3))
    stage.resident.wait(3)


@pytest.mark.parametrize("sensors", [["depth"], ["skeleton"], ["depth", "skeleton"]])
def test_a_walk_counts_once_and_not_at_all_with_a_visitor(sensors):
    def count(with_guest):
        return len(find_walks(simulate(lambda s: there_and_back(s, with_guest), sensors=sensors)))

    assert (count(with_guest=False), count(with_guest=True)) == (1, 0)


def test_a_few_steps_are_not_a_walk():
    assert not find_walks(skeletons(straight_walk(0.8, (0.0, 3.5), (1.2, 3.5)))[0] * 2)


def test_a_coat_that_looks_like_a_person_is_not_company():
    frames = skeletons(lambda stage: there_and_back(stage, with_guest=False))[0]
    assert len(find_walks(joined(frames, [walk()[0][0]] * len(frames)))) == 1
