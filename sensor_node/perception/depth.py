"""Runs the steps of perception over a stream of depth frames."""

import math

import numpy as np
from numpy.typing import NDArray

from sensor_node.frames import DepthFrame
from sensor_node.perception.background import Background
from sensor_node.perception.blobs import Room, separate
from sensor_node.perception.camera import CameraWatch
from sensor_node.perception.floor import Surfaces
from sensor_node.perception.grid import Grid, Image, clean, grow, solid
from sensor_node.perception.scene import Person, Scene
from sensor_node.perception.tracking import Track, Tracker
from sensor_node.protocol import Zone

NOMINAL_STEP_S = 1 / 30
LEARN_EVERY_S = 0.15
SEEK_FLOOR_EVERY_S = 0.3
SURVEY_EVERY_S = 2.0
PROTECTED_PX = 2


class DepthPerception:
    def __init__(self) -> None:
        self.zones: list[Zone] = []
        self._camera = CameraWatch()
        self._tracker = Tracker()
        self._grid: Grid | None = None
        self._model: tuple[Room, Background] | None = None
        self._stamp_s = math.nan
        self._now_s = 0.0  # only ever runs forwards, whatever the frames' stamps do
        self._learned_s = self._sought_s = self._surveyed_s = -math.inf

    def feed(self, frame: DepthFrame) -> Scene:
        step_s = frame.t_s - self._stamp_s
        step_s = min(step_s, 60.0) if step_s > 1e-4 else NOMINAL_STEP_S
        self._stamp_s = frame.t_s
        self._now_s += step_s
        if self._grid is None or not self._grid.fits(frame):
            self._grid, self._model = Grid(frame), None
        grid = self._grid
        sample_mm = grid.sample(frame)
        depth_m = clean(sample_mm)
        self._camera.note(sample_mm, depth_m, step_s)

        tracks: list[Track] = []
        if not (self._camera.blocked or self._camera.frozen):
            if self._model is None:
                self._start(depth_m, grid)
            if self._model:
                tracks = self._watch(sample_mm, depth_m, *self._model, step_s)
        return self._scene(frame.t_s, grid, tracks)

    def _start(self, depth_m: Image, grid: Grid) -> None:
        if self._now_s - self._sought_s < SEEK_FLOOR_EVERY_S:
            return
        self._sought_s = self._learned_s = self._now_s
        if floor := Surfaces(depth_m, grid).find_floor():
            self._model = Room(grid, floor), Background(depth_m)
            self._tracker.tracks.clear()

    def _watch(
        self,
        sample_mm: NDArray[np.uint16],
        depth_m: Image,
        room: Room,
        background: Background,
        step_s: float,
    ) -> list[Track]:
        room.set_zones(self.zones)
        blobs = separate(room.lift(depth_m, solid(background.nearer(depth_m), sample_mm)))
        tracks = self._tracker.update(blobs, self._now_s, step_s)
        if self._now_s - self._learned_s >= LEARN_EVERY_S:
            protected = np.zeros(depth_m.shape, np.bool_)
            for track in self._tracker.tracks:
                if track.is_person or track.moving:
                    protected.put(track.blob.pixels, True)
            elapsed_s = min(self._now_s - self._learned_s, 0.5)
            background.learn(depth_m, grow(protected, PROTECTED_PX), elapsed_s)
            self._learned_s = self._now_s
        if self._now_s - self._surveyed_s >= SURVEY_EVERY_S:
            self._surveyed_s = self._now_s
            room.survey(background.known_m())
        return tracks

    def _scene(self, t_s: float, grid: Grid, tracks: list[Track]) -> Scene:
        room = self._model[0] if self._model else None
        people: list[Person] = []
        candidates: list[Person] = []
        for track in tracks:
            shape = track.blob.shape
            resting = room is not None and room.is_rest_zone(shape)
            support_m = room.support_m(track.blob) if room else 0.0
            person = Person(
                track.id, shape, track.standing_height_m, support_m, track.moving, resting
            )
            (people if track.is_person else candidates).append(person)
        pixels = [track.blob.pixels for track in tracks if track.is_person]
        return Scene(
            t_s,
            (grid.columns, grid.rows),
            grid.intrinsics,
            room.floor if room else None,
            tuple(people),
            tuple(candidates),
            np.concatenate(pixels).astype(np.uint16) if pixels else None,
            covered=self._camera.covered,
            frozen=self._camera.frozen,
        )
