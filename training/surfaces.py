"""Generated scenes that are mostly texture: gravel, grass, sand and cloth.

Such surfaces hold more fine detail than dead leaves do. Without them it is taken for noise or sharpening.
"""

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, gaussian_blur, log_uniform, smooth_field, standardized, texture
from training.scenes import DRAWN_SIDE, SIDE, averaged, make_palette, photograph

_SHAPE = DRAWN_SIDE, DRAWN_SIDE


def _bent(chance: Generator, field: Array, squeeze: float = 1) -> Array:
    """Turns a field and makes it wavy. Its columns are drawn out `squeeze` times."""
    angle = chance.choice([chance.normal(0, 0.1), chance.uniform(0, np.pi)])
    down, across = np.indices(_SHAPE, np.float32)
    cells = int(log_uniform(chance, 3, 40))
    waves = smooth_field(chance, DRAWN_SIDE, cells, 2) * np.float32(DRAWN_SIDE / cells * log_uniform(chance, 0.01, 0.2))
    cosine, sine = np.float32(np.cos(angle)), np.float32(np.sin(angle))
    x, y = across * cosine + down * sine + waves[..., 0], down * cosine - across * sine + waves[..., 1]
    return cv2.remap(field, x, y / np.float32(squeeze), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)


def _lit_from_aside(chance: Generator, height: Array) -> Array:
    angle = chance.uniform(0, 2 * np.pi)
    down, across = np.gradient(height)
    return standardized(down * np.float32(np.cos(angle)) + across * np.float32(np.sin(angle)))


def _grain(chance: Generator, narrowest: float, widest: float) -> Array:
    return standardized(
        gaussian_blur(chance.standard_normal(_SHAPE, np.float32), log_uniform(chance, narrowest, widest))
    )


def _gravel(chance: Generator) -> Array:
    is_apart = chance.random(_SHAPE, np.float32) > log_uniform(chance, 4, 24) ** -2
    distance, stones = cv2.distanceTransformWithLabels(
        is_apart.astype(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    tones = chance.standard_normal(stones.max() + 1, np.float32)[stones]
    gaps = standardized(distance**2)
    field = chance.random() * tones - chance.random() * gaps + chance.random() * _lit_from_aside(chance, gaps)
    return _bent(chance, field, log_uniform(chance, 0.6, 3))


def _fibres(chance: Generator) -> Array:
    field = np.zeros(_SHAPE, np.float32)
    for depth in range(int(chance.integers(1, 5))):
        strands = _bent(chance, _grain(chance, 0.7, 3), log_uniform(chance, 3, 25))
        cover = (4 * (strands - chance.uniform(0.3, 1.4))).clip(0, 1) if depth else 1
        field += cover * (0.5 * strands + 0.4 * depth - field)
    return field


def _sand(chance: Generator) -> Array:
    height = _grain(chance, 0.7, 2.5) + chance.uniform(0, 3) * texture(chance, DRAWN_SIDE)
    if chance.random() < 0.4:
        height = np.abs(height - chance.normal())
    return standardized(height) + chance.uniform(0, 2) * _lit_from_aside(chance, height)


def _cloth(chance: Generator) -> Array:
    """Draws woven cloth. With wide threads it looks like a wall or a facade."""
    steps = np.arange(DRAWN_SIDE, dtype=np.float32) / log_uniform(chance, 1.2, 9)
    warp, weft = np.sin(steps), np.sin(steps * np.float32(log_uniform(chance, 0.4, 1)))[:, None]
    woven = standardized(np.tanh(chance.uniform(1, 6) * (np.maximum(warp, weft) - chance.uniform(0, 0.9))))
    return _bent(chance, (woven + chance.uniform(0.1, 0.9) * _grain(chance, 0.7, 3)).astype(np.float32))


def _surface(chance: Generator) -> Array:
    kind = (_gravel, _gravel, _fibres, _fibres, _sand, _sand, _cloth)[chance.integers(7)]
    relief = standardized(kind(chance)).astype(np.float32)
    relief *= log_uniform(chance, 0.08, 0.8) * np.exp(chance.uniform(0, 0.5) * smooth_field(chance, DRAWN_SIDE, 6))
    relief = averaged(np.exp(relief.clip(-2.5, 1)))
    palette = make_palette(chance)
    mix = (0.5 + 0.4 * texture(chance, SIDE) * chance.random()).clip(0, 1)[..., None]
    tint = chance.normal(1, 0.12, 3).astype(np.float32)  # shade has another colour than light
    light = np.exp(chance.uniform(0.02, 0.3) * smooth_field(chance, SIDE, int(log_uniform(chance, 2, 30))))
    return (palette[0] + mix * (palette[1] - palette[0])) * (relief * light)[..., None] ** tint


def make_surface_scene(chance: Generator) -> Array:
    scene = _surface(chance)
    for make in (_surface, photograph):
        if chance.random() < 0.5:
            outline = smooth_field(chance, SIDE, int(chance.integers(2, 7))) + 0.15 * texture(chance, SIDE)
            scene = scene + (log_uniform(chance, 3, 40) * outline).clip(0, 1)[..., None] * (make(chance) - scene)
    return scene.astype(np.float32).clip(0, 2)
