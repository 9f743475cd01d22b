"""A separable filter that reaches over more of a picture than fits in memory.

The filter is linear, so the picture is made piece by piece, and each piece adds its share to the result.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.kernels import Values


class SparseFilter(NamedTuple):
    """A filter along one axis, as a sparse matrix."""

    sources: range
    """The pixels that it reads."""
    matrix: Callable[[range], Values]
    """Gives the weights for a range of `sources`, with a row for each output."""


def tap_weights(index: NDArray[np.int64], weights: Values) -> SparseFilter:
    """Returns the filter whose output j is the sum over t of `weights[j, t] * picture[index[j, t]]`."""

    def matrix(piece: range) -> Values:
        dense = np.zeros((len(index), len(piece)))
        outputs, taps = np.nonzero((index >= piece.start) & (index < piece.stop))
        np.add.at(dense, (outputs, index[outputs, taps] - piece.start), weights[outputs, taps])
        return dense

    return SparseFilter(range(int(index.min()), int(index.max()) + 1), matrix)


def filter_weights(response: Values, outputs: range, picture: range, repeats: bool) -> SparseFilter:
    """Returns the convolution with a symmetric `response`, on a picture that repeats beyond its ends or is mirrored
    there.
    """
    from scipy.linalg import hankel, toeplitz  # slow to import

    radius, period = len(response) // 2, len(picture) if repeats else 2 * len(picture)
    folded = np.append(np.bincount(np.arange(len(response)) % period, response), 0).astype(np.float32)

    def at(distances: NDArray[np.int64]) -> Values:
        return folded[np.minimum((distances + radius) % period, len(folded) - 1)]

    def matrix(piece: range) -> Values:
        rows, columns = (np.arange(span.start, span.stop) - picture.start for span in (outputs, piece))
        direct = toeplitz(at(rows - columns[0]), at(rows[0] - columns))
        if repeats:
            return direct
        return direct + hankel(at(rows + columns[0] + 1), at(rows[-1] + columns + 1))  # from the mirror image

    start, stop = outputs.start - radius, outputs.stop + radius
    if not repeats:
        start, stop = max(start, picture.start), min(stop, picture.stop)
    return SparseFilter(range(start, min(stop, start + len(picture))), matrix)


def filter_in_pieces(
    make: Callable[[tuple[range, ...]], Planes],
    weights: Sequence[SparseFilter],
    sides: Sequence[int],
    chosen: tuple[range, ...] = (),
) -> Planes:
    """Filters a picture that `make` gives block by block, channels first. No block is larger than `sides`.

    Each call goes through the pieces of one more axis; `chosen` holds those of the axes before it.
    """
    axis = len(chosen)
    if axis == len(weights):
        return make(chosen)
    sources, matrix = weights[axis]
    pieces = [sources[start : start + sides[axis]] for start in range(0, len(sources), sides[axis])]

    def share(piece: range) -> Planes:
        block = filter_in_pieces(make, weights, sides, (*chosen, piece))
        return np.tensordot(matrix(piece).astype(np.float32), block, (1, axis + 1))

    total = share(pieces[0])
    for piece in pieces[1:]:
        total += share(piece)
    return np.ascontiguousarray(np.moveaxis(total, 0, axis + 1))
