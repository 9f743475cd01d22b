"""Twelve ways in which real files come about, for scoring and teaching.

These share no code with the simulated cameras that `restore` was trained on. Each takes the truth as
float32 (rows, columns, colours) on 0..255, and the size of the input; widths are in the input's pixels.
"""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PIL import Image
from PIL.Image import Resampling

from zoomstudio.core.grid import Pixels

Size = tuple[int, int]

_SEED = 1


def _resized(image: Pixels, size: Size, kind: Resampling = Resampling.BICUBIC, times: float = 1) -> Pixels:
    width, height = max(1, round(size[1] * times)), max(1, round(size[0] * times))
    planes = np.moveaxis(image, 2, 0).astype(np.float32)
    return np.dstack([np.asarray(Image.fromarray(plane).resize((width, height), kind)) for plane in planes])


def as_bytes(image: Pixels) -> Pixels:
    return np.rint(image).clip(0, 255).astype(np.uint8)


def compressed(image: Pixels, codec: str, quality: int) -> Pixels:
    """Returns a grey or colour image with a channel axis, saved with a lossy codec and read again."""
    file, is_grey = io.BytesIO(), image.shape[2] == 1
    Image.fromarray(as_bytes(image[..., 0] if is_grey else image)).save(file, codec, quality=quality)
    return np.atleast_3d(np.asarray(Image.open(file).convert("L" if is_grey else "RGB"), np.float32))


def _gaussian(image: Pixels, down: float, across: float) -> Pixels:
    from scipy.ndimage import gaussian_filter  # slow to import

    return gaussian_filter(image, (down, across, 0))


def _blurred(truth: Pixels, size: Size, down: float, across: float) -> Pixels:
    scale = len(truth) / size[0]
    return _resized(_gaussian(truth, down * scale, across * scale), size, Resampling.BOX)


def _camera(truth: Pixels, size: Size) -> Pixels:
    from scipy.ndimage import convolve  # slow to import

    light = _blurred((truth / 255) ** 2.2, size, 0.45, 0.45)
    electrons = 4000
    light = np.random.default_rng(_SEED).poisson(light.clip(0) * electrons) / electrons
    if light.shape[2] == 3:
        rows, columns = np.indices(size) % 2
        color = rows + columns  # red, green, green, blue
        tent = np.outer([1, 2, 1], [1, 2, 1])
        filled = [convolve(light[..., c] * (color == c), tent, mode="mirror") for c in range(3)]
        counts = [convolve(1.0 * (color == c), tent, mode="mirror") for c in range(3)]
        light = np.where(color[..., None] == np.arange(3), light, np.dstack(filled) / np.maximum(np.dstack(counts), 1))
    return compressed(255 * light ** (1 / 2.2), "JPEG", 93)


def _enlarged_before(truth: Pixels, size: Size) -> Pixels:
    return _resized(as_bytes(_resized(truth, size, times=1 / 1.5)), size)


def _sharpened(truth: Pixels, size: Size) -> Pixels:
    small = _resized(truth, size, Resampling.LANCZOS)
    return compressed(small + 0.7 * (small - _gaussian(small, 0.8, 0.8)), "JPEG", 85)


def _aliased(truth: Pixels, size: Size) -> Pixels:
    from scipy.ndimage import zoom  # slow to import

    return zoom(truth, (size[0] / len(truth), size[1] / truth.shape[1], 1), order=1, mode="nearest", grid_mode=True)


def _saved_as(truth: Pixels, size: Size, codec: str, quality: int) -> Pixels:
    return compressed(_resized(truth, size), codec, quality)


def _resized_jpeg(truth: Pixels, size: Size) -> Pixels:
    return _resized(compressed(_resized(truth, size, times=1.25), "JPEG", 60), size)


def _low_light(truth: Pixels, size: Size) -> Pixels:
    photons = 1.5  # to a grey level
    return np.random.default_rng(_SEED).poisson(_blurred(truth, size, 0.5, 0.5).clip(0) * photons) / photons


@dataclass(frozen=True)
class DamageKind:
    title: str
    description: str
    apply: Callable[[Pixels, Size], Pixels]


DAMAGE_KINDS = {
    "clean": DamageKind("Clean", "Cubic reduction", _resized),
    "soft": DamageKind("Soft", "Blur of 0.55", partial(_blurred, down=0.55, across=0.55)),
    "blurred": DamageKind("Blurred", "Blur of 0.9", partial(_blurred, down=0.9, across=0.9)),
    "shaken": DamageKind("Shaken", "Blur of 0.3 by 0.9", partial(_blurred, down=0.3, across=0.9)),
    "camera": DamageKind("From a camera", "Blur in linear light, shot noise, a Bayer mosaic, JPEG 93", _camera),
    "enlarged": DamageKind("Enlarged before", "An earlier enlargement by 1.5", _enlarged_before),
    "sharpened": DamageKind("Sharpened for the web", "Lanczos, an unsharp mask, JPEG 85", _sharpened),
    "aliased": DamageKind("Aliased", "Bilinear sampling with no prefilter", _aliased),
    "jpeg": DamageKind("JPEG", "JPEG 50", partial(_saved_as, codec="JPEG", quality=50)),
    "webp": DamageKind("WebP", "WebP 75", partial(_saved_as, codec="WEBP", quality=75)),
    "resized-jpeg": DamageKind("JPEG, then resized", "JPEG 60, then reduced by 1.25", _resized_jpeg),
    "low-light": DamageKind("Low light", "Blur of 0.5 and photon noise", _low_light),
}
