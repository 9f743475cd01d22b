"""Random fields: textures, uneven light, and the displacements that make drawn contours look grown."""

from functools import cache
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]

_TEXTURE_SIDE = 512
_TEXTURE_COUNT = 96


def log_uniform(chance: Generator, low: float, high: float) -> float:
    return float(np.exp(chance.uniform(np.log(low), np.log(high))))


def vivid_colors(chance: Generator, count: int) -> Array:
    """Draws random colours, most of which have a channel at black or at white."""
    return chance.normal(0.5, chance.uniform(0.3, 1.2), (count, 3)).clip(0, 1).astype(np.float32)


def standardized(field: Array) -> Array:
    return (field - field.mean()) / (field.std() + 1e-6)


def gaussian_blur(image: Array, sigma: float) -> Array:
    if sigma < 4:
        return cv2.GaussianBlur(image, (0, 0), sigma)
    # A wide blur needs few samples.
    height, width = image.shape[:2]
    small = cv2.resize(image, (width // 4, height // 4), interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(small, (0, 0), sigma / 4), (width, height), interpolation=cv2.INTER_CUBIC)


def smooth_field(chance: Generator, side: int, cells: int, channels: int = 1) -> Array:
    """Returns a random field of about unit variance, which changes `cells` times along a side."""
    coarse = chance.standard_normal((cells + 1, cells + 1, channels), np.float32)
    return cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC)


@cache
def _texture(number: int) -> Array:
    """Seamless, with unit variance and a spectrum that falls as a power of the frequency."""
    chance = np.random.default_rng(number)
    down, across = np.fft.fftfreq(_TEXTURE_SIDE)[:, None], np.fft.rfftfreq(_TEXTURE_SIDE)
    angle = chance.choice([0, np.pi / 2, chance.uniform(0, np.pi)])
    stretch = log_uniform(chance, 1.5, 10) if chance.random() < 0.45 else 1
    along, normal = down * np.cos(angle) + across * np.sin(angle), across * np.cos(angle) - down * np.sin(angle)
    frequency = np.hypot(along * stretch, normal) + log_uniform(chance, 0.004, 0.06)
    white = np.fft.rfft2(chance.standard_normal((_TEXTURE_SIDE, _TEXTURE_SIDE)))
    field = np.fft.irfft2(white * frequency ** -chance.uniform(0.45, 1.8))
    field = (field - field.mean()) / field.std()
    match number % 6:
        case 0:  # cracks and veins
            field = np.sqrt(np.abs(field))
        case 1:  # stains
            field = np.tanh(3 * (field - chance.normal())) + 0.3 * field
        case 2:  # specks
            field = np.exp(0.8 * field)
        case 3:  # rough in places
            field = field * np.exp(0.6 * np.roll(field, (171, 313), (0, 1)))
    return ((field - field.mean()) / field.std() * chance.choice([-1, 1])).astype(np.float32)


def texture(chance: Generator, side: int) -> Array:
    top, left = chance.integers(0, _TEXTURE_SIDE, 2)
    repeats = side // _TEXTURE_SIDE + 2
    return np.tile(_texture(int(chance.integers(_TEXTURE_COUNT))), (repeats, repeats))[top:, left:][:side, :side]
