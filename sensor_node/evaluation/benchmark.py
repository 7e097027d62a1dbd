"""What detection costs, in CPU time of this process. Rendering the frames is not counted."""

import itertools
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sensor_node.detectors.depth import DepthDetector
from sensor_node.frames import DepthFrame
from sensor_node.perception import DepthPerception
from sensor_node.perception.grid import Grid
from sensor_node.pipeline import Pipeline
from sensor_node.simulation import KINECT_SIZE_PX, Camera, SimulatedDay

FPS = 30
CAMERA = Camera(size_px=KINECT_SIZE_PX)
SILHOUETTES_PER_S = 15


@dataclass(frozen=True)
class Comparison:
    stock_ms: float  # a frame
    stock_small_ms: float  # given only the pixels that we use
    ours_ms: float


@dataclass(frozen=True)
class Spell:
    end_s: float
    core_share: float
    peak_mb: float | None


def compare(frame_count: int) -> Comparison:
    """Each method gets each frame in turn, so that a busy machine slows all of them alike."""
    from sensor_node.evaluation.stock_depth import StockDepth  # SciPy would count as our memory

    stock, stock_small = StockDepth(CAMERA.floor), StockDepth(CAMERA.floor)
    perception, detector = DepthPerception(), DepthDetector()
    grid, spent_s = None, np.zeros(3)
    day = SimulatedDay(camera=CAMERA, fps=FPS, sensors=["depth"])
    for frame in itertools.islice(day.frames(), frame_count):
        assert isinstance(frame, DepthFrame)
        grid = grid or Grid(frame)
        small = replace(frame, depth_mm=grid.sample(frame), intrinsics=grid.intrinsics)
        spent_s += (
            _cpu_s(stock.feed, frame),
            _cpu_s(stock_small.feed, small),
            _cpu_s(lambda item: detector.feed(perception.feed(item)), frame),
        )
    return Comparison(*(1000 * spent_s / frame_count).tolist())


def endure(duration_s: float, spells: int) -> Iterator[Spell]:
    """The whole pipeline on all three sensors, with someone watching the silhouette."""
    pipeline, frames = Pipeline(), SimulatedDay(camera=CAMERA, fps=FPS).frames()
    spell_s, shown = duration_s / spells, 0
    for number in range(1, spells + 1):
        spent_s = 0.0
        for frame in frames:
            spent_s += _cpu_s(pipeline.feed, frame)
            if frame.t_s * SILHOUETTES_PER_S >= shown:
                spent_s += _cpu_s(Pipeline.silhouette, pipeline)
                shown += 1
            if frame.t_s >= number * spell_s:
                break
        yield Spell(number * spell_s, spent_s / spell_s, peak_memory_mb())


def peak_memory_mb() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def _cpu_s(function: Callable[..., object], argument: object) -> float:
    start_s = time.process_time()
    function(argument)
    return time.process_time() - start_s
