"""The messages between a node and the server: JSON text over one websocket.

Every field is bounded, and the only picture is an outline, so no message can carry raw depth.
"""

from typing import Annotated, Literal
from uuid import UUID, uuid4

from pydantic import Field, TypeAdapter, model_validator

from sensor_node.protocol.fields import OUTLINE_GRID as OUTLINE_GRID
from sensor_node.protocol.fields import Degrees as Degrees
from sensor_node.protocol.fields import GridPosition as GridPosition
from sensor_node.protocol.fields import Metres as Metres
from sensor_node.protocol.fields import Model as Model
from sensor_node.protocol.fields import Name as Name
from sensor_node.protocol.fields import PlanPoint as PlanPoint
from sensor_node.protocol.fields import Seconds as Seconds
from sensor_node.protocol.fields import Sentence as Sentence
from sensor_node.protocol.fields import Share as Share
from sensor_node.protocol.fields import Speed as Speed
from sensor_node.protocol.gait import MAX_STEPS as MAX_STEPS
from sensor_node.protocol.gait import Measures as Measures
from sensor_node.protocol.gait import NotMeasured as NotMeasured
from sensor_node.protocol.gait import Side as Side
from sensor_node.protocol.gait import Step as Step
from sensor_node.protocol.meanings import EVENT_KINDS as EVENT_KINDS
from sensor_node.protocol.meanings import PROBLEMS as PROBLEMS
from sensor_node.protocol.meanings import DetectedKind as DetectedKind
from sensor_node.protocol.meanings import EventKind as EventKind
from sensor_node.protocol.meanings import KindMeaning as KindMeaning
from sensor_node.protocol.meanings import Problem as Problem
from sensor_node.protocol.meanings import ProblemMeaning as ProblemMeaning
from sensor_node.protocol.night import ANSWER_COUNTS_FOR_S as ANSWER_COUNTS_FOR_S
from sensor_node.protocol.night import BedState as BedState
from sensor_node.protocol.night import NightQuestion as NightQuestion
from sensor_node.protocol.smart_home import MAX_CA_CHARS as MAX_CA_CHARS
from sensor_node.protocol.smart_home import MAX_DEVICES as MAX_DEVICES
from sensor_node.protocol.smart_home import MAX_HEARD as MAX_HEARD
from sensor_node.protocol.smart_home import Broker as Broker
from sensor_node.protocol.smart_home import BrokerLink as BrokerLink
from sensor_node.protocol.smart_home import DeviceHealth as DeviceHealth
from sensor_node.protocol.smart_home import DeviceId as DeviceId
from sensor_node.protocol.smart_home import DeviceRole as DeviceRole
from sensor_node.protocol.smart_home import DeviceState as DeviceState
from sensor_node.protocol.smart_home import Heard as Heard
from sensor_node.protocol.smart_home import HomeDevice as HomeDevice
from sensor_node.protocol.smart_home import Listening as Listening
from sensor_node.protocol.smart_home import SmartHome as SmartHome
from sensor_node.protocol.smart_home import SmartHomeState as SmartHomeState
from sensor_node.protocol.smart_home import Source as Source
from sensor_node.protocol.tolerance import fields_of as fields_of
from sensor_node.protocol.tolerance import read_leniently as read_leniently

VERSION = 1
# Additions within the version. From 1 a server takes layouts, and values that it does not know.
REVISION = 1
SOCKET_PATH = "/ws/node/"  # with the header "Authorization: Bearer TOKEN"
URGENT_HEADER = "Steadyhome-Urgent"  # asks to be let in first, since an alarm is waiting
PAIR_PATH = "/api/pair/"
HEARTBEAT_INTERVAL_S = 10
MAX_MESSAGE_BYTES = 512 * 1024
# The web server's own limit. Past it uvicorn also drops whatever came in the same read, so it is
# wider, and a message that is merely too long is refused in its turn.
MAX_SOCKET_BYTES = 2 * MAX_MESSAGE_BYTES
MAX_OUTLINE_POINTS = 140  # in one silhouette; holds 15 a second under 20 KB/s
MAX_CLIP_FRAMES = 320
MAX_ZONES = 20
WALK_TEST_LONGEST_S = 300  # from StartWalkTest; by then the node has reported, however it went
CAMERA_HEIGHTS_M = (0.8, 2.2)  # the range that the detectors are tested in
CAMERA_MAX_TILT_DEG = 30  # downwards, likewise

CLOSE_REVOKED = 4401
CLOSE_BAD_VERSION = 4406
CLOSE_TOO_FAST = 4429

Risk = Literal["low", "moderate", "high"]
Sensor = Literal["depth", "skeleton", "wearable"]
Privacy = Literal["always", "incident", "never"]
Activity = Literal["active", "resting", "on_floor", "out_of_view"]
WalkPhase = Literal["stand", "walk", "turn", "walk_back", "sit"]
WalkFailure = Literal[
    "no_skeleton_sensor",  # no camera of any kind
    "no_floor",
    "nobody_seen",  # this and the next two: no single walker was seated in time
    "several_people",
    "not_seated",
    "did_not_start",  # in depth, also an empty chair
    "no_turn",  # this and the next: unfinished when the time ran out
    "did_not_sit",
    "lost_from_view",  # at either end, or for long. An unseen turn still gives the total
    "too_short",  # the turn was too near the chair
    "fell",  # which alerts as usual
    "paused",
    "interrupted",  # by a stopped sensor or node, or another test
]


