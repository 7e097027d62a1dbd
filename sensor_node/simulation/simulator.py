"""Plays one script to its end."""

from collections.abc import Collection, Iterator

from sensor_node.frames import Frame
from sensor_node.simulation.body import Physique
from sensor_node.simulation.room import Camera, Room
from sensor_node.simulation.scenes import SCENES
from sensor_node.simulation.sensors import SENSORS, Sensors
from sensor_node.simulation.stage import Script, Stage


class Simulation(Iterator[Frame]):
    """Frames in time order, rendered as they are asked for. `truth` is about the resident."""

    def __init__(self, stage: Stage, sensors: Sensors) -> None:
        self.stage = stage
        self.truth = stage.resident.truth
        self.duration_s = max(person.now_s for person in stage.people)
        self._frames = self._play(sensors)

    def __next__(self) -> Frame:
        return next(self._frames)

    def _play(self, sensors: Sensors) -> Iterator[Frame]:
        while sensors.now_s < self.duration_s:
            yield from sensors.advance()


def simulate(
    script: str | Script,
    *,
    room: Room | None = None,
    camera: Camera | None = None,
    body: Physique | None = None,
    seed: int = 0,
    fps: float = 15.0,
    sensors: Collection[str] = SENSORS,
) -> Simulation:
    """Play a scene from SCENES, or a function that directs a Stage."""
    if isinstance(script, str):
        if script not in SCENES:
            raise ValueError(f"There is no scene {script!r}. Choose from {', '.join(SCENES)}.")
        script = SCENES[script]
    stage = Stage(room or Room(), camera or Camera(), body or Physique(), seed)
    script(stage)
    return Simulation(stage, Sensors(stage, sensors, fps, seed))
