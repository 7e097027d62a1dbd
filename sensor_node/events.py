"""What the pipeline reports."""

from dataclasses import dataclass

from sensor_node.protocol import DetectedKind, Sensor


@dataclass(frozen=True, slots=True)
class Event:
    kind: DetectedKind
    t_s: float  # when it happened
    decided_s: float  # the latest input used to decide
    evidence: tuple[Sensor, ...]
    reasons: tuple[str, ...] = ()  # in words a nurse understands
    about_s: float | None = None  # t_s of the fall or found_down that this event follows