def allows_live_view(privacy: str, incident_open: bool) -> bool:
    """Whether the resident's choice lets a live silhouette leave the home just now."""
    return privacy == "always" or (privacy == "incident" and incident_open)


def allows_stored_shapes(privacy: str) -> bool:
    """Whether it lets the server keep shapes from the room: replays, and the furniture."""
    return privacy != "never"


class View(Model):
    """Enough of the camera's geometry to draw a floor grid. Lengths are in image widths."""

    aspect: float = Field(gt=0.2, lt=5)  # width over height
    focal: float = Field(gt=0)
    centre: tuple[float, float]
    floor: tuple[float, float, float, float] | None  # unit normal, then camera height in metres


PlanMetres = Annotated[float, Field(ge=-1000, le=1000)]
Area = Annotated[list[tuple[PlanMetres, PlanMetres]], Field(min_length=3, max_length=12)]


class Furniture(Model):
    use: Literal["lie", "sit", "other"]
    height_m: Metres
    corners_m: Area


class Layout(Model):
    """What the node has learned of its room, as coarse outlines on the floor plan."""

    furniture: list[Furniture] = Field(default=[], max_length=20)
    exits_m: list[Area] = Field(default=[], max_length=10)
    hidden_m: list[Area] = Field(default=[], max_length=10)  # floor behind furniture
    lost_m: list[Area] = Field(default=[], max_length=10)  # walked-on floor that is not seen now


class Outlines(Model):
    """Closed polygons as x0, y0, x1, y1, ... on a grid stretched over the image, y down.

    They are filled by the even-odd rule, so a polygon inside another is a hole.
    """

    outlines: list[list[GridPosition]] = Field(max_length=12)

    @model_validator(mode="after")
    def _stay_coarse(self) -> "Outlines":
        if sum(map(len, self.outlines)) > 2 * MAX_OUTLINE_POINTS:
            raise ValueError(f"a silhouette has at most {MAX_OUTLINE_POINTS} points")
        return self


# Node to server: the latest counts, and none is sent twice.


class Hello(Model):
    """The first message. The server answers with Settings."""

    type: Literal["hello"] = "hello"
    version: int = VERSION
    software: Name = ""
    origin: Literal["live", "replay", "simulation"] = "live"
    scenes: list[Name] = Field(default=[], max_length=20)  # what PlayScene may ask for


class Heartbeat(Model):
    """Sent every HEARTBEAT_INTERVAL_S, and at once when the activity or a problem changes."""

    type: Literal["heartbeat"] = "heartbeat"
    activity: Activity = "out_of_view"
    sensors: list[Sensor] = Field(default=[], max_length=3)  # those delivering now
    problems: list[Problem] = Field(default=[], max_length=10)
    paused: bool = False
    camera_fps: float | None = None
    view: View | None = None
    positions_m: list[PlanPoint] = Field(default=[], max_length=6)  # only while watched
    dropped_frames: int = Field(default=0, ge=0)
    # With on_floor: how long since anyone went down, or anything that is down moved.
    down_still_s: float | None = Field(default=None, ge=0)
    bed: BedState | None = None  # None without a depth camera
    bed_for_s: float = Field(default=0, ge=0)  # how long that has held
    smart_home: SmartHomeState | None = None  # while the settings name a broker


class Silhouette(Outlines):
    type: Literal["silhouette"] = "silhouette"
    view: View


class LayoutUpdate(Model):
    """Sent on connecting and on a change. It is empty where privacy allows no stored shapes."""

    type: Literal["layout"] = "layout"
    layout: Layout


class WalkTestProgress(Model):
    """Sent at each change, and about once a second while a walk test is under way."""

    type: Literal["walk_test_progress"] = "walk_test_progress"
    test_id: UUID
    phase: Literal["waiting", "instructions", "ready", WalkPhase]
    elapsed_s: Seconds = 0  # since the first movement
    hint: Sentence = ""  # what the node is waiting for


# Node to server: kept in the outbox, and sent again until confirmed.


class Report(Model):
    id: UUID = Field(default_factory=uuid4)
    # Set anew at each sending. The server subtracts it from its own clock, so a node with the
    # wrong date cannot move an event.
    age_s: float = Field(default=0, ge=0)


class EventReport(Report):
    type: Literal["event"] = "event"
    kind: EventKind
    evidence: list[Sensor] = Field(default=[], max_length=3)
    reasons: list[Sentence] = Field(default=[], max_length=12)  # in words a nurse understands
    about: UUID | None = None  # the event that recovered, still_down or im_fine follows
    drill: bool = False
    position_m: PlanPoint | None = None
    urgent: bool = False  # from EVENT_KINDS, for a server that does not know the kind
    device: DeviceId | None = None  # the button or radar, which may be in another room


