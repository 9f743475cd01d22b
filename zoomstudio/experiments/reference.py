"""Makes an input by reducing and damaging an original, the truth, and scores a result against that truth."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoomstudio.core import metrics
from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.methods.classical import BOX
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.registry import complete_settings, find_method
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS, compressed

_FILTERS: dict[str, str | Method] = {"cubic": "cubic", "box": BOX, "lanczos": "lanczos", "bilinear": "linear"}
REDUCTIONS = (*_FILTERS, "gaussian", "points")
_GAUSSIAN_WIDTH = 0.5  # the standard deviation, in pixels of the reduced image
_SLACK = 1e-9  # 33 / 1.1 is a little under 30 in floating point


def white_of(image: Pixels) -> float:
    """Returns the distance from black to white, as the engine finds it."""
    if image.dtype == np.uint8:
        return 255.0
    return Source(image).levels(complete_settings(find_method("nearest"), {})).span


@dataclass(frozen=True)
class Degradation:
    """How an input is made from the truth."""

    reduction: str = "cubic"
    noise: float = 0.0
    """The standard deviation of added white noise, in 255ths of white."""
    jpeg: int | None = None
    damage: str | None = None
    """A key of `DAMAGE_KINDS`. It takes the place of the reduction."""

    @property
    def grid(self) -> str:
        """The grid on which an enlargement lines up with the truth."""
        return "samples" if self.reduction == "points" and not self.damage else "centers"

    @staticmethod
    def shapes(shape: tuple[int, ...], factor: float) -> tuple[tuple[int, int], tuple[int, int]]:
        """Returns the shapes of the input and of the part of the truth that it covers."""
        height, width = (math.floor(side / factor + _SLACK) for side in shape[:2])
        if factor < 1 or min(height, width) < 1:
            raise ZoomError(f"{shape[1]}×{shape[0]} pixels cannot be reduced by {factor:g} and enlarged again")
        return (height, width), (math.floor(height * factor + 0.5), math.floor(width * factor + 0.5))

    def apply(self, image: Pixels, factor: float) -> tuple[Pixels, Pixels]:
        """Returns the input, and the truth cropped to match it. The noise is the same on every call."""
        size, (height, width) = self.shapes(image.shape, factor)
        truth = image[:height, :width]
        small = Job(truth, size=size, method="cubic").run() if self.damage else self._reduced(truth, size, factor)
        colors = np.s_[..., :-1] if small.ndim == 3 and small.shape[2] in (2, 4) else np.s_[...]
        if self.damage:
            small[colors] = _damaged(truth[colors], size, self.damage)
        if self.noise:
            noise = np.random.default_rng(0).standard_normal(small[colors].shape, np.float32)
            small[colors] = _as_type(small[colors] + noise * (self.noise / 255 * white_of(truth)), small.dtype)
        if self.jpeg:
            small[colors] = _through_jpeg(small[colors], self.jpeg)
        return small, truth

    def _reduced(self, truth: Pixels, size: tuple[int, int], factor: float) -> Pixels:
        if self.reduction in _FILTERS:
            return Job(truth, size=size, method=_FILTERS[self.reduction]).run()
        from scipy import ndimage  # slow to import

        values = truth.astype(np.float32)
        if self.reduction == "points":
            steps, offsets = [factor, factor], [0.0, 0.0]
        else:
            steps = [truth.shape[0] / size[0], truth.shape[1] / size[1]]
            offsets = [(step - 1) / 2 for step in steps]
            values = ndimage.gaussian_filter(values, [_GAUSSIAN_WIDTH * step for step in steps], axes=(0, 1))
        if truth.ndim == 3:  # channels stay where they are
            steps.append(1)
            offsets.append(0)
        shape = size + truth.shape[2:]
        reduced = ndimage.affine_transform(values, np.diag(steps), offsets, shape, order=1, mode="nearest")
        return _as_type(reduced, truth.dtype)


def _damaged(colors: Pixels, size: tuple[int, int], damage: str) -> Pixels:
    values = np.atleast_3d(colors)
    if colors.dtype.kind != "u" or values.shape[2] not in (1, 3):
        raise ZoomError("damage needs a grey or colour image of 8 or 16 bits")
    white = white_of(colors)
    small = DAMAGE_KINDS[damage].apply(values * np.float32(255 / white), size).clip(0, 255)
    return _as_type(small * (white / 255), colors.dtype).reshape(size + colors.shape[2:])


def _through_jpeg(colors: Pixels, quality: int) -> Pixels:
    if colors.dtype != np.uint8 or np.atleast_3d(colors).shape[2] not in (1, 3):
        raise ZoomError("JPEG damage needs an 8-bit grey or colour image")
    return compressed(np.atleast_3d(colors), "JPEG", quality).reshape(colors.shape)


def _as_type(values: Pixels, dtype: np.dtype[Any]) -> Pixels:
    if dtype.kind in "iu":
        values = np.rint(values).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return values.astype(dtype)


@dataclass(frozen=True)
class Scores:
    psnr: float
    ssim: float
    edge_correlation: float
    overshoot: float


class Scorer:
    """Scores results by the usual rule of super-resolution: on luma, leaving out a border as wide as the factor."""

    def __init__(self, truth: Pixels, factor: float, white: float | None = None) -> None:
        border = math.ceil(factor)
        self._inner = np.s_[border:-border, border:-border] if min(truth.shape[:2]) > 2 * border else np.s_[:, :]
        self._white = white or white_of(truth)
        self._truth = self._luma(truth)

    def _luma(self, image: Pixels) -> Pixels:
        return metrics.luma(image[self._inner], self._white)

    def psnr(self, result: Pixels) -> float:
        return metrics.psnr(self._truth, self._luma(result), self._white)

    def scores(self, result: Pixels) -> Scores:
        truth, luma = self._truth, self._luma(result)
        return Scores(
            metrics.psnr(truth, luma, self._white),
            metrics.ssim(truth, luma, self._white),
            metrics.edge_correlation(truth, luma),
            metrics.overshoot(truth, luma),
        )


def central_grey(image: Pixels, side: int) -> Pixels:
    """Returns the middle of any image as float32 grey on 0..255, at most `side` pixels each way."""
    top, left = (max(0, (length - side) // 2) for length in image.shape[:2])
    crop = np.atleast_3d(image[top : top + side, left : left + side])
    grey = metrics.brightness(crop)
    return (grey * (255 / white_of(crop))).astype(np.float32)
