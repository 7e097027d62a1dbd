"""Simulated skeleton streams, and what the pipeline makes of them."""

from dataclasses import replace

from sensor_node.pipeline import Pipeline
from sensor_node.simulation import Camera, Physique, simulate

ALERTS = ("fall", "found_down")


def play(script, seed=0, fps=10, **options):
    """The frames and the truth, with a camera and a body that vary with the seed."""
    options = {"camera": Camera.varied(seed), "body": Physique.varied(seed)} | options
    run = simulate(script, seed=seed, fps=fps, sensors=["skeleton"], **options)
    return list(run), run.truth


def detect(frames, risk="moderate", zones=()):
    pipeline = Pipeline(risk)
    pipeline.zones = list(zones)
    return [event for frame in frames for event in pipeline.feed(frame)] + pipeline.finish()


def kinds(events, *wanted):
    return [event.kind for event in events if event.kind in wanted]


def with_bodies(frames, change):
    """`change(t_s, body)` gives the body to report in its place, or None."""
    return [
        replace(frame, bodies=tuple(filter(None, (change(frame.t_s, b) for b in frame.bodies))))
        for frame in frames
    ]
