"""The catalogue of named scripts. Seeds vary where each happens and which way it faces."""

from functools import partial

from sensor_node.simulation.room import Box, Point, ahead_of, bearing_deg
from sensor_node.simulation.stage import OUT_OF_VIEW, Script, Stage

MIDDLE = (0.2, 3.25)
DOWN_S = 8.0  # how long a scene goes on after a fall
_FALL_BEARINGS_DEG = {"forward": 0, "backward": 180, "right": 90, "left": -90}


def open_spot(stage: Stage) -> Point:
    return stage.rng.uniform(-0.7, 1.3), stage.rng.uniform(2.7, 3.9)


def _enter(stage: Stage) -> None:
    """Open with a walk, so that the resident is seen upright and the floor behind them too."""
    if stage.resident.now_s == 0:
        stage.resident.start((1.6, stage.rng.uniform(3.3, 3.9)), 180)
        stage.resident.wait(1)
        stage.resident.walk((-0.5, stage.rng.uniform(3.0, 3.8)))


def _go_to(stage: Stage, facing_deg: float | None = None) -> None:
    _enter(stage)
    if facing_deg is None:
        facing_deg = stage.rng.uniform(0, 360)
    stage.resident.walk(open_spot(stage), facing_deg=facing_deg)


def _leave(stage: Stage) -> None:
    stage.resident.walk((1.4, 3.0))
    stage.resident.wait(3)


def walk(stage: Stage) -> None:
    _enter(stage)
    stage.resident.walk(open_spot(stage), open_spot(stage), open_spot(stage))
    stage.resident.wait(2)


def straight_walk(
    speed_mps: float, start: Point = (-1.9, 3.85), end: Point = (1.9, 3.85)
) -> Script:
    def script(stage: Stage) -> None:
        stage.resident.start(start, bearing_deg(start, end))
        stage.resident.wait(1)
        stage.resident.walk(end, speed_mps=speed_mps)
        stage.resident.wait(1)

    return script


def sit(stage: Stage, seat: str = "chair", drop: bool = False) -> None:
    _enter(stage)
    stage.resident.sit(stage.seat(seat), drop=drop)
    stage.resident.wait(8)


def lie(stage: Stage, seat: str = "bed") -> None:
    _enter(stage)
    stage.resident.lie_on(stage.seat(seat))
    stage.resident.wait(12)


def pick_up(stage: Stage) -> None:
    _go_to(stage)
    stage.resident.pick_up()
    _leave(stage)


def kneel(stage: Stage, duration_s: float = 12, tying_shoe: bool = False) -> None:
    _go_to(stage)
    stage.resident.kneel(duration_s, tying_shoe=tying_shoe)
    _leave(stage)


def timed_up_and_go(stage: Stage, speed_mps: float | None = None) -> None:
    chair = stage.seat("chair")
    stage.resident.start_seated(chair)
    stage.resident.timed_up_and_go(chair, speed_mps=speed_mps)
    stage.resident.wait(4)


def fall(stage: Stage, direction: str = "forward", down_s: float = DOWN_S) -> None:
    """Land across the middle of the open floor, at any angle to the camera."""
    _enter(stage)
    towards_deg = stage.rng.uniform(0, 360)
    spot = ahead_of(MIDDLE, towards_deg, -0.7)
    stage.resident.walk(spot, facing_deg=towards_deg - _FALL_BEARINGS_DEG[direction])
    stage.resident.wait(0.4)
    stage.resident.fall(direction)
    stage.resident.wait(down_s)


def trip(stage: Stage, recover: bool = False, down_s: float = DOWN_S) -> None:
    _enter(stage)
    side = 1 if stage.resident.stance.at[0] > MIDDLE[0] else -1
    run_up, end = (
        (MIDDLE[0] + 1.4 * side, 2.9),
        (MIDDLE[0] - 0.2 * side, stage.rng.uniform(2.7, 3.0)),
    )
    stage.resident.trip(run_up, end, recover=recover)
    stage.resident.wait(4 if recover else down_s)


def slide_down_wall(stage: Stage) -> None:
    _enter(stage)
    stage.resident.walk((0.27, 4.1), (0.27, stage.room.length_m - 0.4), facing_deg=-90)
    stage.resident.slide_down()
    stage.resident.wait(2 * DOWN_S)


def roll_off_bed(stage: Stage) -> None:
    lie(stage)
    stage.resident.roll_off(stage.seat("bed"))
    stage.resident.wait(DOWN_S)


