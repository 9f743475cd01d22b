"""Whether `edge-fit` and `learned` harm undamaged pictures that are no ordinary photographs."""

from collections.abc import Iterator
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np
from PIL import Image

from benchmarks.common import table
from benchmarks.unusual_pictures import PICTURES, SIDE
from zoomstudio import zoom
from zoomstudio.core.metrics import psnr

REDUCTIONS = {
    "Cubic ×4": (Image.Resampling.BICUBIC, 4),
    "Cubic ×2": (Image.Resampling.BICUBIC, 2),
    "Box ×3": (Image.Resampling.BOX, 3),
    "Lanczos ×4": (Image.Resampling.LANCZOS, 4),
}
VISIBLE_LOSS, INVISIBLE_FROM = -1, 36
"""A picture is visibly worse if it ends this far below Lanczos, and under this PSNR."""


class Score(NamedTuple):
    """PSNR over all channels."""

    picture: str
    ours: float
    lanczos: float

    @property
    def gain(self) -> float:
        return self.ours - self.lanczos

    @property
    def is_visibly_worse(self) -> bool:
        return self.gain <= VISIBLE_LOSS and self.ours < INVISIBLE_FROM


def truth_of(name: str) -> Image.Image:
    return Image.fromarray(np.rint(255 * PICTURES[name](np.random.default_rng(1)).clip(0, 1)).astype(np.uint8))


def score(name: str, truth: Image.Image, reduction: str, method: str = "edge-fit") -> Score:
    kernel, factor = REDUCTIONS[reduction]
    small = truth.resize((SIDE // factor, SIDE // factor), kernel)
    results = zoom(np.asarray(small), factor, method), np.asarray(small.resize(truth.size, Image.Resampling.LANCZOS))
    return Score(name, *(psnr(np.asarray(truth), result) for result in results))


def rows() -> Iterator[list[str]]:
    truths = {name: truth_of(name) for name in PICTURES}
    for method, reduction in product(("edge-fit", "learned"), REDUCTIONS):
        scores = [score(name, truth, reduction, method) for name, truth in truths.items()]
        worst = min((one for one in scores if one.ours < INVISIBLE_FROM), key=lambda one: one.gain)
        worse = f"{sum(one.is_visibly_worse for one in scores)} of {len(scores)}"
        mean = f"{fmean(one.gain for one in scores):+.2f}"
        yield [f"`{method}`", reduction, mean, f"{worst.gain:+.2f}, {worst.picture}", worse]


if __name__ == "__main__":
    table(["", "Reduced by", "Mean over Lanczos, dB", f"The worst under {INVISIBLE_FROM} dB", "Visibly worse"], rows())
