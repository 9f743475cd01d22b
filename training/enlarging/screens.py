"""Generated screenshots and line art: made-up letters, rules, buttons and curves, often snapped to the input's pixels.

A stroke there is about one input pixel wide and as dark as it looks. A network that knows only photographs takes
it for a thinner and darker one.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from training.enlarging.objects import SIDE
from training.fields import Array, log_uniform

_FINER = 6  # all is drawn so much larger with hard edges, and averaged down
_CANVAS = _FINER * SIDE


def _arc(first: float, last: float, low: float = 0, high: float = 1) -> Array:
    """Returns an arc of the ellipse that fills a letter's width between two heights. Angles are in turns."""
    angles = 2 * np.pi * np.linspace(first, last, 20)
    return np.stack([0.5 + np.cos(angles) / 2, low + (high - low) * (0.5 + np.sin(angles) / 2)], 1)


# A letter is 1 wide, stands on 0, and is 1 high without its ascender.
_BODIES = (
    [_arc(0, 1)],
    [_arc(0.12, 0.88)],
    [_arc(0, 0.88), [(0, 0.5), (1, 0.5)]],
    [_arc(0, 0.5, 0.3), [(0, 0), (0, 1)], [(1, 0), (1, 0.65)]],
    [_arc(0.5, 1, 0, 0.7), [(1, 0), (1, 1)], [(0, 0.35), (0, 1)]],
    [_arc(0.1, 0.75, 0.5), _arc(0.25, -0.4, 0, 0.5)],
    [_arc(0, 0.4, 0.4), _arc(0.2, 1, 0, 0.55), [(1, 0), (1, 0.7)]],
    [_arc(0.2, 0.5, 0.3), [(0, 0), (0, 1)]],
    [[(0, 1), (0.5, 0), (1, 1)]],
    [[(0, 1), (1, 0)], [(0, 0), (1, 1)]],
    [[(0, 1), (1, 1)], [(1, 1), (0, 0)], [(0, 0), (1, 0)]],
    [[(0, 0), (0, 1)], [(1, 1), (0, 0.4)], [(0.35, 0.6), (1, 0)]],
    [[(0, 0), (0, 1)], [(0, 1), (1, 1)], [(0, 0.5), (0.8, 0.5)], [(0, 0), (1, 0)]],
    [[(0.4, 0), (0.4, 1.3)], [(0, 1), (1, 1)]],
)
_STEMS = [(0, 0), (0, 1.4)], [(1, 0), (1, 1.4)], [(0, -0.4), (0, 1)], [(1, -0.4), (1, 1)]
_NARROW = [[(0, 0), (0, 1.4)]], [[(0, 0), (0, 1)], [(0, 1.35), (0, 1.4)]], [[(0, 0), (0, 0.05)]]


@dataclass(frozen=True)
class _Pen:
    canvas: Array
    tone: int
    width: float
    grid: Array
    """The lengths to whose multiples level and upright strokes snap, across and down."""

    def stroke(self, points: Array) -> None:
        width = np.maximum(np.rint(self.width / self.grid), 1) * self.grid
        if len(points) == 2 and (points[0] == points[1]).any():
            first = np.rint((points.min(axis=0) - width / 2) / self.grid) * self.grid
            last = np.rint((points.max(axis=0) - width / 2) / self.grid) * self.grid + width
            (left, top), (right, bottom) = np.maximum([first, last], 0).astype(int)
            self.canvas[top:bottom, left:right] = self.tone
        else:
            fixed = np.rint(16 * (points - 0.5)).astype(np.int32)
            cv2.polylines(self.canvas, [fixed], False, self.tone, max(round(width.min()) - 1, 1), cv2.LINE_8, 4)

    def snapped(self, point: Array) -> Array:
        """Returns the nearest middle of a snapped stroke."""
        half = np.maximum(np.rint(self.width / self.grid), 1) * self.grid / 2
        return np.rint((point - half) / self.grid) * self.grid + half


