"""Reads any window of a job's input, beyond the borders too, with its gaps filled."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import UNBOUNDED, Planes, Settings, mirror
from zoomstudio.core.restoration.noise import Noise, find_noise, sample_windows
from zoomstudio.core.sampling.missing import RINGS, Nodata, grow
from zoomstudio.engine.inputs.on_demand import OnDemand
from zoomstudio.engine.inputs.source import Found, Source
from zoomstudio.engine.runtime.cached_property import cached_property

if TYPE_CHECKING:
    from zoomstudio.core.sampling.levels import Levels

Indices = Sequence[NDArray[np.int64]]
"""The pixels wanted along each axis."""

_JPEG_BLOCK = 8


class Reader:
    """A source under the options of a job. Any thread may use it."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.source, self.settings = source, settings
        self.wraps = settings["border"] == "wrap"
        self.nodata = Nodata.of(settings["nodata"], source.pixels.dtype, source.has_alpha(settings))
        self.colors = source.pixels.shape[-1] - source.has_alpha(settings)
        """The number of channels that are not alpha."""

    @cached_property
    def levels(self) -> "Levels":
        return self.source.levels(self.settings)

    @property
    def type_limits(self) -> tuple[float, float]:
        """The least and the most that the dtype can store, or that `data_range` allows, on the scale of the planes."""
        dtype, levels = self.source.pixels.dtype, self.levels
        if dtype.kind == "b" or (self.settings["data_range"] != "auto" and levels.bounds == (0, 1)):
            return levels.bounds
        if dtype.kind == "f":
            return UNBOUNDED
        ends = np.array([np.iinfo(dtype).min, np.iinfo(dtype).max], dtype).reshape(2, 1, 1)
        low, high = replace(levels, opaque=None, all_opaque=False).to_planes(ends).clip(*UNBOUNDED).ravel().tolist()
        return low, high

    def channel(self, index: int) -> "Reader":
        """Returns a reader of one channel of a measurement."""
        return Reader(self.source.channel(index), {**self.settings, "measurement": "yes"})

    @property
    def has_plain_bytes(self) -> bool:
        """Whether `read` gives the stored 8-bit grey or RGB over 255, and no more is to be done."""
        pixels, levels = self.source.pixels, self.levels
        is_plain = (levels.black, levels.span) == (0, 255) and not (levels.linear_light or self.nodata)
        return is_plain and pixels.dtype == np.uint8 and pixels.shape[-1] in (1, 3)

    def read(self, *spans: range) -> Planes:
        """Returns a window as methods get it, with a range for each axis. All computing on the input goes through here.

        The window may leave the picture. A pixel's value does not depend on the window that it is read in.
        """
        return self.levels.to_planes(self.filled(spans))

    def read_apart(self, *spans: range) -> tuple[Planes, Planes | None]:
        """Reads a window as two parts: without the texture that restoring keeps, and that texture if there is any."""
        return self.read(*spans), None

    def reach(self, is_in_slice: bool) -> int:
        """Returns how far beyond a window stored pixels are read for it, within a slice or else across slices."""
        return RINGS if self.nodata else 0

    def filled(self, spans: Sequence[range]) -> NDArray[Any]:
        """Returns the window that `read` gives, in the stored dtype."""
        pixels = self._window(spans)
        return (
            self._with_gaps_filled(spans, self.nodata) if self.nodata and self.nodata.missing(pixels).any() else pixels
        )

    def read_valid(self, *spans: range) -> Planes:
        """Returns a window for measuring, in which a pixel that lacks a value is NaN in all planes."""
        return self.valid_planes(self._window(spans))

    def valid_planes(self, pixels: NDArray[Any]) -> Planes:
        """Converts other pixels of the input's kind, such as a result's, as `read_valid` converts the input."""
        if not self.nodata:
            return self.levels.to_planes(pixels)
        gaps = np.asarray(self.nodata.missing(pixels).any(axis=-1))
        harmless = np.asarray(self.levels.black).astype(pixels.dtype)
        planes = self.levels.to_planes(np.where(gaps[..., None], harmless, pixels))
        planes[:, gaps] = np.nan
        return planes

    def pick(self, indices: Indices) -> NDArray[Any]:
        """Returns a copy of stored pixels. The indices may leave the picture."""
        inside = self.folded(indices)
        if isinstance(self.source.pixels, OnDemand):
            return self.source.pixels.pick([*inside, slice(None)]).copy()
        block = self.source.pixels[tuple(slice(index.min(), index.max() + 1) for index in inside)]
        if block[..., 0].size > 2 * np.prod([len(index) for index in inside]):
            return self.source.pixels[np.ix_(*inside)]
        for axis, index in reversed(list(enumerate(inside))):  # much faster, but `take` copies the whole block
            block = block.take(index - index.min(), axis)
        return block

    @property
    def valid_part(self) -> list[range]:
        """The block that holds the valid pixels, widened to start on JPEG's grid."""
        if self.nodata and all(extent := self.source.extent(self.nodata)):
            return [range(span.start - span.start % _JPEG_BLOCK, span.stop) for span in extent]
        return [range(length) for length in self.source.pixels.shape[:-1]]

    def sample_windows(self) -> Planes:
        """Windows spread over the valid part of an image, as (count, planes, rows, columns) with NaN in gaps."""
        rows, columns = self.valid_part

        def read(down: range, across: range) -> Planes:
            return self.read_valid(rows[down.start : down.stop], columns[across.start : across.stop])

        return sample_windows(read, (len(rows), len(columns)))

    def measured_once(self, find: Callable[[Planes], Found]) -> Found:
        """Calls `find` on the sample windows, once for each source."""
        return self.source.remembered((find, self.levels, self.nodata), lambda: find(self.sample_windows()))

    def noise(self, find: Callable[[Planes, int, tuple[float, float]], Noise] = find_noise) -> Noise:
        key = find, self.levels, self.nodata
        return self.source.remembered(key, lambda: find(self.sample_windows(), self.colors, self.levels.bounds))

    def folded(self, indices: Indices) -> Indices:
        """Maps indices outside the picture back into it, by its border rule."""
        lengths = self.source.pixels.shape[:-1]
        return [index % n if self.wraps else mirror(index, n) for index, n in zip(indices, lengths, strict=True)]

    def _window(self, spans: Sequence[range]) -> NDArray[Any]:
        pixels = self.source.pixels
        if all(span.start >= 0 and span.stop <= n for span, n in zip(spans, pixels.shape[:-1], strict=True)):
            return pixels[tuple(slice(span.start, span.stop) for span in spans)]
        return self.pick([np.arange(span.start, span.stop) for span in spans])

    def _with_gaps_filled(self, spans: Sequence[range], nodata: Nodata) -> NDArray[Any]:
        """Fills a window's gaps in the stored dtype, so that valid pixels read as they do in a window without gaps."""
        wide = self._window([range(span.start - RINGS, span.stop + RINGS) for span in spans])
        inner = (slice(RINGS, -RINGS),) * len(spans)
        values, missing = wide.astype(np.float64), nodata.missing(wide)
        deep = grow(values, missing)[inner]
        values = values[inner]
        if deep.any():
            indices = self.folded([np.arange(span.start, span.stop) for span in spans])
            np.copyto(values, self.source.backdrop(nodata).at(indices), where=deep)
        if wide.dtype.kind != "f":
            highest = 1 if wide.dtype.kind == "b" else np.nextafter(float(np.iinfo(wide.dtype).max), 0)
            values = np.rint(np.minimum(values, highest))  # the highest 64-bit integer is no float
        pixels = wide[inner].copy()
        np.copyto(pixels, values, casting="unsafe", where=missing[inner])
        return pixels
