"""Scores methods, and Pillow's resizers beside them, on pairs of input and truth."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from PIL import Image

from zoomstudio.core.errors import FunctionError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.experiments.reference import Scorer, Scores

PILLOW = {
    "Pillow bilinear": Image.Resampling.BILINEAR,
    "Pillow bicubic": Image.Resampling.BICUBIC,
    "Pillow Lanczos": Image.Resampling.LANCZOS,
}
BASELINE = "Pillow Lanczos"
_MARGIN = 4  # input pixels: beyond the reach of Pillow's widest kernel


@dataclass(frozen=True)
class Result:
    image: str
    factor: float
    method: str
    scores: Scores
    seconds: float


def pillow_resize(image: Pixels, size: tuple[int, ...], kind: Image.Resampling, grid: str = "centers") -> Pixels:
    """Resizes by Pillow to (height, width), at any bit depth and on either grid, so that the baseline is aligned."""
    height, width = image.shape[:2]
    box = None
    if grid == "samples":
        # Pillow knows the centred grid only. It is given a box that is shifted, inside a mirrored margin.
        top = _MARGIN + 0.5 - height / size[0] / 2
        left = _MARGIN + 0.5 - width / size[1] / 2
        box = (left, top, left + width, top + height)
        margins = [(_MARGIN, _MARGIN + 1) if axis < 2 else (0, 0) for axis in range(image.ndim)]
        image = np.pad(image, margins, "symmetric")
    if image.dtype == np.uint8 and image.shape[2:] in ((), (2,), (3,), (4,)):
        return np.asarray(Image.fromarray(image).resize((size[1], size[0]), kind, box))
    planes = np.moveaxis(np.atleast_3d(image), 2, 0).astype(np.float32)
    result = np.dstack([np.asarray(Image.fromarray(plane).resize((size[1], size[0]), kind, box)) for plane in planes])
    return result.clip(0, np.iinfo(image.dtype).max) if image.dtype.kind == "u" else result


def score_pair(
    name: str,
    small: Pixels,
    truth: Pixels,
    factor: float,
    recipes: Mapping[str, Recipe],
    grid: str = "centers",
    give_up: Callable[[str, FunctionError], None] | None = None,
) -> Iterator[Result]:
    """Enlarges `small` by Pillow's resizers and by each recipe, and yields the scores and the times.

    `give_up` is told of a user's function that fails, and the others go on.
    """
    size, scorer = truth.shape[:2], Scorer(truth, factor)
    runs = {label: partial(pillow_resize, small, size, kind, grid) for label, kind in PILLOW.items()}
    for label, recipe in recipes.items():
        job = Job(small, size=size, method=recipe.method, grid=grid, settings=recipe.settings)
        job.method.load()  # or the first image would be charged for it
        runs[label] = partial(job.run)
    for label, run in runs.items():
        started = time.perf_counter()
        try:
            result = run()
        except FunctionError as error:
            if not give_up:
                raise
            give_up(label, error)
            continue
        seconds = time.perf_counter() - started
        yield Result(name, factor, label, scorer.scores(result), seconds)
