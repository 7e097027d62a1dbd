"""Finds a door or a curtain in a blob: a broad upright plane or a thin edge, which no body has."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sensor_node.perception.blobs import Blob
from sensor_node.perception.grid import Mask


@dataclass(frozen=True)
class SheetSettings:
    """From the sizes of doors and of backs, and checked in simulated homes."""

    top_m: float = 1.75  # unless it runs out of the picture's top
    area_m2: float = 0.4
    sure_m2: float = 0.75  # more than a whole body shows
    height_m: float = 0.9
    breadth_m: float = 0.55  # all the way up; shoulders are narrower, and a head far more
    bands: int = 4
    thickness_m: float = 0.03
    errors: float = 2.5  # times the camera's noise
    head_m: float = 1.2
    head_m2: float = 0.04
    flat_m: float = 0.01  # the spread about the plane; a face alone has more
    pole_m: tuple[float, float] = (0.5, 0.065)  # so long, and on average no broader
    points: int = 240
    band_m: float = 0.1
    lines: int = 24


SETTINGS = SheetSettings()
_PAIRS = np.random.default_rng(0).random((2, SETTINGS.lines))


def sheet_in(blob: Blob) -> Mask | None:
    is_cut_above = blob.pixels[0] < 2 * blob.grid.columns
    if blob.area_m2 < SETTINGS.area_m2 or not (is_cut_above or blob.shape.top_m >= SETTINGS.top_m):
        return None
    few = np.s_[:: max(1, len(blob.pixels) // SETTINGS.points)]
    plan_m, height_m = blob.points_m[:2, few], blob.points_m[2, few]
    slack_m = SETTINGS.thickness_m + SETTINGS.errors * blob.error_per_m * blob.depths_m**2
    starts_m, ends_m = plan_m.T[(_PAIRS * len(height_m)).astype(np.intp)]
    normals = (ends_m - starts_m)[:, ::-1] * (1, -1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-6
    offsets_m = (normals * starts_m).sum(axis=1, keepdims=True)
    fits = (np.abs(normals @ plan_m - offsets_m) < slack_m[few]) & normals.any(axis=1)[:, None]
    on_it = fits[fits.sum(axis=1).argmax()]
    if on_it.sum() < SETTINGS.lines or np.ptp(height_m[on_it]) < SETTINGS.height_m:
        return None
    middle_m = plan_m[:, on_it].mean(axis=1, keepdims=True)
    normal, along = np.linalg.eigh(np.cov(plan_m[:, on_it]))[1].T
    sheet = np.abs(normal @ (blob.points_m[:2] - middle_m)) < slack_m
    area_m2 = blob.areas_m2[sheet].sum()
    if area_m2 >= SETTINGS.sure_m2:
        return sheet
    if area_m2 < SETTINGS.area_m2:
        return None
    along_m, up_m = along @ blob.points_m[:2, sheet], blob.points_m[2, sheet]
    edges_m = np.linspace(up_m.min(), up_m.max(), SETTINGS.bands + 1)
    # The lowest band is left out, as furniture hides it; the highest is as slim as a head.
    edges_m[-2] = max(edges_m[-2], edges_m[-1] - 0.22)
    bands = (along_m[(up_m >= low) & (up_m <= high)] for low, high in pairwise(edges_m[1:]))
    is_broad = all(len(band) and np.sqrt(12) * band.std() >= SETTINGS.breadth_m for band in bands)
    return sheet if is_broad else None


def pole_in(blob: Blob) -> Mask | None:
    """A door's edge or a stick that rises over the rest, and makes someone lying seem to stand."""
    length_m, breadth_m = SETTINGS.pole_m
    if blob.shape.top_m < SETTINGS.head_m:
        return None
    down_m = blob.shape.top_m - blob.points_m[2]
    if blob.areas_m2[down_m < length_m].sum() >= breadth_m * length_m:
        return None
    bands = np.maximum(down_m / SETTINGS.band_m, 0).astype(np.intp)
    is_broad = np.bincount(bands, blob.areas_m2) > 2 * breadth_m * SETTINGS.band_m
    return bands < np.argmax(np.append(is_broad, True))


def shadow_in(blob: Blob) -> Mask:
    """The part of a door that was hidden by someone while the rest of it was learned.

    It has their outline, and shows once they have sunk or stepped aside.
    """
    high = blob.part(blob.points_m[2] >= SETTINGS.head_m)
    if high.area_m2 < SETTINGS.head_m2 or high.thickness_m() > SETTINGS.flat_m:
        return np.zeros(len(blob.pixels), np.bool_)
    middle_m = high.points_m[:2].mean(axis=1, keepdims=True)
    normal = np.linalg.eigh(np.cov(high.points_m[:2]))[1][:, 0]
    return np.asarray(np.abs(normal @ (blob.points_m[:2] - middle_m)) < 2 * SETTINGS.thickness_m)
