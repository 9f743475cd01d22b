"""Finds and reads the true pixels of an input that nearest has enlarged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.restoration.noise import spread_spans
from zoomstudio.core.restoration.pixelation import Blocks, Changes, changes, find_blocks, is_picture
from zoomstudio.engine.inputs.on_demand import Array, Index, OnDemand
from zoomstudio.engine.inputs.reader import Reader

_WINDOW, _WINDOWS_A_SIDE = 128, 4
_VALUES_AT_ONCE = 2**24
_SAMPLED_SIDE = 256  # of the true pixels


class _Picked(OnDemand):
    def __init__(self, pixels: Array, blocks: Sequence[Blocks]) -> None:
        self._pixels = pixels
        self._picks = [along.picks(length) for along, length in zip(blocks, pixels.shape, strict=False)]
        super().__init__((*map(len, self._picks), pixels.shape[2]), pixels.dtype)

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        rows, columns = (picks[index] for picks, index in zip(self._picks, indices, strict=False))
        if isinstance(self._pixels, OnDemand):
            return self._pixels.pick([rows, columns, indices[2]])
        return self._pixels[rows[:, None], columns][..., indices[2]]


def _middle(pixels: Array) -> NDArray[Any]:
    starts = [max(0, length - _SAMPLED_SIDE) // 2 for length in pixels.shape[:2]]
    return pixels[tuple(slice(start, start + _SAMPLED_SIDE) for start in starts)]


def _all_changes(pixels: Array) -> list[Changes]:
    """Finds the rows and columns that differ from the one before, in one pass over strips."""
    height, width, channels = pixels.shape
    rows = max(1, _VALUES_AT_ONCE // (width * channels))
    down, across = [], np.zeros(width - 1, bool)
    for top in range(0, height - 1, rows):
        strip = pixels[top : top + rows + 1]
        down.append(changes(strip, 0))
        across |= changes(strip, 1)
    return [np.concatenate(down), across]


def _may_be_blocks(pixels: Array) -> bool:
    """Tests sample windows for blocks, so that a picture without any is not read whole."""
    gaps: list[list[int]] = [[], []]
    for rows, columns in product(*(spread_spans(range(n), _WINDOWS_A_SIDE, _WINDOW) for n in pixels.shape[:2])):
        window = pixels[rows.start : rows.stop, columns.start : columns.stop]
        for axis, along in enumerate(gaps):
            along += np.diff(np.flatnonzero(changes(window, axis))).tolist()
        if math.gcd(*gaps[0], *gaps[1]) == 1:
            return False
    return all(gaps)


def _find(pixels: Array) -> tuple[Blocks, Blocks] | None:
    blocks = find_blocks(*_all_changes(pixels)) if _may_be_blocks(pixels) else None
    return blocks if blocks and is_picture(_middle(_Picked(pixels, blocks))) else None


@dataclass(frozen=True)
class Pixelation:
    blocks: tuple[Blocks, Blocks]

    @classmethod
    def of(cls, reader: Reader) -> "Pixelation | None":
        """Returns the grid of blocks, or None unless every pixel of the image agrees with one."""
        pixels = reader.source.pixels
        if reader.nodata or pixels.ndim != 3:
            return None
        blocks = reader.source.remembered(Pixelation, lambda: _find(pixels))
        if blocks is None:
            return None
        is_whole = not any(along.cut_off or n % along.side for along, n in zip(blocks, pixels.shape, strict=False))
        return cls(blocks) if is_whole or not reader.wraps else None

    @property
    def side(self) -> int:
        return self.blocks[0].side

    def reader(self, reader: Reader) -> Reader:
        return Reader(reader.source.through(self, lambda pixels: _Picked(pixels, self.blocks)), reader.settings)

    def stored(self, axis: int, true_pixels: range) -> range:
        """Returns the stored pixels that these stand for."""
        side, cut_off = self.blocks[axis]
        return range(side * (true_pixels.start - 1) - cut_off, side * (true_pixels.stop + 1) - cut_off)
