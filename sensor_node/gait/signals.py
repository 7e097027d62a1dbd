"""Small tools for signals that are sampled evenly, at RATE_HZ."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter

from sensor_node.frames import FloatArray

RATE_HZ = 30
Mask = NDArray[np.bool_]


def samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


def even_times_s(times_s: FloatArray) -> FloatArray:
    return times_s[0] + np.arange(samples(times_s[-1] - times_s[0]) + 1) / RATE_HZ


def resample(times_s: FloatArray, values: FloatArray, at_s: FloatArray) -> FloatArray:
    columns = values.reshape(len(values), -1).T
    even = np.stack([np.interp(at_s, times_s, column) for column in columns], axis=1)
    return even.reshape(len(at_s), *values.shape[1:])


def despike(values: FloatArray, size: int = 3) -> FloatArray:
    return median_filter(values, size=(size,) + (1,) * (values.ndim - 1), mode="nearest")


def smooth(values: FloatArray, sigma_s: float) -> FloatArray:
    """The ends keep their slope, so that a walk cut short does not seem to slow down."""
    margin = samples(4 * sigma_s) + 1
    widths = [(margin, margin)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, widths, mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, sigma_s * RATE_HZ, axis=0)[margin:-margin]


def rate(values: FloatArray, sigma_s: float) -> FloatArray:
    """Change per second."""
    return np.gradient(smooth(values, sigma_s), axis=0) * RATE_HZ


def length(vectors: FloatArray) -> FloatArray:
    return np.linalg.norm(vectors, axis=-1)


def unit(vector: FloatArray) -> FloatArray:
    return vector / max(float(length(vector)), 1e-9)


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The start and the exclusive end of each unbroken run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def bridged(mask: Mask, longest_s: float) -> Mask:
    """With the short runs of False between two of True filled in."""
    filled = mask.copy()
    for start, end in runs(~mask):
        if start > 0 and end < len(mask) and end - start <= samples(longest_s):
            filled[start:end] = True
    return filled


def first(mask: Mask, default: int) -> int:
    return int(mask.argmax()) if mask.any() else default


def last(mask: Mask, default: int) -> int:
    return len(mask) - 1 - int(mask[::-1].argmax()) if mask.any() else default


def weighted_median(values: FloatArray, weights: FloatArray) -> float:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(total, total[-1] / 2)])
