"""Masks of many shapes of one kind, with smooth outlines that are placed to a fraction of a pixel."""

from collections.abc import Callable, Iterable

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, log_uniform, smooth_field, standardized
from training.scenes import DRAWN_SIDE

FRACTION_BITS = 4
_DOWN, _ACROSS = np.indices((DRAWN_SIDE, DRAWN_SIDE), np.float32)
_TURN = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_ALONG = np.linspace(-1, 1, 24)
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], float)


def _rotation(angle: float) -> Array:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _direction(chance: Generator) -> float:
    """Draws a random direction, which is level or upright more often than any other."""
    return float(chance.choice([chance.normal(0, 0.06), chance.uniform(0, np.pi)], p=[0.3, 0.7]))


def wavy_field(chance: Generator, size: float, stretch: float = 1) -> Array:
    """Returns a random field of unit variance, with features about `size` pixels wide and `stretch` times as long."""
    side = int(np.clip(5 * DRAWN_SIDE / size, 48, DRAWN_SIDE // 2))
    down, across = np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)
    angle = _direction(chance)
    along, normal = down * np.cos(angle) + across * np.sin(angle), across * np.cos(angle) - down * np.sin(angle)
    frequency = np.hypot(along * stretch, normal) * 2 * size * side / DRAWN_SIDE
    gains = (1 + frequency**2) ** -chance.uniform(1.3, 3) * np.exp(-((np.hypot(down, across) / 0.25) ** 4))
    field = standardized(np.fft.irfft2(np.fft.rfft2(chance.standard_normal((side, side))) * gains, (side, side)))
    return cv2.resize(field.astype(np.float32), (DRAWN_SIDE, DRAWN_SIDE), interpolation=cv2.INTER_LANCZOS4)


def bent(chance: Generator, field: Array) -> Array:
    cells = int(chance.integers(2, 7))
    shift = smooth_field(chance, DRAWN_SIDE, cells, 2) * np.float32(DRAWN_SIDE / cells * chance.uniform(0.03, 0.25))
    x, y = _ACROSS + shift[..., 0], _DOWN + shift[..., 1]
    return cv2.remap(field, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)


def _where_positive(field: Array) -> Array:
    slope = cv2.magnitude(cv2.Sobel(field, -1, 1, 0), cv2.Sobel(field, -1, 0, 1))
    return (0.5 + 6 * field / (slope + 1e-6)).clip(0, 1)


def _stretch(chance: Generator) -> float:
    return log_uniform(chance, 1, 8) if chance.random() < 0.6 else 1


def region(chance: Generator) -> Array:
    return _where_positive(wavy_field(chance, log_uniform(chance, 150, 500)) - np.float32(chance.uniform(-0.5, 0.7)))


def _patches(chance: Generator) -> Array:
    """Draws a mask of patches from two fields, which make corners where their outlines cross."""
    size, level = log_uniform(chance, 25, 300), np.float32(chance.uniform(0, 1))
    field = wavy_field(chance, size, _stretch(chance)) - level
    if chance.random() < 0.5:
        field = np.minimum(field, wavy_field(chance, size * chance.uniform(0.7, 2), _stretch(chance)) + level)
    return _where_positive(field)


def _veins(chance: Generator) -> Array:
    size = log_uniform(chance, 50, 400)
    width = np.float32(log_uniform(chance, 4, 30) / size) * np.exp(0.5 * smooth_field(chance, DRAWN_SIDE, 7))
    field = wavy_field(chance, size, _stretch(chance))
    return _where_positive(field + width) - _where_positive(field - width)


def _stripes(chance: Generator) -> Array:
    """Draws a mask of stripes in perspective, which are sometimes bent or crossed."""
    angle, period = _direction(chance), log_uniform(chance, 10, 90)
    depth = np.exp(np.float32(chance.normal(0, 0.4) / DRAWN_SIDE) * (_ACROSS if chance.random() < 0.5 else _DOWN))
    waves = wavy_field(chance, log_uniform(chance, 200, 700)) * np.float32(chance.uniform(0, 50) * chance.integers(2))
    mask = region(chance)
    for turn in (0, np.pi / 2 + chance.normal(0, 0.2))[: 1 + (chance.random() < 0.3)]:
        distance = _ACROSS * np.float32(np.cos(angle + turn)) + _DOWN * np.float32(np.sin(angle + turn)) + waves
        wave = np.sin(distance * depth * np.float32(2 * np.pi / period))
        mask *= _where_positive(wave - np.float32(chance.uniform(-0.7, 0.7)))
        period *= chance.uniform(0.7, 2)
    return mask


def filled(outlines: Iterable[Array]) -> Array:
    canvas = np.zeros((DRAWN_SIDE, DRAWN_SIDE), np.uint8)
    for outline in outlines:
        cv2.fillPoly(canvas, [np.rint(outline * 2**FRACTION_BITS).astype(np.int32)], 255, cv2.LINE_AA, FRACTION_BITS)
    return canvas / np.float32(255)


def _scattered(outline: Callable[[Generator], Array]) -> Callable[[Generator], Array]:
    def mask(chance: Generator) -> Array:
        smallest = log_uniform(chance, 5, 110)
        count = int(np.clip(log_uniform(chance, 0.01, 0.06) * (DRAWN_SIDE / smallest) ** 2, 3, 250))
        lean, spread = _direction(chance), log_uniform(chance, 0.01, 3)
        radii = smallest * (1 - chance.uniform(0, 0.95, count)) ** -0.5
        return filled(
            radius * outline(chance) @ _rotation(chance.normal(lean, spread)) + chance.uniform(0, DRAWN_SIDE, 2)
            for radius in radii
        )

    return mask


def _blob(chance: Generator) -> Array:
    radius = np.exp(
        sum(chance.normal(0, 0.25 / lobes) * np.sin(lobes * _TURN + 6 * chance.random()) for lobes in (2, 3, 4))
    )
    return np.stack([radius * np.cos(_TURN), chance.uniform(0.3, 1) * radius * np.sin(_TURN)], 1)


def _polygon(chance: Generator) -> Array:
    corners = np.sort(chance.uniform(0, 2 * np.pi, chance.integers(3, 7)))
    return 1.3 * np.stack([np.cos(corners), np.sin(corners)], 1)


def _bar(chance: Generator) -> Array:
    return _SQUARE * [log_uniform(chance, 0.7, 5), log_uniform(chance, 0.04, 0.8)]


def _strands(chance: Generator) -> Array:
    """Draws hair, grass, twigs and wires: bent strokes that taper, and tend to run alike."""
    length, width = log_uniform(chance, 30, 500), log_uniform(chance, 0.7, 7)
    lean, spread, bend = _direction(chance), log_uniform(chance, 0.03, 1.5), chance.normal(0, 0.2)
    outlines = []
    for _ in range(int(np.clip(log_uniform(chance, 0.01, 0.15) * DRAWN_SIDE**2 / (4 * length * width), 4, 400))):
        curve = chance.normal(bend, 0.12) * _ALONG**2 + chance.normal(0, 0.08) * _ALONG**3
        spine = length * chance.uniform(0.5, 1.3) * np.stack([_ALONG, curve], 1)
        half = width * chance.lognormal(0, 0.4) * (1.001 - _ALONG[:, None] ** 2) ** chance.random() * [0, 1]
        outline = np.vstack([spine + half, (spine - half)[::-1]])
        outlines.append(outline @ _rotation(chance.normal(lean, spread)) + chance.uniform(0, DRAWN_SIDE, 2))
    return filled(outlines)


MASKS = _patches, _veins, _stripes, _scattered(_blob), _scattered(_polygon), _scattered(_bar), _strands
USUAL_SHARES = 1.5, 0.7, 0.6, 1.0, 0.5, 0.8, 1.2
