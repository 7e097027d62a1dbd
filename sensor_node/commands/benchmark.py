"""Measure the CPU time and memory that detection takes on this computer."""

import argparse

import cv2

from sensor_node.commands import CommandError
from sensor_node.evaluation import benchmark

MAX_MINUTES = 24 * 60
SPELLS = 6
COMPARED_FRAMES = 900


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--minutes",
        type=float,
        default=2.0,
        help="how much of a simulated day to run through the pipeline (default: 2)",
    )


def run(args: argparse.Namespace) -> int:
    duration_s = 60 * args.minutes
    if not 0.01 <= args.minutes <= MAX_MINUTES:
        raise CommandError(f"--minutes is from 0.01 to {MAX_MINUTES}, not {args.minutes:g}")
    cv2.setNumThreads(1)
    columns, rows = benchmark.CAMERA.size_px
    print(f"Simulated frames, {columns}x{rows} at {benchmark.FPS} a second, on one core.\n")

    # First, or the baseline's memory would be the peak.
    print("The whole pipeline: depth, skeleton, wearable, fusion and silhouettes")
    print("  until      share of a core   peak memory, with the simulator")
    for spell in benchmark.endure(duration_s, SPELLS):
        memory = "not measured" if spell.peak_mb is None else f"{spell.peak_mb:.0f} MB"
        print(f"  {spell.end_s / 60:5.1f} min  {spell.core_share:15.1%}   {memory}", flush=True)

    frame_count = min(COMPARED_FRAMES, round(duration_s * benchmark.FPS))
    result = benchmark.compare(frame_count)
    print(f"\nThe depth method, over {frame_count} frames")
    print(f"  stock SciPy and OpenCV          {result.stock_ms:6.2f} ms a frame")
    print(f"  the same, on our smaller image  {result.stock_small_ms:6.2f} ms")
    print(f"  Steadyhome                      {result.ours_ms:6.2f} ms")
    if result.ours_ms:  # Windows counts CPU time in steps of 16 ms
        print(f"Steadyhome is {result.stock_ms / result.ours_ms:.1f} times as fast as stock.")
    return 0
