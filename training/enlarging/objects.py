"""Generated grey scenes of shaded objects, and the photograph that a good camera takes of one.

An enlarger learns from where an edge lies within a pixel, so outlines here are smoother than those of dead leaves.
"""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from training.enlarging.masks import MASKS, USUAL_SHARES, bent, region, wavy_field
from training.fields import Array, gaussian_blur, log_uniform, smooth_field, texture
from training.scenes import DRAWN_SIDE

SIDE = 240


def _texture(chance: Generator) -> Array:
    if chance.random() < 0.5:  # fur, wood and folds
        return bent(chance, wavy_field(chance, log_uniform(chance, 8, 60), log_uniform(chance, 2, 15)))
    side = int(log_uniform(chance, DRAWN_SIDE / 5, DRAWN_SIDE / 1.5))
    return cv2.resize(texture(chance, side), (DRAWN_SIDE, DRAWN_SIDE), interpolation=cv2.INTER_CUBIC)


def _paint(chance: Generator, roughness: float) -> Array:
    """Returns the logarithm of a surface's brightness."""
    shading = smooth_field(chance, DRAWN_SIDE, int(log_uniform(chance, 2, 25))) * chance.uniform(0.05, 0.4)
    if chance.random() < 0.7:
        shading += roughness * chance.lognormal(0, 0.7) * _texture(chance)
    return shading + chance.normal(-0.9, 0.6)


def _shifted(chance: Generator, mask: Array, distance: float) -> Array:
    return np.roll(mask, np.rint(chance.normal(0, distance, 2)).astype(int), (0, 1))


def objects(chance: Generator) -> Array:
    """Draws a scene of objects as light, on 0..1 and a little beyond, `DRAWN_SIDE` pixels a side."""
    roughness, gamma = log_uniform(chance, 0.015, 0.2), chance.choice([1, 2.2])
    shares = chance.dirichlet(USUAL_SHARES)
    scene = np.exp(gamma * _paint(chance, roughness).clip(-4, 0.2))
    for _ in range(chance.integers(3, 9)):
        mask = MASKS[chance.choice(len(MASKS), p=shares)](chance)
        if chance.random() < 0.3:
            mask *= region(chance)
        paint = _paint(chance, roughness)
        if chance.random() < 0.45:  # round things darken or shine towards their rims
            width = log_uniform(chance, 1.5, 14)
            paint += chance.normal(-0.4, 1) * (1 - _shifted(chance, gaussian_blur(mask, width), width / 2))
        if chance.random() < 0.35:
            width = log_uniform(chance, 1.5, 20)
            scene *= 1 - chance.uniform(0.2, 0.85) * _shifted(chance, gaussian_blur(mask, width), width / 2).clip(0, 1)
        if chance.random() < 0.45:  # out of focus, in places
            fading = (chance.uniform(0.5, 1.3) + 0.5 * smooth_field(chance, DRAWN_SIDE, 6)).clip(0, 1)
            mask += fading * (gaussian_blur(mask, log_uniform(chance, 1, 6)) - mask)
        if chance.random() < 0.3:  # markings keep the shading of what they lie on
            scene *= np.exp(np.float32(gamma * chance.normal(-0.2, 0.5)) * mask)
        else:
            scene += mask * (np.exp(gamma * paint.clip(-4, 0.2)) - scene)
        if chance.random() < 0.15:
            scene = gaussian_blur(scene, log_uniform(chance, 1, 6))
    scene = scene.clip(0, 2).astype(np.float32)
    if chance.random() < 0.6:  # the lens
        scene = gaussian_blur(scene, chance.uniform(0.5, 2))
    return scene ** np.float32(1 / gamma)


def photographed(chance: Generator, scene: Array) -> Array:
    """Photographs a scene from near or far, with a good original's sharpening and grain.

    The result is on 0..1, `SIDE` pixels a side.
    """
    kernels, side = (
        (Image.Resampling.LANCZOS, Image.Resampling.BICUBIC, Image.Resampling.BOX),
        chance.integers(180, 340),
    )
    kernel = kernels[chance.choice(3, p=[0.45, 0.4, 0.15])]
    picture = np.array(Image.fromarray(scene.astype(np.float32)).resize((int(side), int(side)), kernel))
    picture = np.pad(picture, (0, max(SIDE - int(side), 0)), "symmetric")[:SIDE, :SIDE]
    picture *= chance.uniform(0.7, 1.1) / (np.quantile(picture, 0.99) + 0.05)
    if chance.random() < 0.7:
        grain = chance.standard_normal(picture.shape, np.float32)
        picture += log_uniform(chance, 0.002, 0.018) * gaussian_blur(grain, chance.uniform(0.3, 0.7))
    if chance.random() < 0.35:
        picture += chance.uniform(0, 0.8) * (picture - gaussian_blur(picture, chance.uniform(0.6, 1.3)))
    return picture.clip(0, 1)
