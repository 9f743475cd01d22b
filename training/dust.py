"""Dust, hairs and scratches. They lie on the print, so they are sharp in the scan of a soft picture."""

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, log_uniform

_FINER = 4  # they are drawn so much larger, and averaged down


def dust(chance: Generator, side: int) -> tuple[Array, Array]:
    """Returns the colours on 0..255 and the opacity of what lies on a square print."""
    length = _FINER * side
    canvas = np.zeros((length, length), np.uint8)
    largest = _FINER * log_uniform(chance, 0.8, 3)
    for _ in range(int(log_uniform(chance, 1, 30) * (side / 160) ** 2) + 1):
        radii = np.ceil(largest * chance.uniform(0.3, 1) * np.array([1, chance.uniform(0.5, 1)])).astype(int)
        centre = chance.integers(length, size=2).tolist()
        cv2.ellipse(canvas, centre, radii.tolist(), chance.uniform(0, 180), 0, 360, int(chance.integers(150, 256)), -1)
    for _ in range(chance.choice([0, 0, 1, 2, 3])):
        is_hair = chance.random() < 0.5
        heading = chance.uniform(0, 7) + chance.normal(0, 0.3 if is_hair else 0.02, 30).cumsum()
        stride = _FINER * (log_uniform(chance, 0.3, 1.5) if is_hair else log_uniform(chance, 1, 8))
        path = stride * np.stack([np.cos(heading), np.sin(heading)], 1).cumsum(axis=0) + chance.random(2) * length
        cv2.polylines(canvas, [path.astype(np.int32)], False, int(chance.integers(80, 256)), int(chance.integers(2, 7)))
    opacity = cv2.resize(canvas.astype(np.float32) / 255, (side, side), interpolation=cv2.INTER_AREA)
    if chance.random() < 0.4:
        opacity = cv2.GaussianBlur(opacity, (0, 0), chance.uniform(0.3, 0.6))
    tone = chance.uniform(215, 255) if chance.random() < 0.7 else chance.uniform(0, 50)
    return np.full(3, tone, np.float32), opacity[..., None]
