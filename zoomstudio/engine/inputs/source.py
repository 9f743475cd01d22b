"""An input image or volume, and what is found once about the whole of it."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Settings
from zoomstudio.core.sampling.missing import Backdrop, CellSums, Nodata, full_opacity
from zoomstudio.engine.inputs.on_demand import Array, Corner, OnDemand, Stacked, measured, one_channel
from zoomstudio.engine.inputs.value_range import CHANNELS_WITH_ALPHA, Ends, Extremes
from zoomstudio.engine.runtime.cache import Cache

if TYPE_CHECKING:
    from zoomstudio.core.sampling.levels import Levels

MAX_CHANNELS = 64
_BYTES_OF_BACKDROPS = 32 * 2**20
_SRGB_EXPONENT = 2.4
# Floats are taken to mean 0..1 if they lie near it: some overshoot is allowed, and so is a dark picture.
_LOWEST_BLACK = -0.5
_DARKEST_WHITE = 1 / 64
_HIGHEST_WHITE = 1.5

Found = TypeVar("Found")


def _checked_pixels(array: Array, layout: str) -> Array:
    """Returns the array with a channel axis, if it is an image with the axes `layout`."""
    dimensions = layout.count(",") + 1
    if array.dtype.kind not in "buif":
        raise ZoomError(f"pixels must be integers or real numbers, not {array.dtype}")
    if array.ndim - dimensions not in (0, 1) or array.size == 0:
        raise ZoomError(f"the shape must be ({layout}) or ({layout}, C) and not empty, but it is {array.shape}")
    pixels = array
    if array.ndim == dimensions:
        pixels = array.with_channel_axis() if isinstance(array, OnDemand) else array[..., None]
    if pixels.shape[-1] > MAX_CHANNELS:
        raise ZoomError(
            f"the shape {array.shape} means {array.shape[-1]} channels, and the limit is {MAX_CHANNELS}: "
            "put channels last (in Python, pass channel_axis=0), or treat it as a volume"
        )
    return pixels


_Measured = tuple[Extremes, CellSums]


def _measure_for_backdrop(
    shape: tuple[int, ...], nodata: Nodata, known: Extremes | None, corner: Corner, piece: NDArray[Any]
) -> _Measured:
    return known or Extremes.of(piece, nodata), CellSums.of(shape, nodata, corner, piece)


def _join_for_backdrop(shape: tuple[int, ...], parts: Iterable[_Measured]) -> _Measured:
    extremes = []

    def sums() -> Iterator[CellSums]:  # one at a time, since together they may be as large as the picture
        for of_part, cells in parts:
            extremes.append(of_part)
            yield cells

    whole = CellSums.joined(shape, sums())
    return Extremes.joined(extremes), whole


@dataclass(frozen=True, eq=False)
class _Known:
    """Some pixels, with a channel axis, and what has been found about them."""

    pixels: Array
    found: dict[Hashable, Any] = field(default_factory=dict)

    def extremes(self, nodata: Nodata | None) -> Extremes:
        return _remembered(self.found, (Extremes, nodata), lambda: Extremes.of(self.pixels, nodata))

    def backdrop(self, nodata: Nodata) -> Backdrop:
        """Finds what fills deep gaps, and in the same pass the extremes, unless they are known."""
        shape, key = self.pixels.shape, (Extremes, nodata)
        known = self.found.get(key)
        measure = partial(_measure_for_backdrop, shape, nodata, known)
        extremes, sums = measured(self.pixels, measure, partial(_join_for_backdrop, shape))
        self.found.setdefault(key, extremes)
        return Backdrop.of(shape, sums)

    def channel(self, index: int) -> "_Known":
        return _Known(one_channel(self.pixels, index), self.found.setdefault(("channel", index), {}))


@dataclass(frozen=True, eq=False)
class _Scale:
    """The frames or slices that share one range of values."""

    parts: Sequence[_Known]
    found: dict[Hashable, Any] = field(default_factory=dict)

    def extremes(self, nodata: Nodata | None) -> Extremes:
        """Returns the lowest and highest values of all parts. Refuses NaN and infinity that are not nodata."""
        found = _remembered(self.found, nodata, lambda: Extremes.joined(part.extremes(nodata) for part in self.parts))
        if count := found.not_finite:
            raise ZoomError(
                f"the image has {count} NaN or infinite {'values' if count > 1 else 'value'}: "
                "set nodata to nan, inf or -inf where that marks missing data, or else replace them first"
            )
        return found


@dataclass(frozen=True, eq=False)
class _Picture:
    """What the frames of a picture, or the slices of a volume, share. It holds no `Source`, so that no cycle forms."""

    frames: Sequence[_Known]
    scale: _Scale
    volume: _Known | None = None
    found: dict[Hashable, Any] = field(default_factory=dict)
    backdrops: Cache[Backdrop] = field(default_factory=lambda: Cache(_BYTES_OF_BACKDROPS, fewest=2))
    """The cached backdrops. Only some are kept, since those of all frames would grow with the stack."""
    channels: dict[int, "_Picture"] = field(default_factory=dict)

    def channel(self, index: int) -> "_Picture":
        """Returns one channel as a picture of its own. What is found about it is kept in this one's memories."""
        if index not in self.channels:
            key = "channel", index
            scale = _Scale([part.channel(index) for part in self.scale.parts], self.scale.found.setdefault(key, {}))
            frames, volume = [frame.channel(index) for frame in self.frames], self.volume and self.volume.channel(index)
            self.channels.setdefault(index, _Picture(frames, scale, volume, self.found.setdefault(key, {})))
        return self.channels[index]


