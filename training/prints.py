"""Generated scenes on paper: watercolours, whose grain is no noise, and pages of small type."""

import cv2
import numpy as np
from numpy.random import Generator

from training.enlarging.screens import screen
from training.fields import Array, gaussian_blur, log_uniform, smooth_field, standardized, texture, vivid_colors
from training.scenes import SIDE, drawing, make_scene


def _washes(chance: Generator) -> Array:
    """Paints overlapping stains of transparent colour on white."""
    scene = np.ones((SIDE, SIDE, 3), np.float32)
    softness = log_uniform(chance, 0.6, 2.2)
    for _ in range(chance.integers(1, 7)):
        outline = smooth_field(chance, SIDE, int(log_uniform(chance, 3, 16)))
        outline += chance.uniform(0, 0.15) * chance.integers(2) * texture(chance, SIDE)
        cover = gaussian_blur((outline > chance.uniform(0, 1.2)).astype(np.float32), softness)
        cover *= 1 + chance.uniform(0, 0.3) * smooth_field(chance, SIDE, 12)
        scene *= 1 - cover[..., None] * chance.uniform(0.1, 0.7) * vivid_colors(chance, 1)
    return scene


def make_painting(chance: Generator) -> Array:
    """Makes a picture on rough paper or canvas. The grain shows more where pigment has settled."""
    picture = (_washes, _washes, drawing, make_scene)[chance.integers(4)](chance).clip(0, 1)
    grain = standardized(gaussian_blur(chance.standard_normal((SIDE, SIDE), np.float32), log_uniform(chance, 0.8, 2.5)))
    grain += chance.uniform(0, 0.8) * chance.integers(2) * texture(chance, SIDE)
    strength = log_uniform(chance, 0.004, 0.03) * (1 + chance.uniform(0, 6) * (1 - picture.mean(axis=2)))
    paper = chance.uniform(0.8, 0.97) * chance.uniform(0.9, 1, 3)
    return (picture * paper * (1 + strength * grain)[..., None]).astype(np.float32).clip(0, 1)


def make_small_type(chance: Generator) -> Array:
    """Makes a page or screenshot whose letters are a few pixels high once it is reduced by 2 or 3."""
    parts = [screen(chance, 2) for _ in range(3)]
    count = SIDE // len(parts[0]) + 1
    mixed = chance.integers(3, size=(count, count)) * chance.integers(2)
    tones = np.block([[parts[number] for number in row] for row in mixed])[:SIDE, :SIDE]
    if chance.random() < 0.5:  # it was scanned, or did not lie on the pixels
        tones = cv2.GaussianBlur(tones, (0, 0), chance.uniform(0.3, 0.7))
    ink = vivid_colors(chance, 1) * 0.7 if chance.random() < 0.25 else np.zeros(3)
    paper = chance.uniform(0.8, 1, 3) if chance.random() < 0.3 else np.full(3, min(chance.uniform(0.85, 1.1), 1))
    return (ink + tones[..., None] * (paper - ink)).astype(np.float32)
