"""Recognises a picture that nearest has enlarged by a whole factor, so that each true pixel is a block."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Changes = NDArray[np.bool_]
"""A mask that tells for each row, or each column, whether it differs from the one before."""

_FEWEST_STEPS = 6  # between neighbouring blocks, along each axis; a few rectangles show no grid
_UNRELATED = 0.85  # the squared difference of neighbouring blocks, over that of blocks three apart


class Blocks(NamedTuple):
    """The grid of blocks along one axis."""

    side: int
    cut_off: int
    """The number of pixels that a crop has cut from the first block."""

    def picks(self, length: int) -> NDArray[np.int64]:
        """Returns one pixel of each block."""
        return np.arange(-self.cut_off, length, self.side).clip(0)


def changes(pixels: NDArray[Any], axis: int) -> Changes:
    """Returns which rows or columns of (rows, columns, channels) differ from the one before. The first is left out."""
    lines = np.moveaxis(pixels, axis, 0)
    return np.asarray((lines[1:] != lines[:-1]).any(axis=(1, 2)))


def find_blocks(down: Changes, across: Changes) -> tuple[Blocks, Blocks] | None:
    """Returns the grid of square blocks that explains the changes of the whole picture, if there is one."""
    starts = [np.flatnonzero(changed) + 1 for changed in (down, across)]
    gaps = [np.diff(along) for along in starts]
    side = int(np.gcd.reduce(np.concatenate(gaps)))
    if side < 2 or any(np.count_nonzero(along == side) < max(_FEWEST_STEPS, len(along) / 2) for along in gaps):
        return None
    rows, columns = (Blocks(side, int(-along[0] % side)) for along in starts)
    return rows, columns


def is_picture(true_pixels: NDArray[Any]) -> bool:
    """Tells whether neighbouring blocks are alike.

    In a code, a chessboard or a table they are not, and are the content.
    """
    values = true_pixels.astype(np.float32)
    near, far = (
        np.square(values[lag:] - values[:-lag]).mean() + np.square(values[:, lag:] - values[:, :-lag]).mean()
        for lag in (1, 3)
    )
    return bool(near < _UNRELATED * far)
