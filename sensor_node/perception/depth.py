"""Runs the steps of perception over a stream of depth frames."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from sensor_node.frames import DepthFrame
from sensor_node.perception import account, mirrors, motionless
from sensor_node.perception.blobs import MIN_AREA_M2, Blob, separate
from sensor_node.perception.camera import CameraWatch
from sensor_node.perception.fates import fate_of
from sensor_node.perception.floor import Surfaces
from sensor_node.perception.grid import Grid, Image, clean, solid
from sensor_node.perception.holes import fill_holes
from sensor_node.perception.layout import layout_of
from sensor_node.perception.memory import Memory
from sensor_node.perception.noise import NoiseFilter
from sensor_node.perception.room import Room
from sensor_node.perception.scene import Fate, Missing, Scene
from sensor_node.perception.space import Space
from sensor_node.perception.track import Track
from sensor_node.perception.tracker import Tracker
from sensor_node.perception.viewpoint import Viewpoint
from sensor_node.protocol import Layout, PlanPoint, Problem, Zone

NOMINAL_STEP_S = 1 / 30
LONGEST_STEP_S = 60.0
SEEK_FLOOR_EVERY_S = 0.3


class DepthPerception:
    def __init__(self, room: bytes | None = None) -> None:
        """`room` is what `memory` gave before a restart."""
        cv2.setNumThreads(1)  # on pictures this small, waking more threads costs more than it saves
        self.zones: list[Zone] = []
        self._memory = Memory.from_bytes(room) if room else None
        self._camera = CameraWatch()
        self._noise = NoiseFilter()
        self._tracker = Tracker()
        self._grid: Grid | None = None
        self._viewpoint: Viewpoint | None = None
        self._stamp_s = math.nan
        self._now_s = 0.0  # only ever runs forwards, whatever the frames' stamps do
        self._sought_s = -math.inf

    @property
    def room(self) -> Room | None:
        return self._viewpoint.room if self._viewpoint else None

    def layout(self) -> Layout | None:
        viewpoint = self._viewpoint
        return layout_of(viewpoint.room, viewpoint.sight) if viewpoint else None

    def memory(self) -> bytes | None:
        if self._viewpoint is None:
            return self._memory.to_bytes() if self._memory else None
        room, rows = self._viewpoint.room, [np.zeros((0, 4), np.float32)]
        for track in self._tracker.tracks:
            if (
                track.is_person
                and not track.mirrored_s
                and (track.is_low or track.fate is Fate.DOWN)
            ):
                fate = track.fate or fate_of(track.trail, track.standing_height_m, room)
                blob = track.blob
                columns = np.broadcast_arrays(
                    len(rows), fate is Fate.DOWN, blob.pixels, blob.depths_m
                )
                rows.append(np.array(columns, np.float32).T)
        return self._viewpoint.remember(np.vstack(rows)).to_bytes()

    def feed(self, frame: DepthFrame) -> Scene:
        step_s = frame.t_s - self._stamp_s
        step_s = min(step_s, LONGEST_STEP_S) if step_s > 1e-4 else NOMINAL_STEP_S
        self._stamp_s = frame.t_s
        self._now_s += step_s
        if self._grid is None or not self._grid.fits(frame):
            self._grid, self._viewpoint, self._tracker.tracks = Grid(frame), None, []
        grid = self._grid
        sample_mm = grid.sample(frame)
        depth_m = clean(sample_mm)
        self._camera.note(sample_mm, depth_m, step_s)

        tracks = None
        if not self._camera.blind:
            depth_m = self._noise.filter(depth_m, step_s)
            if self._viewpoint:
                tracks = self._watch(self._viewpoint, sample_mm, depth_m, min(step_s, 0.5))
            if self._viewpoint is None:
                self._settle(depth_m, grid)
        return self._scene(frame.t_s, grid, tracks)

    def _settle(self, depth_m: Image, grid: Grid) -> None:
        now_s, memory = self._now_s, self._memory
        if now_s - self._sought_s < SEEK_FLOOR_EVERY_S:
            return
        self._sought_s = now_s
        viewpoint = memory and Viewpoint.recall(
            memory, depth_m, grid, self._noise.left_per_m, now_s
        )
        self._tracker.updated_s = now_s - LONGEST_STEP_S if viewpoint else math.inf
        if not viewpoint and (floor := Surfaces(depth_m, grid).find_floor()):
            viewpoint = Viewpoint(depth_m, grid, floor, now_s)
        if viewpoint:
            self._viewpoint, self._memory = viewpoint, None
            if memory and memory.fits(grid):  # as after a knock, people outlast a stale room
                self._recall_people(memory, Space(grid, memory.floor), viewpoint.room)

    def _recall_people(self, memory: Memory, space: Space, room: Room) -> None:
        """Those who were down are down until they are seen again, or their place is seen empty."""
        for who in np.unique(memory.people[:, 0]):
            _, is_down, pixels, depths_m = memory.people[memory.people[:, 0] == who].T
            picture_m = np.zeros_like(memory.reference_m)
            picture_m.put(pixels.astype(np.intp), depths_m)
            blob = space.lift(picture_m, picture_m > 0)
            if blob.area_m2 >= MIN_AREA_M2 / 2:
                fate = Fate.DOWN if is_down[0] else Fate.GONE
                self._tracker.add_person(blob, self._now_s, room, fate)

    def _watch(
        self, viewpoint: Viewpoint, sample_mm: NDArray[np.uint16], depth_m: Image, step_s: float
    ) -> list[Track] | None:
        now_s, tracker = self._now_s, self._tracker
        background, space, room = viewpoint.background, viewpoint.space, viewpoint.room
        background.allow_for(self._noise.left_per_m)
        viewpoint.uncover_standing(depth_m)
        nearer = background.nearer(depth_m)
        if viewpoint.has_moved(depth_m, nearer, now_s):
            self._viewpoint = None
            return None
        space.set_zones(self.zones)
        space.error_per_m = self._noise.left_per_m
        filled_m, shapes = depth_m, solid(nearer, sample_mm)
        if dark := fill_holes(
            depth_m, nearer, background.holes(depth_m), background.depth_m, space.grid
        ):
            filled_m, shapes = dark[0], shapes | dark[1]

        def is_someone(blob: Blob) -> bool:
            is_read = np.mean(depth_m.take(blob.pixels) > 0) > 0.1  # or it may be sunlight
            return bool(is_read and motionless.is_someone(blob, self._lost_m()))

        people = [track for track in tracker.tracks if track.is_person]
        blobs = viewpoint.scenery.part(separate(space.lift(filled_m, shapes)), people, now_s)
        seen = tracker.update(blobs, depth_m, room, now_s, is_someone)
        viewpoint.scenery.learn(seen, now_s)
        for track in seen:
            if track.is_person and track not in people:
                viewpoint.scenery.forget(track.blob)
            if track.moving:
                viewpoint.sight.note_mover(track.blob, step_s)
            if track.is_person and track.is_walking and not track.mirrored_s:
                room.note_walk(track.blob.shape, step_s)
        viewpoint.sight.someone_at_m = account.out_of_sight_at(tracker.tracks, room, depth_m)
        viewpoint.take_in(tracker.heaps, depth_m)
        for body in viewpoint.uncover_down(now_s, self._lost_m()):
            tracker.add_person(motionless.likeliest_part(body), now_s, room)
        alive = (t for t in tracker.tracks if t.is_alive)
        keep_out = (track.blob for track in alive if track.fate in (None, Fate.DOWN))
        viewpoint.learn(depth_m, keep_out, (track.blob for track in seen if track.is_lively), now_s)
        return seen

    def _lost_m(self) -> list[PlanPoint]:
        """Where people were, who are not seen now, and neither left nor went to bed."""
        return [
            track.blob.shape.position_m
            for track in self._tracker.tracks
            if track.is_person and track.seen_s < self._now_s
            if track.fate not in (Fate.GONE, Fate.RESTING)
        ]

    def _scene(self, t_s: float, grid: Grid, tracks: list[Track] | None) -> Scene:
        camera, viewpoint = self._camera, self._viewpoint
        people = [track for track in tracks or () if track.is_person]
        if len(people) + len(missing := self._missing()) > 1:
            people = [track for track in people if track.mirrored_s < mirrors.SETTINGS.proof_s]
        covered = camera.covered or bool(viewpoint and viewpoint.is_floor_hidden)
        signs: dict[Problem, bool] = {
            "camera_frozen": camera.frozen,
            "camera_covered": covered,
            "depth_noisy": self._noise.is_too_noisy,
            "no_floor": viewpoint is None,
        }
        problems = [problem for problem, is_seen in signs.items() if is_seen]
        return Scene(
            t_s,
            (grid.columns, grid.rows),
            grid.intrinsics,
            viewpoint.space.floor if viewpoint else None,
            tuple(track.describe() for track in people),
            tuple(track.describe() for track in tracks or () if track not in people),
            np.concatenate([t.blob.pixels for t in people]).astype(np.uint16) if people else None,
            covered,
            camera.frozen,
            missing,
            (*problems, *(viewpoint.sight.problems() if viewpoint else ())),
            blind=tracks is None,
            repeated=camera.blind and not camera.blocked,
        )

    def _missing(self) -> tuple[Missing, ...]:
        return tuple(
            Missing(track.id, track.fate, track.blob.shape.position_m)
            for track in self._tracker.tracks
            if track.fate and track.fate is not Fate.GONE
        )
