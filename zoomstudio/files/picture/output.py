"""An image about to be written."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from zoomstudio.core.grid import Pixels
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo

_ROWS_AT_ONCE = 64

LOST_PROFILE = "the colour profile (so colours will look different)"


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

    def converted(self, convert: Callable[[Pixels], Pixels]) -> "Page":
        """Returns a page whose rows pass through `convert`, a few at a time and always with a channel axis."""

        def rows(band: Pixels) -> Pixels:
            result = convert(np.atleast_3d(band))
            return result[..., 0] if result.shape[2] == 1 else result

        def bands() -> Iterator[Pixels]:
            for band in self.bands():
                for top in range(0, len(band), _ROWS_AT_ONCE):
                    yield rows(band[top : top + _ROWS_AT_ONCE])

        probe = rows(np.zeros((1, 1, self.channels), self.dtype))
        return Page(self.shape[:2] + probe.shape[2:], probe.dtype, bands)


@dataclass(frozen=True)
class Output:
    pages: Sequence[Page]
    metadata: Metadata
    quality: int | None = None
    notes: list[str] = field(default_factory=list)
    """Whole clauses that say what had to be changed. Writers add to them."""
    lost: list[str] = field(default_factory=list)
    """The names of what the format cannot hold. Writers add to it."""

    @property
    def info(self) -> PageInfo:
        """The first page's metadata, for formats that state it once for all pages."""
        return self.metadata.pages[0]

    def converted(self, convert: Callable[[Pixels], Pixels], **meaning: Any) -> "Output":
        """Converts the values of every page, and sets those fields of their metadata."""
        return replace(self.described(**meaning), pages=[page.converted(convert) for page in self.pages])

    def described(self, **meaning: Any) -> "Output":
        infos = tuple(replace(info, **meaning) for info in self.metadata.pages)
        return replace(self, metadata=replace(self.metadata, pages=infos))
