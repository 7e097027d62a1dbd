"""The messages between a node and the server: JSON text over one websocket.

Every field is bounded, and the only picture is an outline, so no message can carry raw depth.
"""

from typing import Annotated, Literal
from uuid import UUID, uuid4

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, model_validator

VERSION = 1
SOCKET_PATH = "/ws/node/"  # with the header "Authorization: Bearer TOKEN"
PAIR_PATH = "/api/pair/"
HEARTBEAT_INTERVAL_S = 10
MAX_MESSAGE_BYTES = 512 * 1024
OUTLINE_GRID = 256
MAX_OUTLINE_POINTS = 140  # in one silhouette; holds 15 a second under 20 KB/s
MAX_CLIP_FRAMES = 320

CLOSE_REVOKED = 4401
CLOSE_BAD_VERSION = 4406
CLOSE_TOO_FAST = 4429

Risk = Literal["low", "moderate", "high"]
Sensor = Literal["depth", "skeleton", "wearable"]
Privacy = Literal["always", "incident", "never"]
Activity = Literal["active", "resting", "on_floor", "out_of_view"]
DetectedKind = Literal["fall", "recovered", "still_down", "found_down", "balance_lost", "near_fall"]
EventKind = Literal[DetectedKind, "help", "im_fine"]
Problem = Literal[
    "camera_missing", "camera_frozen", "camera_covered", "no_floor", "low_frame_rate",
    "wearable_missing", "disk_full", "detector_stalled",
]  # fmt: skip

Name = Annotated[str, Field(max_length=64)]
Sentence = Annotated[str, Field(max_length=300)]
GridPosition = Annotated[int, Field(ge=0, lt=OUTLINE_GRID)]
PlanPoint = tuple[float, float]  # metres across and ahead, from the floor under the camera


class Model(BaseModel):
    # Unknown fields are dropped, so that either side can add one without a new version.
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="ignore")


class View(Model):
    """Enough of the camera's geometry to draw a floor grid. Lengths are in image widths."""

    aspect: float = Field(gt=0.2, lt=5)  # width over height
    focal: float = Field(gt=0)
    centre: tuple[float, float]
    floor: tuple[float, float, float, float] | None  # unit normal, then camera height in metres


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


class Silhouette(Outlines):
    type: Literal["silhouette"] = "silhouette"
    view: View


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
    zones: list[Zone] = Field(default=[], max_length=20)


class IncidentUpdate(Model):
    """What the node may tell the resident. "called" means that a provider took a message."""

    type: Literal["incident"] = "incident"
    event_id: UUID
    stage: Literal["called", "coming", "unreachable", "closed"]
    responder: Name = ""


class PlayScene(Model):
    """Only a simulated node obeys this."""

    type: Literal["play_scene"] = "play_scene"
    scene: Name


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


AnyReport = EventReport | Clip | ActivityReport
NodeMessage = Hello | Heartbeat | Silhouette | AnyReport
ServerMessage = Confirm | Settings | IncidentUpdate | PlayScene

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
