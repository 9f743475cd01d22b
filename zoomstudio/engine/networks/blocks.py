"""Runs a network on a fixed grid of blocks and caches them, so that tiles, panes and sliders share the work."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from zoomstudio.core.cancelling import never
from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.diagnosis import visible_colors
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.networks.model import Shape
from zoomstudio.engine.networks.process import Network
from zoomstudio.engine.runtime.cache import Cache

_LARGEST_BLOCK = 320  # input pixels with their context; ESRGAN then needs about a gigabyte
_CONTEXT = 32
_ALIGNMENT = 32  # networks that fold pixels or attend in windows must meet every block in the same phase
_KEPT_BYTES = 512 * 2**20
_LOWEST, _STEP = -0.5, 2 / 65535  # blocks are kept in 16 bits, unless they overshoot further


class _Block(NamedTuple):
    """A block along one axis, in input pixels."""

    seen: range
    """The input pixels that the network gets."""
    kept: range
    """The part of its result that is kept. It overlaps the neighbours, which are cross-faded."""
    fade: int


def _blocks(length: int, fixed: int | None, wraps: bool) -> list[_Block]:
    largest = fixed or _LARGEST_BLOCK
    if length <= largest and not wraps:
        return [_Block(range(length), range(length), 0)]
    context = min(_CONTEXT, largest // 4)
    step, fade = largest - 2 * context, context // 4
    if not fixed:  # even blocks, so that the last is no sliver
        step = _ALIGNMENT * math.ceil(length / math.ceil(length / step) / _ALIGNMENT)
    blocks = []
    for start in range(0, length, step):
        stop = min(start + step, length)
        seen, kept = range(start - context, stop + context), range(start - fade, stop + fade)
        if not wraps:
            first = min(max(seen.start, 0), length - fixed) if fixed else max(seen.start, 0)
            seen = range(first, first + fixed if fixed else min(seen.stop, length))
            kept = range(max(kept.start, 0), min(kept.stop, length))
        blocks.append(_Block(seen, kept, fade))
    return blocks


class _WeightedOverlap(NamedTuple):
    """What a window shares with a block along one axis, in the network's output pixels."""

    block: _Block
    in_block: slice
    in_window: slice
    weights: Planes


def _overlaps(span: range, length: int, fixed: int | None, wraps: bool, scale: int) -> list[_WeightedOverlap]:
    """Returns the blocks that `span` touches, with weights that add up to 1.

    Where the picture wraps, `span` may leave it.
    """

    def unweighted() -> Iterator[_WeightedOverlap]:
        repeats = range(span.start // length - 1, span.stop // length + 2) if wraps else range(1)
        for repeat, block in product(repeats, _blocks(length, fixed, wraps)):
            origin = block.kept.start + repeat * length
            first, stop = max(span.start, origin), min(span.stop, origin + len(block.kept))
            if first < stop:
                places = np.arange(scale * (first - origin), scale * (stop - origin))
                from_the_end = np.minimum(places + 0.5, scale * len(block.kept) - places - 0.5)
                weights = np.minimum(from_the_end, max(2 * scale * block.fade, 0.5)).astype(np.float32)
                in_window = slice(scale * (first - span.start), scale * (stop - span.start))
                yield _WeightedOverlap(block, slice(places[0], places[-1] + 1), in_window, weights)

    found, totals = list(unweighted()), np.zeros(scale * len(span), np.float32)
    for overlap in found:
        totals[overlap.in_window] += overlap.weights
    return [overlap._replace(weights=overlap.weights / totals[overlap.in_window]) for overlap in found]


class NetworkResult:
    """A network's own result for the colours of one image or slice. Any thread may use it."""

    def __init__(self, network: Network, reader: Reader) -> None:
        """Reads the file's own values for the network: not restored, and not in linear light."""
        self._is_wanted_linear = reader.settings["linear_light"]
        self._network, self._reader = network, Reader(reader.source, {**reader.settings, "linear_light": False})

    def _shape(self, cancelled: Callable[[], bool]) -> Shape:
        return self._reader.source.remembered_for_all(self._network, partial(self._network.shape, cancelled))

    def only_cleans(self, cancelled: Callable[[], bool]) -> bool:
        """Tells whether the network keeps the size."""
        return self._shape(cancelled).scale == 1

    @property
    def reach(self) -> int:
        """The greatest distance in input pixels at which the result depends on one."""
        return max(side or _LARGEST_BLOCK for side in self._shape(never).largest_sides)

    def read(self, rows: range, columns: range, cancelled: Callable[[], bool]) -> Planes:
        """Returns the result over these input pixels, at the network's own scale."""
        reader, (scale, fixed) = self._reader, self._shape(cancelled)
        height, width, _ = reader.source.pixels.shape
        # A writer goes down the picture in bands, and must find two whole rows of blocks again.
        budget = max(_KEPT_BYTES, 2 * (fixed[0] or _LARGEST_BLOCK) * width * reader.colors * scale**2 * 2)
        cache = reader.source.remembered_for_all(NetworkResult, lambda: Cache[Planes](budget))
        key = self._network, reader.source.number, reader.levels, reader.nodata, reader.wraps
        out = np.zeros((reader.colors, scale * len(rows), scale * len(columns)), np.float32)
        for down, across in product(
            _overlaps(rows, height, fixed[0], reader.wraps, scale),
            _overlaps(columns, width, fixed[1], reader.wraps, scale),
        ):
            make = partial(self._block, down.block, across.block, scale, cancelled)
            part = cache.get((key, down.block, across.block), make)[:, down.in_block, across.in_block]
            out[:, down.in_window, across.in_window] += part * np.outer(down.weights * _STEP, across.weights)
        out += _LOWEST
        if self._is_wanted_linear:
            from zoomstudio.core.sampling.levels import decode_srgb  # loads LLVM

            return decode_srgb(out)
        return out

    def _block(self, rows: _Block, columns: _Block, scale: int, cancelled: Callable[[], bool]) -> Planes:
        colors = visible_colors(self._reader.read(rows.seen, columns.seen), self._reader.levels.has_alpha)
        down, across = (
            slice(scale * (block.kept.start - block.seen.start), scale * (block.kept.stop - block.seen.start))
            for block in (rows, columns)
        )
        kept = self._network.enlarge(np.ascontiguousarray(colors), cancelled)[:, down, across]
        steps = (kept - _LOWEST) / _STEP
        return np.rint(steps).astype(np.uint16) if steps.min() >= 0 and steps.max() <= 65535 else steps
