"""Families of stories. A family and a seed fix the home, the people and all that they do."""

import math
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from sensor_node.simulation.homes import props
from sensor_node.simulation.homes.layouts import KINDS, NoRoomError, furnished
from sensor_node.simulation.homes.story import DOWN_S, FALL_KINDS, Story
from sensor_node.simulation.room import ahead_of, bearing_deg

FIRST_SEED = {"tuning": 0, "reporting": 6_000_000}
BUSY_S = 1800.0
QUIET_S = 70.0  # longer than anyone lies on the floor unreported


@dataclass(frozen=True)
class Family:
    group: str
    script: Callable[[Story], object]
    kinds: tuple[str, ...] = tuple(KINDS)
    mirror: bool | None = None
    stairs: bool | None = None


def story_of(name: str, seed: int) -> Story:
    family = FAMILIES[name]
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    turn = seed
    while True:
        kind = family.kinds[turn % len(family.kinds)]
        story = Story(furnished(rng, kind, mirror=family.mirror, stairs=family.stairs), rng)
        with suppress(NoRoomError):
            story.resident.wait(rng.uniform(0, 6))
            story.enter(story.resident)
            story.potter(story.resident, 3)
            family.script(story)
            return story
        turn += 1


def _falls(story: Story, *kinds: str, view: str = "open") -> None:
    story.fall(story.pick(kinds), view)


def _dark_clothes(story: Story) -> None:
    story.resident.dark_share = story.rng.uniform(0.5, 0.95)
    _falls(story, "fast", "slow")


def _blocked_view(story: Story) -> None:
    """Something is left in front of the camera, between it and where she will fall."""
    since_s, camera = story.end_s, story.home.camera
    story.potter(story.resident, 3)
    _falls(story, "fast", "slow")
    heading_deg = bearing_deg(camera.at, story.resident.stance.at)
    away_m = story.rng.uniform(0.3, 1.1)
    half_m, at = away_m * story.rng.uniform(0.3, 0.6), ahead_of(camera.at, heading_deg, away_m)
    block = (0.0, -half_m, 0.0), (0.1, half_m, camera.height_m + 0.2)
    story.add(props.rigid([block], [*at, heading_deg, 0])).move(since_s, 1, [*at, heading_deg, 1])


def _sunlit_floor(story: Story) -> None:
    since_s = story.end_s
    story.potter(story.resident, 3)
    _falls(story, "fast", "slow")
    story.glare = since_s, story.resident.stance.at, story.rng.uniform(0.9, 1.4)


def _camera_drops_out(story: Story) -> None:
    """The fall is in the first of several gaps."""
    t_s = story.fall("fast").start_s - 1
    while t_s < story.end_s:
        gap_s = story.rng.uniform(3, 7)
        story.outages_s.append((t_s, t_s + gap_s))
        t_s += gap_s + story.rng.uniform(15, 25)


def _cold_start(story: Story) -> None:
    story.start_s = (
        story.fall(story.pick(["fast", "seated", "slow"]), "open", DOWN_S + 5).impact_s + 5
    )


def _restart(story: Story) -> None:
    """She falls while the node is off."""
    story.potter(story.resident, 3)
    fall = story.fall(story.pick(["fast", "seated", "slow"]), "open", DOWN_S + 5)
    story.outages_s.append((fall.start_s - 3, fall.impact_s + 5))
    story.restarts_s.append(fall.impact_s + 5)


def _sleeps(story: Story, name: str = "bed", *, loses_duvet: bool = False) -> None:
    story.sleep(story.seat(name), QUIET_S + 15, loses_duvet=loses_duvet)


def _large_dog(story: Story) -> None:
    if story.rng.random() < 0.5:
        story.leave(story.resident)
    else:
        story.rest(story.resident, story.seat(*story.home.seats), 5)
    story.resident.wait(QUIET_S)
    story.dog(story.rng.uniform(0.55, 0.75), story.end_s, (60, 90))


def _long_kneel(story: Story) -> None:
    story.kneel(story.resident, story.rng.uniform(60, 170))
    story.potter(story.resident, 1)


def _before_mirror(story: Story) -> None:
    story.kneel(story.resident, 15)
    story.rest(story.resident, story.seat(*story.home.seats), 20)
    _leaves(story)


def _leaves(story: Story) -> None:
    story.leave(story.resident, story.home.exits[-1])
    story.resident.wait(QUIET_S)


def _laundry(story: Story) -> None:
    story.drop_laundry()
    _leaves(story)