def _write(chance: Generator, pen: _Pen, height: float) -> None:
    """Fills the canvas with lines of small letters that are `height` high."""
    slant, has_serifs = 0.22 * (chance.random() < 0.1), chance.random() < 0.25
    wide, gap = height * chance.uniform(0.6, 0.85), pen.width + height * chance.uniform(0.12, 0.35)
    serif = _Pen(pen.canvas, pen.tone, 0.6 * pen.width, pen.grid)
    for base in np.arange(1.6 * height, len(pen.canvas), height * chance.uniform(2.1, 3.5)):
        left = height * chance.uniform(0, 2)
        while left < pen.canvas.shape[1]:
            is_narrow, tall = chance.random() < 0.2, 1.4 if chance.random() < 0.15 else 1
            strokes = list(_NARROW[chance.integers(3)] if is_narrow else _BODIES[chance.integers(len(_BODIES))])
            if not is_narrow and tall == 1 and chance.random() < 0.25:
                strokes.append(_STEMS[chance.integers(len(_STEMS))])
            corner = pen.snapped(np.array([left, base]))
            size = pen.snapped(np.array([left + tall * wide, base - tall * height])) - corner
            for points in map(np.array, strokes):
                pen.stroke(corner + (points + points[:, 1:] * [slant, 0]) * size)
                if has_serifs and len(points) == 2 and points[0, 0] == points[1, 0]:
                    serif.stroke(corner + (points[0] + [[-0.25, 0], [0.25, 0]]) * size)
            left += gap + (0 if is_narrow else tall * wide) + wide * (chance.random() < 0.15)


def _frames(chance: Generator, pen: _Pen, height: float) -> None:
    """Rules, tables and buttons."""
    for _ in range(chance.integers(2, 9)):
        first = pen.snapped(chance.uniform(0, 0.9, 2) * pen.canvas.shape[::-1])
        last = pen.snapped(first + height * np.array([log_uniform(chance, 2, 30), log_uniform(chance, 2, 8)]))
        radius = height * chance.uniform(0.3, 1) * chance.integers(2)
        corners = np.array([last, (first[0], last[1]), first, (last[0], first[1])])
        centres = corners + radius * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        arcs = [centre + radius * (2 * _arc(at / 4, (at + 1) / 4) - 1) for at, centre in enumerate(centres)]
        if chance.random() < 0.3:
            cv2.fillPoly(pen.canvas, [np.vstack(arcs).astype(np.int32)], int(chance.choice([pen.tone, 128])))
        for at, arc in enumerate(arcs):
            pen.stroke(np.round([arcs[at - 1][-1], arc[0]], 3))
            if radius:
                pen.stroke(arc)


def _curves(chance: Generator, pen: _Pen, height: float) -> None:
    """Plots, icons and handwriting."""
    for _ in range(int(log_uniform(chance, 2, 20))):
        count, stride = (60, 0.4) if chance.random() < 0.6 else (int(chance.integers(3, 9)), log_uniform(chance, 1, 9))
        turns = chance.normal(chance.normal(0, 0.08), log_uniform(chance, 0.01, 0.3) * 3 * stride, count)
        heading = chance.uniform(0, 7) + turns.cumsum()
        path = height * stride * np.stack([np.cos(heading), np.sin(heading)], 1).cumsum(axis=0)
        pen.stroke(path - path.mean(axis=0) + chance.random(2) * pen.canvas.shape[::-1])


def screen(chance: Generator, factor: int) -> Array:
    """Draws a screenshot in grey on 0..1, `SIDE` pixels a side.

    It is laid out for an input that is `factor` times smaller.
    """
    pixel, canvas = _FINER * factor, np.empty((_CANVAS, _CANVAS), np.uint8)
    cuts = np.sort([0, *(chance.integers(1, _CANVAS // pixel, chance.integers(3)) * pixel), _CANVAS])
    for band in filter(np.size, np.split(canvas, cuts[1:-1])):
        ground, ink = (chance.uniform(170, 300), chance.uniform(-40, 120))[:: 1 if chance.random() < 0.7 else -1]
        band[...] = np.clip(ground, 0, 255)
        grid = np.array([(1, 1), (1, pixel), (pixel, pixel)])[chance.integers(3)]
        height = pixel * log_uniform(chance, 4, 14)
        for draw in (_write, _frames, _curves):
            if chance.random() < (0.75 if draw is _write else 0.4):
                share = chance.uniform(0.14, 0.2) if chance.random() < 0.8 else chance.uniform(0.2, 0.3)
                width = height * share if draw is _write else pixel * log_uniform(chance, 0.7, 2.2)
                draw(chance, _Pen(band, int(np.clip(ink + chance.normal(0, 20), 0, 255)), width, grid), height)
    return cv2.resize(canvas.astype(np.float32), (SIDE, SIDE), interpolation=cv2.INTER_AREA) / 255
