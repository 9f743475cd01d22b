"""Holds pixels that are ready to be painted, and averages them for a view below 100%."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QImage, QTransform

from zoomstudio.core.cancelling import Cancelled, never
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.files.picture.picture import is_missing
from zoomstudio.gui.model.screen_pixels import Display

QUICK_AREA = 3 * 10**6
"""The most pixels that are averaged while painting."""
_VALUES_AT_ONCE = 2**21
_SIZES_KEPT = 2  # a pane's and the navigator's


def _shrunk(image: QImage, size: QSize) -> QImage:
    """Shrinks an image by Qt's smooth scaling, which averages over areas. Its smooth painting would not."""
    return image.scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation)


@dataclass(eq=False)
class Layer:
    """The pixels that cover a region of the result. If they are fewer than the region has, they are stretched."""

    region: Region
    pixels: Pixels
    image: QImage
    display: Display | None = None
    """The display that `image` was made with."""
    channels: tuple[int, ...] | None = None
    """The display's channels that the pixels hold, if not all."""
    halves: tuple[QImage, ...] = ()
    """A large image at half its size, at a quarter, and so on."""
    turn: QTransform | None = None
    """The map from `image` to the result, for a turned input. `region` then only bounds it."""
    is_overlay: bool = False
    """Whether what lies under it shows through."""
    _sizes: dict[tuple[object, ...], QImage] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, region: Region, pixels: Pixels, display: Display, channels: tuple[int, ...] | None = None) -> "Layer":
        """Converts the pixels for the screen, which is work for a worker."""
        images = [display.image(pixels, channels)]
        while images[-1].width() * images[-1].height() > QUICK_AREA:
            images.append(_shrunk(images[-1], (images[-1].size() / 2).expandedTo(QSize(1, 1))))
        return cls(region, pixels, images[0], display, channels, tuple(images[1:]))

    def take_images(self, other: "Layer") -> None:
        """Takes the images of a layer of the same pixels under another display. GUI thread only."""
        self.image, self.halves, self.display = other.image, other.halves, other.display

    @property
    def size_in_bytes(self) -> int:
        return self.pixels.nbytes + self.image.sizeInBytes()

    def image_for(self, width: float, height: float) -> QImage:
        """Returns the smallest of its images that has at least so many pixels each way."""
        return next((h for h in reversed(self.halves) if h.width() >= width and h.height() >= height), self.image)

    def averaged(self, image: QImage, part: QRect, size: QSize) -> QImage:
        """Returns a part of one of its images at a smaller size. Only the GUI thread may call it."""
        key = image.cacheKey(), part.getRect(), size.toTuple()
        found = self._sizes.pop(key, None) or _shrunk(image if part == image.rect() else image.copy(part), size)
        self._sizes[key] = found
        if len(self._sizes) > _SIZES_KEPT:
            del self._sizes[next(iter(self._sizes))]
        return found


def reduction_at(zoom: float) -> int:
    """Returns how many pixels each way to average ahead of painting. Blocks of 2, 4, 8… nest, and others would beat."""
    return 2 ** max(0, math.floor(-math.log2(zoom)))


def _block_sums(values: Pixels, step: int) -> Pixels:
    for _ in range(2):
        sums: Pixels = values[::step].astype(np.float32 if values.itemsize <= 2 else np.float64)
        for offset in range(1, min(step, len(values))):
            lines = values[offset::step]
            sums[: len(lines)] += lines
        values = sums.swapaxes(0, 1)
    return values


def _block_means(values: Pixels, step: int, has_alpha: bool, nodata: float | None) -> Pixels:
    missing = is_missing(values, nodata) if nodata is not None or values.dtype.kind == "f" else None
    if not has_alpha and (missing is None or not missing.any()):
        down, across = (np.minimum(step, length - np.arange(0, length, step)) for length in values.shape[:2])
        return _block_sums(values, step) / np.outer(down, across).astype(np.float32)[..., None]
    weights = np.ones(values.shape, np.float32) if missing is None else (~missing).astype(np.float32)
    valid = values if missing is None else np.where(missing, 0, values)
    if has_alpha:  # the colour of what is transparent means nothing
        weights[..., :-1] *= valid[..., -1:]
    counts = _block_sums(weights, step)
    means = values[::step, ::step].astype(np.float64)
    return np.divide(_block_sums(valid * weights, step), counts, out=means, where=counts > 0)


def averaged(
    pixels: Pixels,
    step: int,
    has_alpha: bool = False,
    nodata: float | None = None,
    cancelled: Callable[[], bool] = never,
) -> Pixels:
    """Returns the mean of every block of `step` by `step` pixels, in their own type. Missing values do not count."""
    if step == 1:
        return np.array(pixels)
    values, strips = np.atleast_3d(pixels), []
    rows = step * max(1, _VALUES_AT_ONCE // (step * values[0].size))
    for top in range(0, len(values), rows):
        if cancelled():
            raise Cancelled
        means = _block_means(values[top : top + rows], step, has_alpha, nodata)
        strips.append(means if pixels.dtype.kind == "f" else np.rint(means))
    # The mean of black and white is grey, also where the file has only those two.
    means = np.concatenate(strips).astype(np.float32 if pixels.dtype == bool else pixels.dtype)
    return means if pixels.ndim == 3 else means[..., 0]