def _sits_anywhere(story: Story) -> None:
    story.rest(story.resident, story.seat(*story.home.seats), QUIET_S)


def _visit(story: Story) -> None:
    her, seats = story.resident, list(story.home.seats.values())
    guest = story.people[1] if len(story.people) > 1 else story.person()
    guest.wait_until(her.now_s)
    story.enter(guest)
    story.potter(her, 2)
    story.potter(guest, 2)
    her_seat = seats.pop(story.rng.integers(len(seats)))
    story.rest(her, her_seat, 20)
    if seats:
        story.rest(guest, story.pick(seats), story.rng.uniform(20, 60))
    story.leave(guest)
    her.wait_until(guest.now_s + 20)


def _outing(story: Story) -> None:
    story.leave(story.resident)
    story.resident.wait(story.rng.uniform(15, 100))
    story.enter(story.resident)


def _tidies(story: Story) -> None:
    her, bundle = story.resident, story.drop_laundry()
    stance = her.stance
    _outing(story)
    her.go(stance.at, stance.heading_deg)
    bundle.move(her.now_s + 1.5, 0.5, bundle.state.reshape(-1, 4) * (1, 1, 1, 0))
    her.pick_up()


def _busy(story: Story) -> None:
    """Half an hour with no long rest, and three falls, from each of which she gets up."""
    her, rng = story.resident, story.rng
    doings: list[Callable[[], object]] = [
        lambda: story.potter(her, 5),
        lambda: story.rest(her, story.seat(*story.home.seats), rng.uniform(20, 120)),
        lambda: story.sleep(
            story.seat("bed", "sofa"), rng.uniform(60, 150), loses_duvet=rng.random() < 0.4
        ),
        lambda: story.kneel(her, math.exp(rng.uniform(math.log(8), math.log(170)))),
        *(partial(doing, story) for doing in (_visit, _outing, _tidies)),
    ]
    falls_s = sorted(rng.uniform(60, BUSY_S - 300, 3), reverse=True)
    while her.now_s < BUSY_S:
        with suppress(NoRoomError):
            if falls_s and her.now_s > falls_s[-1]:
                kind = story.pick(FALL_KINDS)
                from_furniture = kind in ("off_seat", "out_of_bed")
                story.fall(kind, "any" if from_furniture else story.pick(["open", "hidden", "any"]))
                falls_s.pop()
                story.potter(her, 3)
            else:
                story.pick(doings)()
                story.potter(her, 1)
    if rng.random() < 0.5:
        story.dog(rng.uniform(0.3, 0.72), her.now_s, (30, 240))


_BEDROOMS = ("bedroom", "bedsit")
FAMILIES = {
    "plain_fall": Family("plain", lambda s: _falls(s, "fast")),
    "out_of_bed": Family("plain", lambda s: _falls(s, "out_of_bed"), _BEDROOMS),
    "mirror_fall": Family("plain", lambda s: _falls(s, "fast"), mirror=True),
    "hidden_fast": Family("unseen", lambda s: _falls(s, "fast", view="hidden")),
    "hidden_slow": Family("unseen", lambda s: _falls(s, "slow", view="hidden")),
    "dark_clothes": Family("unseen", _dark_clothes),
    "blocked_view": Family("unseen", _blocked_view),
    "sunlit_floor": Family("unseen", _sunlit_floor),
    "camera_drops_out": Family("unseen", _camera_drops_out),
    "cold_start": Family("cold_start", _cold_start),
    "restart": Family("restart", _restart),
    "slow_fall": Family("gentle", lambda s: _falls(s, "slow")),
    "lands_seated": Family("gentle", lambda s: _falls(s, "seated")),
    "off_seat": Family("gentle", lambda s: _falls(s, "off_seat")),
    "walking_frame": Family("gentle", lambda s: _falls(s, "walking_frame")),
    "duvet": Family("lookalike", partial(_sleeps, loses_duvet=True), _BEDROOMS),
    "large_dog": Family("lookalike", _large_dog),
    "futon": Family("lookalike", _sleeps, ("futon_room",)),
    "long_kneel": Family("lookalike", _long_kneel),
    "mirror": Family("lookalike", _before_mirror, mirror=True),
    "leaves": Family("everyday", _leaves, stairs=False),
    "stairs": Family("everyday", _leaves, stairs=True),
    "sits": Family("everyday", _sits_anywhere),
    "sofa_nap": Family("everyday", partial(_sleeps, name="sofa"), ("living_room",)),
    "laundry": Family("everyday", _laundry),
    "visitor": Family("everyday", _visit),
    "busy": Family("busy", _busy),
}
