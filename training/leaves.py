"""Dead leaves: shapes of all sizes fall on each other. The result is a map of which leaf lies on top."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, log_uniform, smooth_field

BARE = 0
INK = 1
"""The leaf number of outlines. Other leaves count on from here."""


@dataclass(frozen=True)
class Leaf:
    number: int
    centre: Array
    radius: float
    angle: float

    def place(self, points: Array) -> Array:
        """Maps points from the leaf's own coordinates, in radii, to pixels."""
        cosine, sine = self.radius * np.cos(self.angle), self.radius * np.sin(self.angle)
        return (points @ np.array([[cosine, sine], [-sine, cosine]]) + self.centre).astype(np.int32)


_TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], float)
_ALONG = np.linspace(-1, 1, 12)


def _blob(chance: Generator) -> Array:
    lobes, phase = chance.integers(2, 6), chance.uniform(0, 6)
    radius = 1 + chance.uniform(0, 0.3) * np.sin(lobes * _TURN + phase)
    return np.stack([radius * np.cos(_TURN), chance.uniform(0.3, 1) * radius * np.sin(_TURN)], 1)


def _polygon(chance: Generator) -> Array:
    corners = np.sort(chance.uniform(0, 2 * np.pi, chance.integers(3, 7)))
    return 1.3 * np.stack([np.cos(corners), np.sin(corners)], 1)


def _bar(chance: Generator) -> Array:
    return _SQUARE * [chance.uniform(0.7, 2), log_uniform(chance, 0.08, 1)]


def _filled(outline: Callable[[Generator], Array]) -> Callable[[Array, Leaf, Generator, int], None]:
    def draw(numbers: Array, leaf: Leaf, chance: Generator, pen: int) -> None:
        points = [leaf.place(outline(chance))]
        cv2.fillPoly(numbers, points, leaf.number)
        if pen and leaf.radius > 3 * pen:
            cv2.polylines(numbers, points, True, INK, pen)

    return draw


def _curve(numbers: Array, leaf: Leaf, chance: Generator, pen: int) -> None:
    """Twigs, hairs, wires and blades of grass."""
    bend, twist = chance.normal(0, 0.5, 2) * chance.integers(2)
    points = leaf.place(np.stack([4 * _ALONG, bend * _ALONG**2 + twist * _ALONG**3], 1))
    cv2.polylines(numbers, [points], False, leaf.number, int(1 + min(leaf.radius / 6, 9) * chance.random()))


def _grating(numbers: Array, leaf: Leaf, chance: Generator, pen: int) -> None:
    """Stripes, or rows of windows."""
    count = int(np.clip(2 * leaf.radius / log_uniform(chance, 7, 50), 1, 16))
    rows = np.linspace(-1, 1, count)
    columns = rows if chance.random() < 0.6 else np.zeros(1)
    cell = _SQUARE * chance.uniform(0.25, 0.8, 2) / [len(columns), count]
    centres = np.stack(np.meshgrid(columns, rows), -1).reshape(-1, 1, 2)
    cv2.fillPoly(numbers, list(leaf.place(centres + cell)), leaf.number)


def _lettering(numbers: Array, leaf: Leaf, chance: Generator, pen: int) -> None:
    """Lines of made-up letters: strokes between the points of a 3×3 grid, and bowls."""
    height = float(np.clip(leaf.radius * chance.uniform(0.3, 1), 12, 110))
    size = height / leaf.radius
    strokes = []
    for line in range(chance.integers(1, 4)):
        for letter in range(chance.integers(2, 12)):
            if chance.random() < 0.35:
                points = 0.5 + 0.5 * np.stack([np.cos(_TURN), np.sin(_TURN)], 1)[: chance.integers(30, 49) : 3]
            else:
                points = chance.integers(0, 3, (chance.integers(3, 6), 2)) / 2
            strokes.append(leaf.place((points * [0.55, 1] + [0.85 * letter - 3, 1.6 * line]) * size))
    cv2.polylines(numbers, strokes, False, leaf.number, max(2, int(height * chance.uniform(0.06, 0.2))))


_SHAPES = (_filled(_blob), _filled(_polygon), _filled(_bar), _curve, _grating, _lettering)
MIXED = 1.0, 0.5, 0.6, 0.6, 0.12, 0.1
"""The usual shares of the shapes."""
STROKES = 0.1, 0.1, 0.15, 1.2, 0.05, 1.5


def fall(
    chance: Generator,
    side: int,
    count: int,
    smallest: float,
    cover: float,
    pen: int = 0,
    usual: tuple[float, ...] = MIXED,
) -> Array:
    """Drops `count` leaves with radii from `smallest` up, on the share `cover` of the picture. `pen` outlines them."""
    shares = chance.dirichlet(usual)
    shares[-2:] = np.minimum(shares[-2:], 150 / count)  # these are slow to draw, and fill much
    shapes = chance.choice(len(_SHAPES), count, p=shares / shares.sum())
    # A density of r⁻³ makes a scene look alike at every scale.
    power = chance.uniform(1.3, 2)
    radii = np.minimum(smallest * (1 - chance.random(count)) ** (-1 / power), side * chance.uniform(0.08, 0.3))
    density = smooth_field(chance, 96, int(chance.integers(2, 7))).ravel()
    spots = chance.choice(np.flatnonzero(density >= np.quantile(density, 1 - cover)), count)
    centres = (np.stack(np.divmod(spots, 96), 1) + chance.random((count, 2))) * side / 96
    if chance.random() < 0.5:
        angles = chance.uniform(0, 2 * np.pi, count)
    else:  # buildings, waves and grass lean one way
        lean = chance.choice([0, np.pi / 2, chance.uniform(0, np.pi)])
        angles = lean + chance.normal(0, log_uniform(chance, 0.01, 0.4), count)
    numbers = np.full((side, side), BARE, np.uint16)
    for index in np.argsort(-radii * chance.lognormal(0, 1, count)):  # small leaves tend to lie on top
        leaf = Leaf(INK + 1 + int(index), centres[index], radii[index], angles[index])
        _SHAPES[shapes[index]](numbers, leaf, chance, pen)
    return numbers