class ClipFrame(Outlines):
    t_s: float  # from the event; negative before it


class Clip(Report):
    type: Literal["clip"] = "clip"
    event_id: UUID
    view: View
    frames: list[ClipFrame] = Field(max_length=MAX_CLIP_FRAMES)


class ActivityReport(Report):
    """How the span_s that ended age_s ago was spent."""

    type: Literal["activity"] = "activity"
    span_s: float = Field(gt=0, le=3600)
    monitored_s: float = Field(ge=0, le=3600)
    active_s: float = Field(ge=0, le=3600)
    resting_s: float = Field(ge=0, le=3600)


class WalkTestReport(Report):
    """The end of a walk test that was not cancelled. A failed one has no tug_s."""

    type: Literal["walk_test"] = "walk_test"
    test_id: UUID
    failure: WalkFailure | None = None
    measures: Measures = Measures()
    steps: list[Step] = Field(default=[], max_length=MAX_STEPS)
    not_measured: list[NotMeasured] = Field(default=[], max_length=20)
    notes: list[Sentence] = Field(default=[], max_length=5)  # cautions about what was measured
    may_read_short: bool = False  # a proper test may have taken longer; the notes say why


class EverydayWalkReport(Report):
    """A straight walk, by someone alone in view, that ended age_s ago."""

    type: Literal["everyday_walk"] = "everyday_walk"
    sensor: Literal["depth", "skeleton"]
    speed_mps: Speed
    distance_m: float = Field(gt=0, le=50)
    duration_s: Seconds


# Server to node.


class Confirm(Model):
    """The report is committed, or with `refused` can never be; either way, stop sending it."""

    type: Literal["confirm"] = "confirm"
    id: UUID
    refused: Sentence | None = None


class Zone(Model):
    kind: Literal["rest", "ignore"]  # a bed or sofa; an area not to watch
    corners_m: list[PlanPoint] = Field(min_length=3, max_length=12)


class Settings(Model):
    """The whole of what the server wants, sent on connecting and on every change."""

    type: Literal["settings"] = "settings"
    watched: bool = False
    risk: Risk = "moderate"
    privacy: Privacy = "always"
    incident_open: bool = False
    pause_left_s: float = Field(default=0, ge=0)
    drill_left_s: float = Field(default=0, ge=0)
    zones: list[Zone] = Field(default=[], max_length=MAX_ZONES)
    home: Name = ""  # opaque, and the same for all of one resident's rooms
    smart_home: SmartHome | None = None
    revision: int = 0  # the server's REVISION
    question: NightQuestion | None = None  # to ask aloud, until it is taken back


class IncidentUpdate(Model):
    """What the node may tell the resident. "called" means that a provider took a message."""

    type: Literal["incident"] = "incident"
    event_id: UUID
    stage: Literal["called", "coming", "unreachable", "closed"]
    responder: Name = ""
    minutes_away: int | None = Field(default=None, ge=0, le=1440)  # as the responder said it
    ambulance: bool = False  # the responder has called one
    is_up: bool = False
    drill: bool = False


class PlayScene(Model):
    """Only a simulated node obeys this."""

    type: Literal["play_scene"] = "play_scene"
    scene: Name


class StartWalkTest(Model):
    """Safe to repeat: the node runs each id once. A new id replaces a test under way."""

    type: Literal["start_walk_test"] = "start_walk_test"
    test_id: UUID


class CancelWalkTest(Model):
    type: Literal["cancel_walk_test"] = "cancel_walk_test"
    test_id: UUID


# Pairing: a JSON POST to PAIR_PATH.


class PairRequest(Model):
    code: Name  # as typed; the server ignores case, spaces and dashes


class PairGranted(Model):
    """With status 200."""

    token: str = Field(pattern=r"^[!-~]{16,200}$")
    room: Sentence


class PairRefused(Model):
    """With status 400, 403 or 429. The node prints it for whoever typed the code."""

    error: Sentence


AnyReport = EventReport | Clip | ActivityReport | WalkTestReport | EverydayWalkReport
NodeMessage = Hello | Heartbeat | Silhouette | LayoutUpdate | WalkTestProgress | AnyReport
ServerMessage = Confirm | Settings | IncidentUpdate | PlayScene | StartWalkTest | CancelWalkTest

_node_messages: TypeAdapter[NodeMessage] = TypeAdapter(
    Annotated[NodeMessage, Field(discriminator="type")]
)
_server_messages: TypeAdapter[ServerMessage] = TypeAdapter(
    Annotated[ServerMessage, Field(discriminator="type")]
)


def parse_node_message(text: str | bytes) -> NodeMessage:
    """Raises pydantic.ValidationError."""
    return _node_messages.validate_json(text)


def parse_server_message(text: str | bytes) -> ServerMessage:
    """Raises pydantic.ValidationError."""
    return _server_messages.validate_json(text)
