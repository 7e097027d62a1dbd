"""The vocabulary of scripts: what a person can do. Each action starts where the last one ended."""

import itertools
import math

import numpy as np
from scipy.spatial.transform import Rotation

from sensor_node.frames import FloatArray
from sensor_node.simulation import falls, poses
from sensor_node.simulation.body import PELVIS, TURN, Physique
from sensor_node.simulation.poses import Key, lying, pose, seated
from sensor_node.simulation.room import Point, Seat, ahead_of
from sensor_node.simulation.track import Action, Posture, Stance, Track, Truth
from sensor_node.simulation.walking import plan_route, step_length_m, walk_route


class Person:
    track: Track
    truth: Truth

    def __init__(self, body: Physique, rng: np.random.Generator) -> None:
        self.body = body
        self._rng = rng
        self._appear(Stance("standing", (0.0, 3.2), -90.0), poses.STANDING)

    @property
    def now_s(self) -> float:
        """When everything scripted so far is over."""
        return self.track.end_s

    @property
    def stance(self) -> Stance:
        return self.truth.actions[-1].after

    def start(self, at: Point, facing_deg: float, *, on_floor: bool = False) -> None:
        """Be there from the first frame; someone who has already been seen walks there."""
        if self.now_s > 0:
            self.walk(at, facing_deg=facing_deg)
            if on_floor:
                self.fall("forward")
        elif on_floor:
            self._appear(Stance("lying_on_floor", at, facing_deg), lying((0, 0, 0.17), 90))
        else:
            self._appear(Stance("standing", at, facing_deg), poses.STANDING)

    def start_seated(self, seat: Seat) -> None:
        if self.now_s > 0:
            self.sit(seat)
        else:
            stance = Stance("sitting", self.before(seat), seat.heading_deg, seat)
            self._appear(stance, seated(self._top_m(seat)))

    def wait(self, duration_s: float) -> None:
        if not 0 <= duration_s < math.inf:
            raise ValueError(f"A wait lasts 0 s or more, not {duration_s}.")
        self.track.hold(duration_s)
        self._did("wait", self.stance)

    def walk(
        self, *goals: Point, facing_deg: float | None = None, speed_mps: float | None = None
    ) -> None:
        """Walk by way of the goals and stop; with none, turn on the spot."""
        speed_mps = self.body.speed_mps if speed_mps is None else speed_mps
        if not 0.1 <= speed_mps <= 2:
            raise ValueError(f"A walking speed is 0.1 to 2 m/s, not {speed_mps}.")
        self.get_up()
        here, scale = self.stance, self.body.scale
        step_m = step_length_m(speed_mps, scale)
        route = plan_route(here.at, here.heading_deg, list(goals), facing_deg, step_m, self._rng)
        if len(route) > 2:
            times_s, rows, steps = walk_route(
                route, step_m / speed_mps, scale, self.now_s, self._rng
            )
            self.track.extend(times_s, rows)
            self.truth.steps += steps
            x, y, heading_deg = route[-1].tolist()
            self._did("walk", Stance("standing", (x, y), heading_deg))

    def sit(self, seat: Seat, *, drop: bool = False) -> None:
        """Walk to the seat and sit down: gently, or dropping into it."""
        if self.stance.seat == seat and self.stance.posture == "sitting":
            return
        self.walk(self.before(seat), facing_deg=seat.heading_deg)
        height_m = self._top_m(seat)
        lowering = seated(height_m, 32, lift_m=0.15)
        if drop:
            self._move([(0.55, lowering), (0.16, seated(height_m, 12))], lands=True)
            self._move([(0.35, seated(height_m, -10))])
        else:
            keys = [(0.75, lowering), (0.45, seated(height_m, 24)), (0.5, seated(height_m))]
            self._move(self._at_own_pace(keys))
        self._became("sit", "sitting", seat=seat)

    def lie_on(self, seat: Seat) -> None:
        self.sit(seat)
        self._move(
            [(1.3, poses.reclining(self._top_m(seat))), (1.4, poses.in_bed(self._top_m(seat)))]
        )
        self._became("lie", "lying", seat=seat)

    def roll_off(self, seat: Seat) -> None:
        if self.stance.posture != "lying":
            self.lie_on(seat)
        edge_m = self._top_m(seat) + 0.17
        self._move([(1.6, lying((-0.36, 0, edge_m), 90, yaw=-90))])
        self._did("turn_over", self.stance)
        tipping = (0.7, lying((-0.12, 0, edge_m - 0.03), 60, yaw=-90))
        self._hit_floor(
            [tipping, (0.34, lying((0.16, 0, 0.15), 20, yaw=-90))],
            [(0.35, lying((0.22, 0, 0.12), 0, yaw=-90))],
        )

    def pick_up(self) -> None:
        self.get_up()
        self._move([(1.3, poses.REACHING_DOWN), (0.5, poses.REACHING_DOWN), (1.4, poses.STANDING)])
        self._did("pick_up", self.stance)

    def reach(self) -> None:
        """Put a hand out to a table, a door or a hook."""
        self.get_up()
        out = pose((-0.04, 0, 0.89), 22, bend=12, hands=((0.2, -0.23, 0.85), (0.55, 0.12, 0.9)))
        self._move([(0.9, out), (0.5, out), (0.9, poses.STANDING)])
        self._did("reach", self.stance)

    def kneel(self, duration_s: float, *, tying_shoe: bool = False) -> None:
        """Go down by way of one knee, and stay there."""
        self.get_up()
        low = poses.AT_SHOE if tying_shoe else poses.KNEELING
        keys = [(0.9, poses.LUNGING), (0.9, poses.HALF_KNEELING), (1.0, low)]
        self._move(keys, ahead_m=-poses.LUNGE_M)
        self._became("tie_shoe" if tying_shoe else "kneel", "kneeling", -poses.LUNGE_M)
        self.wait(duration_s)

    def fall(self, direction: str = "forward") -> None:
        """Fall from standing: "forward", "backward", "left" or "right"."""
        if direction not in falls.FALLS:
            raise ValueError(f"A fall goes {', '.join(falls.FALLS)}; not {direction!r}.")
        self.get_up()
        self._hit_floor(*falls.FALLS[direction])

    def trip(self, *goals: Point, recover: bool = False) -> None:
        """Catch a foot in mid-stride, just short of the last goal: fall, or stagger on."""
        self.walk(*goals)
        walk = self.truth.actions[-1]
        strides = [s for s in self.truth.steps if s.t_s > walk.start_s and s.length_m > 0.2]
        if walk.name == "walk" and len(strides) > 1:
            self.truth.actions.pop()
            self._cut(strides[-2].t_s + 0.25)
            x, y, _ = self.track.poses[-1, PELVIS].tolist()
            self._did("walk", Stance("standing", (x, y), strides[-2].heading_deg))
        if recover:
            self._move(falls.STUMBLE[:2], lands=True, coasts=True)
            upright = poses.placed(poses.STANDING, (falls.STUMBLE_M, 0), 0, 1)
            self._move([*falls.STUMBLE[2:], (0.8, upright)])
            self._became("stumble", "standing", falls.STUMBLE_M)
        else:
            self._hit_floor(*falls.FALLS["forward"])

    def slide_down(self) -> None:
        """Lean back on a wall 0.4 m behind, and sink slowly to the floor."""
        self.get_up()
        self._move(falls.SLIDE)
        self.truth.impacts_s.append(self.now_s)
        self._became("fall", "sitting_on_floor", -falls.SLIDE_M)

    def stir(self) -> None:
        """On the floor: roll face up, strain to rise, and sink back."""
        keys, twist = self._rolling_face_up()
        resting, straining = poses.knees_up(twist), poses.knees_up(twist, straining=True)
        self._move([*keys, (1.3, resting), (1.2, straining), (0.8, straining), (1.2, resting)])
        self._did("stir", self.stance)

    def sit_up(self) -> None:
        """From lying on the floor to sitting on it."""
        keys, twist = self._rolling_face_up()
        sitting = poses.placed(poses.FLOOR_SITTING, (0, 0), 180, 1)
        self._move([*keys, (1.2, poses.knees_up(twist)), (2.0, sitting)])
        here = self.stance
        self._did("sit_up", Stance("sitting_on_floor", here.at, here.heading_deg + 180))

    def get_up(self) -> None:
        """Stand up from any posture; from the floor, by way of hands and knees."""
        posture, seat = self.stance.posture, self.stance.seat
        if seat:
            height_m = self._top_m(seat)
            if posture == "lying":
                self._move([(1.4, poses.reclining(self._top_m(seat))), (1.3, seated(height_m))])
            rising = seated(height_m, 36, lift_m=0.14)
            up = [(0.5, seated(height_m, 28)), (0.4, rising), (0.65, poses.STANDING)]
            self._move(self._at_own_pace(up))
            self._became("get_up", "standing")
        elif posture != "standing":
            keys: list[Key] = []
            if posture == "sitting_on_floor":
                keys.append((1.8, poses.LEGS_TUCKED))
            elif posture == "lying_on_floor":
                if abs(twist := self._twist_deg()) > 135:
                    keys.append((1.4, lying((0, 0, 0.17), math.copysign(90, twist))))
                keys.append((1.5, poses.PUSHING_UP))
            if keys:
                keys += [(1.4, poses.ALL_FOURS), (0.7, poses.ALL_FOURS)]
            upright = poses.placed(poses.STANDING, (poses.LUNGE_M, 0), 0, 1)
            self._move([*keys, (1.4, poses.HALF_KNEELING), (1.2, poses.LUNGING), (1.1, upright)])
            self._became("get_up", "standing", poses.LUNGE_M)

    def timed_up_and_go(self, chair: Seat, *, speed_mps: float | None = None) -> None:
        """Sit, wait for the word, stand, walk 3 m, turn, walk back and sit."""
        self.sit(chair)
        self.wait(3)
        home, marks_s = self.stance.at, [self.now_s]
        self.get_up()
        marks_s.append(self.now_s)
        # A walker starts to turn within a step of a goal, so aim a little beyond the mark.
        far = ahead_of(home, chair.heading_deg, 3.25)
        self.walk(far, home, facing_deg=chair.heading_deg, speed_mps=speed_mps)
        steps = [step for step in self.truth.steps if step.t_s > marks_s[-1]]
        turning = [abs(b.heading_deg - a.heading_deg) > 20 for a, b in itertools.pairwise(steps)]
        turn = turning.index(True)
        back = turning.index(False, turn)
        marks_s += [steps[n].t_s for n in (turn, back, turning.index(True, back))]
        self.sit(chair)
        spans_s = zip(marks_s, [*marks_s[1:], self.now_s], strict=True)
        names = "stand", "walk", "turn", "walk_back", "sit"
        self.truth.phases_s = dict(zip(names, spans_s, strict=True))

    def before(self, seat: Seat) -> Point:
        """Where the feet go, to sit on a seat."""
        return ahead_of(seat.at, seat.heading_deg, poses.SEAT_TO_FEET_M * self.body.scale)

    def abandon_plans(self, t_s: float) -> None:
        """Forget the past, and all that is scripted after the movement under way at `t_s`."""
        current = next((a for a in self.truth.actions if a.end_s > t_s), None)
        end_s = t_s if current is None or current.name == "wait" else current.end_s
        stance = current.after if current else self.stance
        self.track.keep(t_s - 2, end_s)
        steps = [step for step in self.truth.steps if t_s - 2 < step.t_s <= end_s]
        impacts_s = [hit_s for hit_s in self.truth.impacts_s if t_s - 2 < hit_s <= end_s]
        self.truth = Truth([Action("start", t_s, end_s, stance)], impacts_s, steps)

    def _appear(self, stance: Stance, first: FloatArray) -> None:
        self.track = Track(poses.placed(first, stance.at, stance.heading_deg, self.body.scale))
        self.truth = Truth([Action("start", 0.0, 0.0, stance)])

    def _cut(self, t_s: float) -> None:
        self.track.keep(float(self.track.times_s[0]), t_s)
        self.truth.steps = [step for step in self.truth.steps if step.t_s <= t_s]

    def _move(
        self, keys: list[Key], ahead_m: float = 0, *, lands: bool = False, coasts: bool = False
    ) -> None:
        here, scale = self.stance, self.body.scale
        at = ahead_of(here.at, here.heading_deg, ahead_m * scale)
        tempo = self._rng.uniform(0.92, 1.12) * math.sqrt(scale)
        keys = [(s * tempo, poses.placed(row, at, here.heading_deg, scale)) for s, row in keys]
        self.track.move(keys, lands=lands, coasts=coasts)

    def _at_own_pace(self, keys: list[Key]) -> list[Key]:
        """Slow walkers are slow to sit and to rise, too."""
        slowness = math.sqrt(Physique.speed_mps / self.body.speed_mps)
        return [(duration_s * slowness, row) for duration_s, row in keys]

    def _hit_floor(self, descent: list[Key], settling: list[Key]) -> None:
        self._move(descent, lands=True, coasts=True)
        self.truth.impacts_s.append(self.now_s)
        self._move(settling)
        rest = self.track.poses[-1]
        head = Rotation.from_quat(rest[TURN]).apply([0, 0, 1])
        heading_deg = math.degrees(math.atan2(head[1], head[0]))
        self._did("fall", Stance("lying_on_floor", (float(rest[0]), float(rest[1])), heading_deg))

    def _rolling_face_up(self) -> tuple[list[Key], float]:
        """The keys that lead there, and the twist at which they end."""
        if self.stance.posture != "lying_on_floor":
            raise ValueError("Only someone lying on the floor can stir or sit up on it.")
        twist = self._twist_deg()
        side = math.copysign(90, twist)
        return [(1.3, lying((0, 0, 0.17), side))] if abs(twist) < 45 else [], 2 * side

    def _twist_deg(self) -> float:
        """How far someone who is lying down has rolled from face down."""
        forward, right, _ = Rotation.from_quat(self.track.poses[-1, TURN]).as_matrix()[2]
        return math.degrees(math.atan2(right, -forward))

    def _top_m(self, seat: Seat) -> float:
        """The seat's height as the reference body finds it."""
        return seat.height_m / self.body.scale

    def _became(
        self, name: str, posture: Posture, ahead_m: float = 0, seat: Seat | None = None
    ) -> None:
        here = self.stance
        at = ahead_of(here.at, here.heading_deg, ahead_m * self.body.scale)
        self._did(name, Stance(posture, at, here.heading_deg, seat))

    def _did(self, name: str, after: Stance) -> None:
        self.truth.actions.append(Action(name, self.truth.actions[-1].end_s, self.now_s, after))
