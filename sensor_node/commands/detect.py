"""Run the fall detectors over recordings."""

import argparse
import json
from typing import get_args

from sensor_node.events import Event
from sensor_node.protocol import Risk, Sensor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a recording")
    parser.add_argument("--json", action="store_true", help="print a JSON line per recording")
    parser.add_argument(
        "--sensors",
        type=parse_sensors,
        metavar="depth,skeleton,wearable",
        help="the streams to use (default: every stream present)",
    )
    parser.add_argument(
        "--risk",
        choices=get_args(Risk),
        default="moderate",
        help="the resident's fall risk; higher is more sensitive (default: moderate)",
    )


def parse_sensors(text: str) -> list[str]:
    sensors = [name.strip().lower() for name in text.split(",")]
    for name in sensors:
        if name not in get_args(Sensor):
            choices = ", ".join(get_args(Sensor))
            raise argparse.ArgumentTypeError(f"{name!r} is not a sensor; choose from {choices}")
    return sensors


def run(args: argparse.Namespace) -> int:
    from sensor_node.pipeline import Pipeline
    from sensor_node.sources.recordings import RecordingError, read_recording

    status = 0
    for path in args.paths:
        try:
            pipeline = Pipeline(args.risk)
            frames = read_recording(path, args.sensors)
            events = [event for frame in frames for event in pipeline.feed(frame)]
            events += pipeline.finish()
        except RecordingError as error:
            status = 1
            line = json.dumps({"recording": path, "error": str(error)})
            print(line if args.json else f"{path}: cannot be read: {error}", flush=True)
        else:
            print(_as_json(path, events) if args.json else _as_text(path, events), flush=True)
    return status


def _as_json(path: str, events: list[Event]) -> str:
    listed = [
        {
            "kind": event.kind,
            "t_s": round(event.t_s, 3),
            "decided_s": round(event.decided_s, 3),
            "evidence": event.evidence,
            "reasons": event.reasons,
        }
        for event in events
    ]
    return json.dumps({"recording": path, "events": listed})


def _as_text(path: str, events: list[Event]) -> str:
    lines = [f"{path}:" if events else f"{path}: no events"]
    for event in events:
        lines.append(
            f"  {event.kind} at {event.t_s:.1f} s, decided at {event.decided_s:.1f} s"
            f" ({', '.join(event.evidence)})"
        )
        lines += [f"    {reason}" for reason in event.reasons]
    return "\n".join(lines)
