"""An image as read from a file, and one about to be written."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import TooLargeError, ZoomError
from zoomstudio.engine.limits import require_memory
from zoomstudio.engine.source import Source

Pixels = NDArray[Any]

MAX_INPUT_PIXELS = 2 * 10**9


class FileError(ZoomError):
    """A file cannot be read or written. The message names it and the cause."""


def printable(name: object) -> str:
    """A file name on one line, without control characters or undecodable bytes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(name))


def admit(width: int, height: int, bytes_per_pixel: int, frames: int = 1) -> None:
    """Judge a header's claim, before any pixel is decoded."""
    if width * height > MAX_INPUT_PIXELS:
        raise TooLargeError(
            f"it claims {width:,}×{height:,} pixels, and the limit is {MAX_INPUT_PIXELS // 10**9} gigapixels"
        )
    require_memory(width * height * bytes_per_pixel * (frames + 1), "open a smaller image", "the image")


@dataclass(frozen=True)
class Calibration:
    """What ImageJ knows about a stack."""

    axes: str = ""
    """Of the pages: some of T, Z and C, in that order."""
    counts: tuple[int, ...] = ()
    fields: Mapping[str, Any] = field(default_factory=dict)
    """Such as `unit`, `spacing` and `finterval`."""


@dataclass(frozen=True)
class Metadata:
    icc: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    resolution: tuple[float, float] | None = None
    """Pixels per unit, across and down."""
    unit: str = "inch"
    """`inch`, `centimeter`, or `none` where the calibration names it."""
    calibration: Calibration | None = None
    durations: tuple[float, ...] = ()
    """Of an animation's frames, in milliseconds."""
    plays: int = 0
    """How often an animation runs; 0 is for ever."""
    png_chunks: tuple[tuple[bytes, bytes], ...] = ()
    """Text and colour chunks, which go from PNG to PNG as they are."""
    comment: bytes | None = None
    iptc: bytes | None = None

    @property
    def dpi(self) -> tuple[float, float] | None:
        per_inch = {"inch": 1.0, "centimeter": 2.54}.get(self.unit)
        return (self.resolution[0] * per_inch, self.resolution[1] * per_inch) if self.resolution and per_inch else None


@dataclass(eq=False)
class Picture:
    """Upright frames of grey or RGB, with or without straight alpha, at the file's own depth."""

    frames: Sequence[Pixels]
    metadata: Metadata = Metadata()
    notes: list[str] = field(default_factory=list)
    """What reading had to change."""
    plain_channels: bool = False
    """The file says that its second or fourth channel is not alpha."""
    name: str = "image"
    format: str = "PNG"

    @cached_property
    def sources(self) -> list[Source]:
        return Source.sharing_levels(self.frames)

    @property
    def has_alpha(self) -> bool:
        return self.sources[0].pixels.shape[2] in (2, 4) and not self.plain_channels

    @cached_property
    def display_range(self) -> tuple[float, float]:
        """The values that become black and white in eight bits. Nothing lies outside them."""
        dtype = self.frames[0].dtype
        if dtype == np.uint8:
            return 0.0, 255.0
        low, high = self.sources[0].value_range(self.has_alpha)
        if dtype.kind == "u" and dtype.itemsize == 2:
            return 0.0, 4095.0 if high <= 4095 else 65535.0
        if dtype.kind in "fb" and low >= 0 and 1 / 64 <= high <= 1:
            return 0.0, 1.0
        return (low, high) if high > low else (min(low, 0.0), max(high, 1.0))


@dataclass(frozen=True)
class Page:
    """A frame that is computed as it is written."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    bands: Callable[[], Iterator[Pixels]]
    """Yields its rows from top to bottom, some at a time."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Page":
        return cls(pixels.shape, pixels.dtype, lambda: iter([pixels]))

    @property
    def channels(self) -> int:
        return self.shape[2] if len(self.shape) == 3 else 1

    @property
    def nbytes(self) -> int:
        return self.shape[0] * self.shape[1] * self.channels * self.dtype.itemsize

    def whole(self) -> Pixels:
        pixels, top = np.empty(self.shape, self.dtype), 0
        for band in self.bands():
            pixels[top : top + len(band)] = band
            top += len(band)
        return pixels


@dataclass(frozen=True)
class Output:
    pages: Sequence[Page]
    metadata: Metadata = Metadata()
    plain_channels: bool = False
    quality: int | None = None
