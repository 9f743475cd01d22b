"""Captions, date stamps and codes, as they are drawn over a finished picture."""

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, log_uniform, vivid_colors

_FINER = 4  # letters are drawn so much larger, and averaged down


def _letters(chance: Generator, height: int, width: int) -> Array:
    """Draws made-up letters, from strokes between the points of a 3×3 grid."""
    canvas = np.zeros((_FINER * height, _FINER * width), np.uint8)
    size = _FINER * min(log_uniform(chance, 6, 26), 0.8 * height)
    pen = max(_FINER, int(size * chance.uniform(0.08, 0.25)))
    for top in np.arange(0.1 * len(canvas), len(canvas) - size, 1.6 * size):
        for left in np.arange(size / 2, canvas.shape[1] - size, 0.9 * size):
            points = chance.integers(0, 3, (chance.integers(2, 6), 2)) / 2 * [0.55, 1] * size + [left, top]
            cv2.polylines(canvas, [points.astype(np.int32)], False, 1, pen)
    sampling = cv2.INTER_AREA if chance.random() < 0.7 else cv2.INTER_NEAREST
    return cv2.resize(canvas.astype(np.float32), (width, height), interpolation=sampling)


def _code(chance: Generator, height: int, width: int) -> Array:
    """Draws a code of square modules, or of bars."""
    module = int(chance.integers(1, 6))
    rows = np.arange(height) // module * chance.integers(2)
    marks = chance.random((height, width)) < chance.uniform(0.3, 0.6)
    return np.pad(marks[rows[:, None], np.arange(width) // module][3:-3, 3:-3], 3).astype(np.float32)


def caption(chance: Generator, side: int, is_grey: bool) -> tuple[Array, Array]:
    """Draws a caption for a square picture. Returns its colours on 0..255, and its opacity."""
    colors, opacity = np.zeros((side, side, 3), np.float32), np.zeros((side, side, 1), np.float32)
    for _ in range(chance.integers(1, 4)):
        height, width = int(chance.integers(12, side // 3)), int(chance.integers(side // 4, side))
        top, left = chance.integers(0, [side - height + 1, side - width + 1])
        place = np.s_[top : top + height, left : left + width]
        marks = (_letters if chance.random() < 0.65 else _code)(chance, height, width)[..., None]
        ink, ground = chance.permutation([min(1, chance.uniform(0.85, 1.4)), max(0, chance.uniform(-0.2, 0.3))])
        if not is_grey and chance.random() < 0.35:
            ink = vivid_colors(chance, 1)[0]
        if chance.random() < 0.5:
            colors[place], opacity[place] = 255 * (ground + marks * (ink - ground)), 1
        else:
            colors[place], opacity[place] = 255 * ink, marks
    return colors, opacity
