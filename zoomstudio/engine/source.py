"""An input image or volume, and what is found once about the whole of it."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Settings
from zoomstudio.core.sampling.missing import Nodata, full_opacity, strips

if TYPE_CHECKING:
    from zoomstudio.core.sampling.levels import Levels

MAX_CHANNELS = 64
_CHANNELS_WITH_ALPHA = (2, 4)
_SRGB_EXPONENT = 2.4
# Floats are taken to mean 0..1 if they lie near it: some overshoot is allowed, and so is a dark picture.
_LOWEST_BLACK = -0.5
_DARKEST_WHITE = 1 / 64
_HIGHEST_WHITE = 1.5

Ends = tuple[float, float]
Found = TypeVar("Found")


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
    """The lowest and highest valid values of some images, found when first asked for."""

    def __init__(self, images: Sequence[NDArray[Any]]) -> None:
        self._images = images
        self._found: dict[Nodata | None, list[Ends]] = {}

    def found(self, nodata: Nodata | None) -> list[Ends]:
        """Of all channels; or, where the last may be alpha, of the others and of the last.

        Where nothing is valid, the lowest is infinity and the highest its negative.
        """
        if nodata not in self._found:
            may_have_alpha = self._images[0].shape[-1] in _CHANNELS_WITH_ALPHA
            parts = [slice(-1), slice(-1, None)] if may_have_alpha else [slice(None)]
            self._found[nodata] = [self._ends(channels, nodata) for channels in parts]
        return self._found[nodata]

    def _valid_values(self, channels: slice, nodata: Nodata | None) -> Iterator[NDArray[Any]]:
        for image in self._images:
            for _, strip in strips(image):
                values = strip[..., channels]
                yield values[~nodata.missing(strip)[..., channels]] if nodata else values

    def _ends(self, channels: slice, nodata: Nodata | None) -> Ends:
        ends = [float(end) for v in self._valid_values(channels, nodata) if v.size for end in (v.min(), v.max())]
        if not np.isfinite(ends).all():
            count = sum(np.count_nonzero(~np.isfinite(values)) for values in self._valid_values(slice(None), nodata))
            raise ZoomError(
                f"the image has {count} NaN or infinite {'values' if count > 1 else 'value'}: "
                "set nodata to nan, inf or -inf where that marks missing data, or else replace them first"
            )
        return min(ends, default=math.inf), max(ends, default=-math.inf)


class Source:
    """Keep one per open image: later jobs then start without another pass over its pixels.

    The pixels must not change meanwhile. Any thread may use it.
    """

    def __init__(self, image: ArrayLike, layout: str = "H, W") -> None:
        self.array = np.asarray(image)
        self.pixels = checked_pixels(self.array, layout)
        """Always with a channel axis."""
        self._remembered: dict[Hashable, Any] = {}
        self._frames = [self.pixels] if self.pixels.ndim == 3 else list(self.pixels)
        self._remembered_for_all: dict[Hashable, Any] = {}
        self._extremes = _Extremes(self._frames)
        self.number = 0
        """Among the frames of its picture."""

    @classmethod
    def sharing_levels(cls, images: Sequence[NDArray[Any]]) -> list["Source"]:
        """Pages of a stack or frames of an animation, so that ε means the same on all of them.

        If they have one size, they are also frames of one picture, and are restored alike.
        """
        sources = [cls(image) for image in images]
        frames = [source.pixels for source in sources]
        if len({(frame.dtype, frame.shape[2]) for frame in frames}) == 1:
            extremes, have_one_size = _Extremes(frames), len({frame.shape for frame in frames}) == 1
            for number, source in enumerate(sources):
                source._extremes = extremes
                if have_one_size:
                    source.number, source._frames = number, frames
                    source._remembered_for_all = sources[0]._remembered_for_all
        return sources

    def slice_at(self, index: int) -> "Source":
        """One slice of a volume or frame of a picture, with all that is found about the whole."""
        source = Source(self._frames[index])
        source.number, source._frames = index, self._frames
        source._extremes, source._remembered_for_all = self._extremes, self._remembered_for_all
        return source

    def some_frames(self, most: int) -> list["Source"]:
        """Spread evenly over the picture's frames or slices."""
        count = min(most, len(self._frames))
        return [self.slice_at((2 * step + 1) * len(self._frames) // (2 * count)) for step in range(count)]

    def remembered(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """What `find` says about these pixels. `key` holds all else that the answer depends on."""
        return _remembered(self._remembered, key, find)

    def remembered_for_all(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """The same, for what all frames of the picture share."""
        return _remembered(self._remembered_for_all, key, find)

    def has_alpha(self, settings: Settings) -> bool:
        return self.pixels.shape[-1] in _CHANNELS_WITH_ALPHA and settings["alpha_channel"]

    def value_range(self, has_alpha: bool, nodata: float | str = "none") -> Ends:
        """The lowest and highest colour value, or 0 and 1 if all are missing. Refuses other NaN and infinity."""
        found = self._extremes.found(Nodata.of(nodata, self.pixels.dtype, has_alpha))
        colors = found[:1] if has_alpha else found
        low, high = min(low for low, _ in colors), max(high for _, high in colors)
        return (low, high) if low <= high else (0.0, 1.0)

    def levels(self, settings: Settings) -> "Levels":
        """How values scale to 0..1 under these options. Refuses NaN and infinity that are not nodata."""
        from zoomstudio.core.sampling.levels import Levels  # loads numba

        dtype, has_alpha = self.pixels.dtype, self.has_alpha(settings)
        is_stated = settings["data_range"] != "auto"
        if dtype == np.uint8 and not is_stated:
            low, high = 0.0, 255.0
        else:
            low, high = self.value_range(has_alpha, settings["nodata"])
        black, span = (0.0, settings["data_range"]) if is_stated else _find_range(dtype, low, high)

        has_limits = dtype.kind in "ub" or (black, span) == (0, 1) or is_stated
        if has_limits and black <= low and high <= black + span:
            bounds = 0.0, 1.0
        else:
            bounds = _far_beyond((low - black) / span, (high - black) / span, settings["linear_light"])

        if not has_alpha:
            return Levels(black, span, bounds, linear_light=settings["linear_light"])
        faintest, densest = self._extremes.found(Nodata.of(settings["nodata"], dtype, has_alpha))[-1]
        opaque = max(full_opacity(dtype), densest)
        return Levels(black, span, bounds, opaque, settings["linear_light"], all_opaque=faintest >= opaque)


def _remembered(memory: dict[Hashable, Any], key: Hashable, find: Callable[[], Found]) -> Found:
    """Two threads may both find the answer, but both get the first."""
    return memory[key] if key in memory else memory.setdefault(key, find())


def _find_range(dtype: np.dtype[Any], low: float, high: float) -> tuple[float, float]:
    """Black, and the distance from it to white."""
    if dtype.kind == "b":
        return 0.0, 1.0
    if dtype.kind == "u" and dtype.itemsize <= 2:  # as many bits as are in use
        return 0.0, float(2 ** max(8, int(high).bit_length()) - 1)
    if dtype.kind == "f" and low >= _LOWEST_BLACK and _DARKEST_WHITE <= high <= _HIGHEST_WHITE:
        return 0.0, 1.0
    return low, (high - low) or 1.0


def _far_beyond(low: float, high: float, linear_light: bool) -> Ends:
    """Bounds for data that has no black or white: so wide that no method meets them."""
    margin = max(high - low, 1)
    if linear_light:
        margin += abs(high) ** _SRGB_EXPONENT
    return min(low, 0) - margin, high + margin
