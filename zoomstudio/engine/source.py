"""An input image, and what is found once about the whole of it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Settings

if TYPE_CHECKING:
    from zoomstudio.core.levels import Levels

MAX_CHANNELS = 64


class Source:
    """Keep one per open image: later jobs then start without another pass over its pixels.

    The pixels must not change meanwhile. Any thread may use it.
    """

    def __init__(self, image: ArrayLike, dimensions: int = 2) -> None:
        array = np.asarray(image)
        layout = "Z, H, W" if dimensions == 3 else "H, W"
        if array.dtype.kind not in "buif":
            raise ZoomError(f"pixels must be integers or real numbers, not {array.dtype}")
        if array.ndim - dimensions not in (0, 1) or array.size == 0:
            raise ZoomError(
                f"the image must have the shape ({layout}) or ({layout}, C) and not be empty; it has {array.shape}"
            )
        self.array = array
        self.pixels = array if array.ndim > dimensions else array[..., None]
        """Always with a channel axis."""
        if self.pixels.shape[-1] > MAX_CHANNELS:
            raise ZoomError(
                f"the shape {array.shape} means {array.shape[-1]} channels, and the limit is {MAX_CHANNELS}: "
                "put channels last, or use zoom_volume for a stack"
            )
        self.surveys: dict[Any, Settings] = {}

    @cached_property
    def _extremes(self) -> list[tuple[float, float]]:
        """Of all channels but the last, and of the last."""
        parts = [self.pixels[..., :-1], self.pixels[..., -1]] if self._may_have_alpha else [self.pixels]
        extremes = [(float(part.min()), float(part.max())) for part in parts]
        if not np.isfinite(extremes).all():
            count = sum(int(np.count_nonzero(~np.isfinite(row))) for row in self.pixels)
            raise ZoomError(
                f"the image has {count} NaN or infinite value{'s' * (count > 1)}: "
                "replace them first, for example with numpy.nan_to_num"
            )
        return extremes

    @property
    def _may_have_alpha(self) -> bool:
        return self.pixels.shape[-1] in (2, 4)

    def levels(self, settings: Settings) -> "Levels":
        """How values scale to 0..1 under these options. Refuses NaN and infinity."""
        from zoomstudio.core.levels import Levels  # loads numba

        dtype = self.pixels.dtype
        has_alpha = self._may_have_alpha and settings["alpha_channel"]
        if dtype == np.uint8:
            low, high = 0.0, 255.0
        else:
            colors = self._extremes[:1] if has_alpha else self._extremes
            low, high = min(low for low, _ in colors), max(high for _, high in colors)

        black, span = 0.0, settings["data_range"]
        if span == "auto":
            black, span = _find_range(dtype, low, high)
        has_limits = dtype.kind in "ub" or (black, span) == (0, 1) or settings["data_range"] != "auto"
        bounded = has_limits and low >= black and high <= black + span
        return Levels(black, span, bounded, self._opaque() if has_alpha else None, settings["linear_light"])

    def _opaque(self) -> float:
        if self.pixels.dtype.kind == "u" and self.pixels.itemsize <= 2:
            return float(np.iinfo(self.pixels.dtype).max)
        return max(1.0, self._extremes[-1][1])


def _find_range(dtype: np.dtype[Any], low: float, high: float) -> tuple[float, float]:
    """Black, and the distance from it to white."""
    if dtype.kind == "b":
        return 0.0, 1.0
    if dtype.kind == "u" and dtype.itemsize <= 2:  # as many bits as are in use
        return 0.0, float(2 ** max(8, int(high).bit_length()) - 1)
    if dtype.kind == "f" and low >= -0.5 and 1 / 64 <= high <= 1.5:
        return 0.0, 1.0
    return low, (high - low) or 1.0
