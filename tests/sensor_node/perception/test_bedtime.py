"""Going to bed out of sight, and getting up again, in rendered bedrooms with a heaped duvet."""

import numpy as np
import pytest

from sensor_node.simulation.homes import props
from sensor_node.simulation.homes.filming import film
from sensor_node.simulation.homes.layouts import furnished
from sensor_node.simulation.homes.story import Story
from tests.support.rooms import watch


def bedroom(seed, kind="bedroom", *, is_heaped=True):
    rng = np.random.default_rng([seed, 16])
    story = Story(furnished(rng, kind), rng)
    bed = story.seat("bed")
    story._duvet.move(0, 0.01, props.duvet_on(bed, over_sleeper=is_heaped))
    story.start_s = 0.5
    story.resident.wait(1)
    story.enter(story.resident)
    return story, story.resident, bed


@pytest.mark.parametrize("seed", [4_000_000, 4_000_030, 4_000_045])
def test_lying_back_into_a_heaped_duvet_is_resting(seed):
    story, her, bed = bedroom(seed)
    her.lie_on(bed)
    her.wait(4)
    seen = watch(film(story))
    assert (seen.kinds, seen.whereabouts[-1]) == ([], "resting")


@pytest.mark.parametrize("seed", [4_000_000, 4_000_030])
def test_slipping_off_the_same_bed_is_a_fall(seed):
    story, her, bed = bedroom(seed)
    her.sit(bed)
    her.wait(1)
    her.slip_off(bed)
    her.wait(13)
    assert watch(film(story)).kinds == ["fall"]


@pytest.mark.parametrize("seed", [4_000_018, 4_000_038])
def test_the_duvet_that_she_gets_up_from_is_nobody(seed):
    story, her, bed = bedroom(seed, "futon_room", is_heaped=False)
    her.lie_on(bed)
    story._duvet.move(her.now_s, 1.5, props.duvet_on(bed, over_sleeper=True))
    her.wait(4)
    story.leave(her)
    her.wait(4)
    seen = watch(film(story))
    assert seen.kinds == [] and not {"on_floor", "resting"} & set(seen.whereabouts[-2:])
