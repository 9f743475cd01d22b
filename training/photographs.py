"""Real photographs as truths for the estimator, which gives only numbers. No network that draws pixels sees them."""

import io
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from training.fields import Array
from training.scenes import with_character

_SUFFIXES = ".png", ".webp", ".tif", ".tiff"
_HELD_OUT_EVERY = 8
SHORTEST_SIDE = 480


def photographs_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """Lists the lossless pictures of a folder: those to train on, and every eighth, which is held out for scoring."""
    paths = sorted(path for path in folder.glob("*") if path.suffix.lower() in _SUFFIXES)
    if len(paths) < _HELD_OUT_EVERY:
        raise ValueError(f"{folder} must hold at least {_HELD_OUT_EVERY} files that end in {', '.join(_SUFFIXES)}")
    for path in paths:
        with Image.open(path) as image:
            if min(image.size) < SHORTEST_SIDE:
                raise ValueError(f"{path} has a side of under {SHORTEST_SIDE} pixels")
    held_out = paths[_HELD_OUT_EVERY - 1 :: _HELD_OUT_EVERY]
    return [path for path in paths if path not in held_out], held_out


@cache
def read(path: Path) -> Array:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))


def once_compressed(chance: Generator, photograph: Array) -> Array:
    """Returns the photograph as a good JPEG. Reduced by 2 or more, its traces are too faint to be told from detail."""
    top, left = chance.integers(0, 8, 2)
    image = Image.fromarray(photograph[top:, left:])
    image.save(
        file := io.BytesIO(), "JPEG", quality=int(chance.integers(65, 96)), subsampling=int(chance.choice([0, 2, 2]))
    )
    return np.asarray(Image.open(file))


def view_of_photograph(chance: Generator, photograph: Array, side: int, scale: int) -> Array:
    """Takes a square truth on 0..255 from a photograph, varied so that a few hundred stand for many more."""
    shortest = min(photograph.shape[:2])
    taken = side if chance.random() < 0.6 else int(chance.integers(side, min(shortest, 2 * side) + 1))
    top, left = (chance.integers(length - taken + 1) for length in photograph.shape[:2])
    view = photograph[top : top + taken, left : left + taken]
    if taken > side:
        view = np.asarray(Image.fromarray(view).resize((side, side), Image.Resampling.LANCZOS))
    view = cv2.flip(view if chance.random() < 0.5 else cv2.transpose(view), int(chance.integers(-1, 2)))
    if chance.random() < 0.3:
        view = cv2.LUT(view, np.float32(255 * np.linspace(0, 1, 256) ** chance.lognormal(0, 0.25)))
    saturation = 0 if chance.random() < 0.08 else chance.uniform(0.6, 1.3)
    order = chance.permutation(3) if chance.random() < 0.3 else np.arange(3)
    gain = chance.uniform(0.5, 1.15) if chance.random() < 0.4 else 1
    view = cv2.transform(view.astype(np.float32), gain * (saturation * np.eye(3)[order] + (1 - saturation) / 3))
    return with_character(chance, view, scale, softened=0.25, crisped=0.2, grained=0.25)
