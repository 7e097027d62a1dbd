"""Rendered homes in which a track once passed to the wrong thing, or was lost."""

from itertools import takewhile

import pytest

from sensor_node.simulation.homes.families import story_of
from sensor_node.simulation.homes.filming import film
from tests.support.rooms import watch


def watched(family, seed, until_s):
    return watch(takewhile(lambda frame: frame.t_s < until_s, film(story_of(family, seed))))


@pytest.mark.parametrize(
    ("seed", "until_s"), [(301, 28), (308, 37)], ids=["shared with a person", "at a sitter's feet"]
)
def test_part_of_a_dog_is_nobody_on_the_floor(seed, until_s):
    assert watched("large_dog", seed, until_s).whereabouts[-1] == "in_view"


@pytest.mark.parametrize(
    ("family", "seed"),
    [("hidden_fast", 313), ("hidden_slow", 302)],
    ids=["by a mirror", "by a wall"],
)
def test_whoever_sinks_behind_furniture_is_down(family, seed):
    assert watched(family, seed, 39).whereabouts[-1] == "on_floor"


def test_toppling_into_sunlight_is_not_taking_the_stairs():
    story = story_of("sunlit_floor", 5_000_009)
    story.start_s = story.glare[0] - 3
    assert watch(takewhile(lambda f: f.t_s < 71, film(story))).whereabouts[-1] == "on_floor"


def test_a_view_stays_blocked_while_she_walks_about_in_what_is_left():
    assert "view_blocked" in watched("blocked_view", 5_000_006, 66).pipeline.picture_problems
