"""Measure a Timed Up and Go, or a plain walk, in recordings."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from sensor_node.gait import scoring

if TYPE_CHECKING:
    from sensor_node.gait.assess import Assessment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a skeleton or depth recording")
    parser.add_argument("--json", action="store_true", help="print a JSON line per recording")
    parser.add_argument("--walk", action="store_true", help="a plain walk, with no chair")
    parser.add_argument(
        "--angles", action="store_true", help="with --json, add the leg angles of every frame"
    )


def run(args: argparse.Namespace) -> int:
    from sensor_node.sources.recordings import RecordingError

    status = 0
    for path in args.paths:
        try:
            result = _assess(path, args.walk)
        except RecordingError as error:
            status = 1
            line = json.dumps({"recording": path, "error": str(error)})
            print(line if args.json else f"{path}: cannot be read: {error}", flush=True)
        else:
            text = _as_json(path, result, args.angles) if args.json else _as_text(path, result)
            print(text, flush=True)
    return status


def _assess(path: str, is_walk: bool) -> "Assessment":
    from sensor_node.frames import BodyFrame
    from sensor_node.gait.assess import assess_test, assess_walk, failed
    from sensor_node.gait.film import film_of
    from sensor_node.sources.recordings import read_recording, recorded_sensors

    assess, sensors = assess_walk if is_walk else assess_test, recorded_sensors(path)
    result = failed("no_skeleton_sensor")
    if "skeleton" in sensors:
        frames = read_recording(path, ["skeleton"])
        result = assess([frame for frame in frames if isinstance(frame, BodyFrame)])
    if "depth" in sensors and result.failure in ("no_skeleton_sensor", "nobody_seen"):
        result = assess(film_of(read_recording(path, ["depth"])))
    elif "skeleton" not in sensors:
        for _ in read_recording(path):  # a damaged file is an error, whatever it holds
            pass
    return result


def _as_json(path: str, result: "Assessment", with_angles: bool) -> str:
    from sensor_node.gait import timeline

    points = {score.item.key: score.points for score in scoring.score_items(result.measures)}
    line: dict[str, Any] = {
        "recording": path,
        **result.measures.model_dump(),
        "failure": result.failure,
        "not_measured": [entry.model_dump() for entry in result.not_measured],
        "notes": result.notes,
        "points": points,
        "device_points": scoring.device_range(points),
        "steadi_at_risk": scoring.steadi_at_risk(result.measures.tug_s, result.may_read_short),
        "may_read_short": result.may_read_short,
        "start_s": round(result.origin_s, 3),
        "steps": [step.model_dump() for step in result.steps],
        "gait_phases": timeline.gait_phases(result),
    }
    if with_angles:
        line["leg_angles"] = timeline.leg_angles(result)
    return json.dumps(line)


def _as_text(path: str, result: "Assessment") -> str:
    lines = [f"{path}:"]
    if result.failure:
        why = result.not_measured[0]  # the time is the first measure
        lines.append(f"  Not timed: {why.reason} {why.advice}")
    lines += [f"  {name:24}{value:8.3f}" for name, value in result.measures if value is not None]
    scores = scoring.score_items(result.measures)
    if any(score.points is not None for score in scores):
        low, high = scoring.device_range({score.item.key: score.points for score in scores})
        total = low if low == high else f"{low} to {high}"
        lines.append(f"  Points: {total} of {scoring.DEVICE_CAP}")
        for score in scores:
            points = "-" if score.points is None else score.points
            lines.append(f"    {points} {score.item.label}: {score.measurement or 'not measured'}")
    if scoring.steadi_at_risk(result.measures.tug_s):
        lines.append(f"  At risk by CDC STEADI's rule: {scoring.STEADI_AT_RISK_S:.0f} s or more.")
    elif result.may_read_short:
        lines.append("  CDC STEADI's rule: not measured, since the time may read short.")
    lines += [f"  Note: {note}" for note in result.notes]
    for entry in result.not_measured:
        is_all = len(entry.measures) == len(type(result.measures).model_fields)
        names = "everything" if is_all else ", ".join(entry.measures)
        lines.append(f"  Not measured: {names}")
        if not (result.failure and "tug_s" in entry.measures):
            lines.append(f"    {entry.reason} {entry.advice}")
    # Some Windows consoles cannot print a degree sign.
    return "\n".join(lines).replace("°", " deg")