@dataclass(frozen=True, eq=False)
class Findings:
    """What has been found about an image or a volume, without its pixels. It can be sent to another process."""

    layout: str
    memories: list[dict[Hashable, Any]]


class Source:
    """An input with what has been found about it. Keep one per open image, and later jobs need no pass over it.

    Making one reads nothing. The pixels must not change meanwhile. Any thread may use it.
    """

    def __init__(self, image: ArrayLike, layout: str = "H, W") -> None:
        self.array: Array = image if isinstance(image, OnDemand) else np.asarray(image)
        self.pixels = pixels = _checked_pixels(self.array, layout)
        """The array with a channel axis, even where it has one channel."""
        self._layout = layout
        self.number = 0
        """The index of this frame in its picture."""
        self._own = own = _Known(pixels)
        if pixels.ndim == 3:
            self._picture = _Picture([own], _Scale([own]))
        else:
            slices = map(pixels.slice_at, range(len(pixels))) if isinstance(pixels, OnDemand) else pixels
            self._picture = _Picture([_Known(one) for one in slices], _Scale([own]), own)

    @classmethod
    def sharing_levels(cls, images: Sequence[Array]) -> list["Source"]:
        """Sources for the pages of a stack or animation that share a range, so that ε means the same on all.

        If they have one size, they are also frames of one picture, and are restored alike.
        """
        sources = [cls(image) for image in images]
        frames = [source._own for source in sources]
        if len({(frame.pixels.dtype, frame.pixels.shape[2]) for frame in frames}) == 1:
            together, have_one_size = _Picture(frames, _Scale(frames)), len({f.pixels.shape for f in frames}) == 1
            for number, source in enumerate(sources):
                if have_one_size:
                    source.number, source._picture = number, together
                else:
                    source._picture = _Picture([source._own], together.scale, backdrops=together.backdrops)
        return sources

    @classmethod
    def stacked(cls, slices: Sequence["Source"], through: Callable[[Array], Array]) -> "Source":
        """Returns the volume of these images, which are read `through` a function.

        Their extremes are not sought again.
        """
        volume = cls(Stacked([through(one.array) for one in slices]), "Z, H, W")
        scale = _Scale([one._own for one in slices])
        volume._picture = _Picture(volume._picture.frames, scale, volume._own)
        return volume

    @classmethod
    def knowing(cls, image: Array, findings: Findings) -> "Source":
        """Makes a source for the pixels that `findings` came from, so that none of that is sought again."""
        source = cls(image, findings.layout)
        for memory, found in zip(source.findings.memories, findings.memories, strict=True):
            memory.update(found)
        return source

    @property
    def findings(self) -> Findings:
        picture = self._picture
        known = [self._own, *picture.frames] if picture.volume else [self._own]
        return Findings(self._layout, [picture.found, picture.scale.found, *(one.found for one in known)])

    def slice_at(self, index: int) -> "Source":
        """Returns one slice of a volume or frame of a picture, with all that is found about the whole."""
        source = Source(self._picture.frames[index].pixels)
        source.number, source._own, source._picture = index, self._picture.frames[index], self._picture
        return source

    def through(self, key: Hashable, view: Callable[[Array], Array]) -> "Source":
        """Returns a source with a `view` of each frame. What is found about it is cached here, under `key`."""
        picture = self._picture
        frames = [_Known(view(frame.pixels), frame.found.setdefault(key, {})) for frame in picture.frames]
        source = Source(frames[self.number].pixels)
        source.number, source._own = self.number, frames[self.number]
        source._picture = _Picture(frames, picture.scale, found=picture.found.setdefault(key, {}))
        return source

    def channel(self, index: int) -> "Source":
        """Returns one channel as a source with its own range of values."""
        picture = self._picture.channel(index)
        own = picture.volume if picture.volume and self.pixels.ndim == 4 else picture.frames[self.number]
        source = Source(own.pixels, self._layout)
        source.number, source._own, source._picture = self.number, own, picture
        return source

    def some_frames(self, most: int) -> list["Source"]:
        """Returns up to `most` frames or slices, spread evenly over the picture."""
        total = len(self._picture.frames)
        count = min(most, total)
        return [self.slice_at((2 * step + 1) * total // (2 * count)) for step in range(count)]

    def remembered(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """Calls `find` once for this frame. `key` holds all else that the answer depends on; keep the answer small."""
        return _remembered(self._own.found, key, find)

    def remembered_for_all(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """Calls `find` once for all frames of the picture."""
        return _remembered(self._picture.found, key, find)

    def extremes(self, nodata: Nodata | None) -> Extremes:
        """Returns the lowest and highest values of this frame alone."""
        return self._own.extremes(nodata)

    def extent(self, nodata: Nodata) -> tuple[range, ...]:
        """Returns a block that holds every valid value."""
        return self.remembered(("extent", nodata), lambda: self._backdrop_of(self._own, nodata).extent)

    def backdrop(self, nodata: Nodata) -> Backdrop:
        """Returns the backdrop that fills deep gaps. The slices of a volume share the volume's."""
        volume = self._picture.volume
        backdrop = self._backdrop_of(volume or self._own, nodata)
        return backdrop.slice_at(self.number) if volume and volume is not self._own else backdrop

    def _backdrop_of(self, known: _Known, nodata: Nodata) -> Backdrop:
        if known is self._picture.volume or len(self._picture.scale.parts) == len(self._picture.frames) == 1:
            return _remembered(known.found, (Backdrop, nodata), lambda: known.backdrop(nodata))
        return self._picture.backdrops.get((known, nodata), lambda: known.backdrop(nodata))

    def has_alpha(self, settings: Settings) -> bool:
        return self.pixels.shape[-1] in CHANNELS_WITH_ALPHA and settings["alpha_channel"]

    def value_range(self, has_alpha: bool, nodata: float | str) -> Ends:
        """Returns the lowest and highest colour value, or 0 and 1 if all are missing.

        Refuses other NaN and infinity.
        """
        low, high = self._picture.scale.extremes(Nodata.of(nodata, self.pixels.dtype, has_alpha)).of_colors(has_alpha)
        return (low, high) if low <= high else (0.0, 1.0)

    def levels(self, settings: Settings) -> "Levels":
        """Returns how values scale to 0..1 under these options. Refuses NaN and infinity that are not nodata."""
        from zoomstudio.core.sampling.levels import Levels  # loads LLVM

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
        faintest, densest = self._picture.scale.extremes(Nodata.of(settings["nodata"], dtype, has_alpha)).groups[-1]
        opaque = max(full_opacity(dtype), densest)
        return Levels(black, span, bounds, opaque, settings["linear_light"], all_opaque=faintest >= opaque)


def _remembered(memory: dict[Hashable, Any], key: Hashable, find: Callable[[], Found]) -> Found:
    """Caches what `find` returns. Two threads may both find the answer, but both get the first."""
    return memory[key] if key in memory else memory.setdefault(key, find())


def _find_range(dtype: np.dtype[Any], low: float, high: float) -> tuple[float, float]:
    """Returns the value of black, and the distance from it to white."""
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