def fall_behind_furniture(stage: Stage) -> None:
    stage.furnish(Box((0.35, 2.5, 0.0), (1.15, 2.95, 0.75)))
    _enter(stage)
    stage.resident.walk((-0.6, 3.45), facing_deg=0)
    stage.resident.fall("forward")
    stage.resident.wait(DOWN_S)


def fall_out_of_view(stage: Stage, visitor: bool = False) -> None:
    _enter(stage)
    stage.resident.walk(OUT_OF_VIEW, facing_deg=-90)
    stage.resident.fall("forward")
    stage.resident.wait(DOWN_S)
    if visitor:
        guest = stage.visitor((-0.9, 4.0), 0)
        while guest.now_s < stage.resident.now_s - 4:
            guest.wait(2)
            guest.walk((stage.rng.uniform(-0.9, 1.2), 4.1))


def on_floor_at_start(stage: Stage) -> None:
    stage.resident.start(MIDDLE, stage.rng.uniform(0, 360), on_floor=True)
    stage.resident.wait(70)


def fall_and_get_up(stage: Stage) -> None:
    fall(stage, "backward")
    _leave(stage)
    walk(stage)


def fall_and_sit_up(stage: Stage) -> None:
    fall(stage, "left")
    stage.resident.sit_up()
    stage.resident.wait(20)


def fall_twice(stage: Stage) -> None:
    fall_and_get_up(stage)
    fall(stage, "right")


def fall_then_visitor(stage: Stage) -> None:
    fall(stage)
    guest = stage.visitor()
    guest.wait(stage.resident.now_s - 3)
    guest.walk((1.5, 3.5), facing_deg=190)
    guest.wait(15)


def two_people_crossing(stage: Stage) -> None:
    stage.resident.start((1.6, 3.3), 180)
    guest = stage.visitor((-1.2, 3.9), 0)
    for person, there in ((stage.resident, (-0.9, 3.3)), (guest, (1.6, 3.9))):
        back = person.stance.at
        person.wait(1)
        person.walk(there)
        person.walk(back)
        person.wait(2)


def pet(stage: Stage) -> None:
    _enter(stage)
    stage.pet(OUT_OF_VIEW, (1.2, 3.6), (0.0, 2.6), (0.6, 3.2))
    sit(stage, "sofa")
    stage.resident.wait(60)


def moved_chair(stage: Stage) -> None:
    stage.resident.start((1.6, 3.6), 180)
    stage.resident.wait(2)
    stage.push_chair((0.2, 3.6))
    _leave(stage)


def dropped_coat(stage: Stage) -> None:
    _go_to(stage, facing_deg=200)
    stage.drop_coat()
    _leave(stage)


def door(stage: Stage) -> None:
    _enter(stage)
    stage.swing_door()
    walk(stage)


def ghost_skeleton(stage: Stage) -> None:
    stage.ghost(stage.seat("sofa"))
    sit(stage)
    stage.resident.wait(10)


def wearable_on_table(stage: Stage) -> None:
    _enter(stage)
    stage.resident.walk((-0.2, 4.6), facing_deg=105)
    stage.take_off_wearable()
    _leave(stage)
    stage.resident.wait(10)


def bumped_camera(stage: Stage) -> None:
    _enter(stage)
    stage.bump_camera()
    walk(stage)
    walk(stage)


FALL_SCENES: dict[str, Script] = {
    **{f"fall_{way}": partial(fall, direction=way) for way in _FALL_BEARINGS_DEG},
    **{
        script.__name__: script
        for script in (
            trip, slide_down_wall, roll_off_bed, fall_behind_furniture, fall_out_of_view,
            fall_and_get_up, fall_and_sit_up, fall_twice, fall_then_visitor,
        )
    },
    "fall_out_of_view_with_visitor": partial(fall_out_of_view, visitor=True),
}  # fmt: skip
QUIET_SCENES: dict[str, Script] = {
    **{
        script.__name__: script
        for script in (
            walk, sit, pick_up, kneel, timed_up_and_go, two_people_crossing, pet, moved_chair,
            dropped_coat, door, ghost_skeleton, wearable_on_table, bumped_camera,
        )
    },
    "drop_into_chair": partial(sit, drop=True),
    "lie_on_bed": lie,
    "lie_on_sofa": partial(lie, seat="sofa"),
    "tie_shoes": partial(kneel, duration_s=30, tying_shoe=True),
    "stumble": partial(trip, recover=True),
}  # fmt: skip
SCENES: dict[str, Script] = {**FALL_SCENES, **QUIET_SCENES, "on_floor_at_start": on_floor_at_start}
