"""An input image, and what is found once about the whole of it."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.restoration.noise import Noise, find_noise

if TYPE_CHECKING:
    from zoomstudio.core.sampling.levels import Levels

MAX_CHANNELS = 64


def checked_pixels(array: NDArray[Any], layout: str = "H, W") -> NDArray[Any]:
    """The array with a channel axis, if it is an image with the axes `layout`."""
    dimensions = layout.count(",") + 1
    if array.dtype.kind not in "buif":
        raise ZoomError(f"pixels must be integers or real numbers, not {array.dtype}")
    if array.ndim - dimensions not in (0, 1) or array.size == 0:
        raise ZoomError(f"the shape must be ({layout}) or ({layout}, C) and not empty, but it is {array.shape}")
    pixels = array if array.ndim > dimensions else array[..., None]
    if pixels.shape[-1] > MAX_CHANNELS:
        raise ZoomError(
            f"the shape {array.shape} means {array.shape[-1]} channels, and the limit is {MAX_CHANNELS}: "
            "put channels last, or treat it as a volume"
        )
    return pixels


class _Extremes:
    """The lowest and highest values of some images, found when first asked for."""

    def __init__(self, images: Sequence[NDArray[Any]]) -> None:
        self._images = images

    @cached_property
    def found(self) -> list[tuple[float, float]]:
        """Of all channels; or, where the last may be alpha, of the others and of the last."""
        parts: list[Any] = [np.s_[..., :-1], np.s_[..., -1]] if self._images[0].shape[-1] in (2, 4) else [np.s_[...]]
        ends = np.array(
            [[(image[part].min(), image[part].max()) for part in parts] for image in self._images], np.float64
        )
        if not np.isfinite(ends).all():
            count = sum(int(np.count_nonzero(~np.isfinite(row))) for image in self._images for row in image)
            raise ZoomError(
                f"the image has {count} NaN or infinite value{'s' * (count > 1)}: "
                "replace them first, for example with numpy.nan_to_num"
            )
        return list(zip(ends[..., 0].min(axis=0).tolist(), ends[..., 1].max(axis=0).tolist(), strict=True))


class Source:
    """Keep one per open image: later jobs then start without another pass over its pixels.

    The pixels must not change meanwhile. Any thread may use it.
    """

    def __init__(self, image: ArrayLike) -> None:
        self.array = np.asarray(image)
        self.pixels = checked_pixels(self.array)
        """Always with a channel axis."""
        self._noise: dict[Levels, Noise] = {}
        self._extremes = _Extremes([self.pixels])

    @classmethod
    def sharing_levels(cls, images: Sequence[NDArray[Any]]) -> list["Source"]:
        """Pages of a stack or frames of an animation, so that ε means the same on all of them."""
        sources = [cls(image) for image in images]
        if len({(source.pixels.dtype, source.pixels.shape[2]) for source in sources}) == 1:
            shared = _Extremes([source.pixels for source in sources])
            for source in sources:
                source._extremes = shared
        return sources

    def value_range(self, has_alpha: bool) -> tuple[float, float]:
        """The lowest and highest colour value. Refuses NaN and infinity."""
        colors = self._extremes.found[:1] if has_alpha else self._extremes.found
        return min(low for low, _ in colors), max(high for _, high in colors)

    def levels(self, settings: Settings) -> "Levels":
        """How values scale to 0..1 under these options. Refuses NaN and infinity."""
        from zoomstudio.core.sampling.levels import Levels  # loads numba

        dtype = self.pixels.dtype
        has_alpha = self.pixels.shape[2] in (2, 4) and settings["alpha_channel"]
        low, high = (
            (0.0, 255.0) if dtype == np.uint8 and settings["data_range"] == "auto" else self.value_range(has_alpha)
        )
        black, span = 0.0, settings["data_range"]
        if span == "auto":
            black, span = _find_range(dtype, low, high)
        has_limits = dtype.kind in "ub" or (black, span) == (0, 1) or settings["data_range"] != "auto"
        bounds = (0.0, 1.0)
        if not has_limits or low < black or high > black + span:
            ends = (low - black) / span, (high - black) / span
            margin = max(ends[1] - ends[0], 1) + (abs(ends[1]) ** 2.4 if settings["linear_light"] else 0)
            bounds = min(ends[0], 0) - margin, ends[1] + margin
        opaque = self._opaque() if has_alpha else None
        all_opaque = has_alpha and self._extremes.found[-1][0] == opaque
        return Levels(black, span, bounds, opaque, settings["linear_light"], all_opaque)

    def read(self, levels: "Levels", rows: range, columns: range) -> Planes:
        return levels.to_planes(self.pixels[rows.start : rows.stop, columns.start : columns.stop])

    def noise(self, levels: "Levels") -> Noise:
        if levels not in self._noise:
            colors = self.pixels.shape[2] - (levels.opaque is not None)
            self._noise[levels] = find_noise(partial(self.read, levels), self.pixels.shape, colors, levels.bounds)
        return self._noise[levels]

    def _opaque(self) -> float:
        if self.pixels.dtype.kind == "u" and self.pixels.itemsize <= 2:
            return float(np.iinfo(self.pixels.dtype).max)
        return max(1.0, self._extremes.found[-1][1])


def _find_range(dtype: np.dtype[Any], low: float, high: float) -> tuple[float, float]:
    """Black, and the distance from it to white."""
    if dtype.kind == "b":
        return 0.0, 1.0
    if dtype.kind == "u" and dtype.itemsize <= 2:  # as many bits as are in use
        return 0.0, float(2 ** max(8, int(high).bit_length()) - 1)
    if dtype.kind == "f" and low >= -0.5 and 1 / 64 <= high <= 1.5:
        return 0.0, 1.0
    return low, (high - low) or 1.0
