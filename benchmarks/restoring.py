"""What restoring gains on real kinds of input. The argument is a folder that holds `photographs` and `zoom-pairs`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from PIL import Image

from benchmarks.common import table
from zoomstudio import zoom
from zoomstudio.core.grid import Pixels
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.scoring import pillow_resize

CROP = 480
HARM = -0.3
"""A picture that ends further below Lanczos than this counts as harmed."""
LENSES = {"Nikon ×3": "nikon-x3", "iPhone ×2": "iphone-x2"}


class Gain(NamedTuple):
    """Over Pillow's Lanczos, in dB: of the default method without and with restoring, and of `learned`."""

    off: float
    auto: float
    learned: float


def gain(small: Pixels, truth: Pixels) -> Gain:
    size, scorer = truth.shape[:2], Scorer(truth, len(truth) / len(small))
    lanczos = scorer.psnr(pillow_resize(small, size, Image.Resampling.LANCZOS))
    results = zoom(small, size=size, restore="off"), zoom(small, size=size), zoom(small, size=size, method="learned")
    return Gain(*(scorer.psnr(result) - lanczos for result in results))


def _read(path: Path) -> Pixels:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))


def _middle(image: Pixels) -> Pixels:
    top, left = (max(0, (side - CROP) // 2) for side in image.shape[:2])
    return image[top : top + CROP, left : left + CROP]


def truths_in(data: Path) -> list[Pixels]:
    return [_middle(_read(path)) for path in sorted((data / "photographs").glob("*.png"))]


def _row(name: str, gains: list[Gain]) -> list[str]:
    means = (f"{fmean(column):+.2f}" for column in zip(*gains, strict=True))
    harmed = sum(one.auto < HARM for one in gains), sum(one.learned < HARM for one in gains)
    return [name, *means, f"{harmed[0]}; {harmed[1]} of {len(gains)}"]


def rows(data: Path) -> Iterator[list[str]]:
    truths, every = truths_in(data), []
    for name, kind in DAMAGE_KINDS.items():
        gains = [gain(*Degradation(damage=name).apply(truth, 2)) for truth in truths]
        every += gains
        yield _row(f"`{name}`: {kind.description}", gains)
    yield _row("Mean of the twelve", every)
    for name, folder in LENSES.items():
        smalls = sorted((data / "zoom-pairs" / folder).glob("*_LR.png"))
        yield _row(name, [gain(_read(path), _read(path.with_name(path.name.replace("_LR", "_HR")))) for path in smalls])


if __name__ == "__main__":
    heading = "Over Lanczos, dB", "`restore=off`", "The default", "`learned`", "Harmed by these two"
    table(heading, rows(Path(sys.argv[1])))
