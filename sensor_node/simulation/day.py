"""The demo's endless day: one fall early on, then ordinary life and whatever is asked for."""

import itertools
from collections.abc import Collection, Iterator
from functools import partial
from queue import SimpleQueue

from sensor_node.frames import Frame
from sensor_node.simulation import scenes
from sensor_node.simulation.body import Physique
from sensor_node.simulation.person import Person
from sensor_node.simulation.room import Camera, Room
from sensor_node.simulation.sensors import SENSORS, SPELL_S, Sensors
from sensor_node.simulation.stage import Script, Stage

STIRS = 5  # some 75 s down: time to watch an unanswered alert move on to the next contact
LOOKAHEAD_S = 0.2  # the wearable's filters have already read this far beyond the last frame


def _fall_and_stay_down(stage: Stage, direction: str | None = None) -> None:
    if direction:
        scenes.fall(stage, direction, down_s=4)
    else:
        scenes.trip(stage, down_s=4)
    for _ in range(STIRS):
        stage.resident.stir()
        stage.resident.wait(9.5)


def _opening(stage: Stage) -> None:
    resident = stage.resident
    resident.start((1.6, 3.3), 180)
    resident.walk((-0.9, 3.0), (-0.6, 2.3), (0.3, 2.5))
    resident.pick_up()
    resident.walk((1.4, 3.8), (-0.9, 3.8), (-0.8, 2.9))
    _fall_and_stay_down(stage)


def _get_up(stage: Stage) -> None:
    stage.resident.get_up()
    scenes.walk(stage)


_ON_REQUEST: dict[str, Script] = {
    "fall": _fall_and_stay_down,
    "fall_backward": partial(_fall_and_stay_down, direction="backward"),
    "fall_sideways": partial(_fall_and_stay_down, direction="left"),
    "get_up": _get_up,
    **{
        name: scenes.SCENES[name]
        for name in (
            "walk", "sit", "lie_on_bed", "pick_up", "tie_shoes", "stumble", "timed_up_and_go",
        )
    },
}  # fmt: skip
_ROUTINE: tuple[Script, ...] = (
    scenes.walk,
    scenes.sit,
    scenes.walk,
    scenes.pick_up,
    partial(scenes.sit, seat="sofa"),
    scenes.walk,
    scenes.lie,
)


class SimulatedDay:
    """`frames` never ends and never sleeps: the caller paces it by the frames' times."""

    scenes = tuple(_ON_REQUEST)

    def __init__(
        self,
        *,
        camera: Camera | None = None,
        seed: int = 0,
        fps: float = 15.0,
        sensors: Collection[str] = SENSORS,
    ) -> None:
        self._stage = Stage(Room(), camera or Camera(), Physique(), seed)
        self._sensors = Sensors(self._stage, sensors, fps, seed)
        self._requests: SimpleQueue[Script] = SimpleQueue()
        self._routine = itertools.cycle(_ROUTINE)
        _opening(self._stage)

    @property
    def resident(self) -> Person:
        return self._stage.resident

    def play(self, scene: str) -> None:
        """From any thread: finish the movement under way, then act this scene."""
        if scene not in _ON_REQUEST:
            raise ValueError(f"There is no scene {scene!r}. Choose from {', '.join(self.scenes)}.")
        self._requests.put(_ON_REQUEST[scene])

    def frames(self) -> Iterator[Frame]:
        while True:
            now_s = self._sensors.now_s
            while not self._requests.empty():
                self._begin(self._requests.get(), now_s + LOOKAHEAD_S)
            while self.resident.now_s < now_s + SPELL_S + LOOKAHEAD_S:
                self._begin(next(self._routine), self.resident.now_s)
            yield from self._sensors.advance()

    def _begin(self, script: Script, t_s: float) -> None:
        self.resident.abandon_plans(t_s)
        script(self._stage)
