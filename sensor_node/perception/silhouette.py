"""The coarse outline of the people in a scene: the only picture that leaves the home."""

import cv2
import numpy as np

from sensor_node.perception.scene import Scene
from sensor_node.protocol import MAX_OUTLINE_POINTS, OUTLINE_GRID, Silhouette, View

ZOOM = 3  # outlines are traced on an enlarged, blurred mask, which rounds off the pixels
MAX_OUTLINES = 12
MIN_OUTLINE_PX = 8


def silhouette_of(scene: Scene) -> Silhouette:
    return Silhouette(outlines=_outlines(scene), view=_view(scene))


def _view(scene: Scene) -> View:
    (columns, rows), lens, floor = scene.size_px, scene.intrinsics, scene.floor
    return View(
        aspect=columns / rows,
        focal=lens.fx_px / columns,
        centre=((lens.cx_px + 0.5) / columns, (lens.cy_px + 0.5) / columns),
        floor=(*floor.normal, floor.offset_m) if floor else None,
    )


def _outlines(scene: Scene) -> list[list[int]]:
    if scene.pixels is None:
        return []
    columns, rows = scene.size_px
    mask = np.zeros((rows, columns), np.uint8)
    mask.put(scene.pixels, 255)
    left, top, width, height = cv2.boundingRect(mask)
    padded = np.pad(mask[top : top + height, left : left + width], 2)
    large = cv2.GaussianBlur(cv2.resize(padded, None, fx=ZOOM, fy=ZOOM), (0, 0), 0.6 * ZOOM)
    found, _ = cv2.findContours((large > 105).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    contours = sorted(found, key=cv2.contourArea, reverse=True)[:MAX_OUTLINES]
    contours = [c for c in contours if cv2.contourArea(c) >= MIN_OUTLINE_PX * ZOOM**2]
    tolerance = 0.3 * ZOOM
    while True:
        polygons = [cv2.approxPolyDP(contour, tolerance, True)[:, 0] for contour in contours]
        if sum(map(len, polygons)) <= MAX_OUTLINE_POINTS:
            break
        tolerance *= 1.3
    corner, scale = np.array([left - 2, top - 2]), OUTLINE_GRID / np.array([columns, rows])
    placed = [((polygon + 0.5) / ZOOM + corner) * scale for polygon in polygons if len(polygon) > 2]
    return [np.clip(p.round(), 0, OUTLINE_GRID - 1).astype(int).ravel().tolist() for p in placed]
