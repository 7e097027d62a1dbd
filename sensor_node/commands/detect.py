"""Run the fall detectors over recordings."""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from sensor_node.commands import CommandError
from sensor_node.events import Event
from sensor_node.pipeline import Pipeline
from sensor_node.protocol import Risk, Sensor
from sensor_node.sources.recordings import RecordingError, read_recording

if TYPE_CHECKING:
    from sensor_node.evaluation.plot import Trace

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        metavar="PATH",
        help="an .npz recording, a URFD video or PNG folder, a SisFall file or a CSV",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line per recording")
    parser.add_argument(
        "--sensors",
        type=names_from(get_args(Sensor)),
        metavar="depth,skeleton,wearable",
        help="the streams to use (default: every stream present)",
    )
    parser.add_argument(
        "--risk",
        choices=get_args(Risk),
        default="moderate",
        help="the resident's fall risk; higher is more sensitive (default: moderate)",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw why it decided, as PNG, SVG or PDF"
    )


def names_from(choices: Sequence[str]) -> Callable[[str], list[str]]:
    """An argparse type for a comma-separated selection."""

    def parse(text: str) -> list[str]:
        names = list(dict.fromkeys(name.strip().lower() for name in text.split(",")))
        for name in names:
            if name not in choices:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(choices)}")
        return names

    return parse


def run(args: argparse.Namespace) -> int:
    trace = _start_trace(args.plot, args.paths) if args.plot else None
    status = 0
    for path in args.paths:
        try:
            events = _detect(path, args, trace)
        except RecordingError as error:
            status = 1
            line = json.dumps({"recording": path, "error": str(error)})
            print(line if args.json else f"{path}: cannot be read: {error}", flush=True)
            continue
        print(_as_json(path, events) if args.json else _as_text(path, events), flush=True)
        if trace:
            try:
                trace.save(args.plot, f"{Path(path).name}, {args.risk} risk", events)
            except OSError as error:
                raise CommandError(f"cannot write {args.plot}: {error.strerror}") from error
    return status


def _start_trace(plot: Path, paths: list[str]) -> "Trace":
    if len(paths) > 1:
        raise CommandError("--plot draws one recording at a time")
    if plot.suffix.lower() not in PLOT_SUFFIXES:
        raise CommandError(f"--plot needs a file name that ends in {', '.join(PLOT_SUFFIXES)}")
    from sensor_node.evaluation.plot import Trace  # matplotlib takes a second to load

    return Trace()


def _detect(path: str, args: argparse.Namespace, trace: "Trace | None") -> list[Event]:
    pipeline = Pipeline(args.risk)
    events = []
    for frame in read_recording(path, args.sensors):
        events += pipeline.feed(frame)
        if trace:
            trace.note(frame, pipeline)
    events += pipeline.finish()
    if trace:
        trace.note(None, pipeline)
    return events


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
    lines = [line for event in events for line in event.describe()]
    return "\n  ".join([f"{path}:", *lines]) if lines else f"{path}: no events"
