"""The lowest and highest valid values of some pixels."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.sampling.missing import Nodata
from zoomstudio.engine.inputs.on_demand import Array, Corner, measured

CHANNELS_WITH_ALPHA = (2, 4)

Ends = tuple[float, float]
"""The lowest and the highest value. Where nothing is valid, they are infinity and its negative."""


def joined_ends(parts: Iterable[Ends]) -> Ends:
    lows, highs = zip(*parts, strict=True)
    return min(lows), max(highs)


class Extremes(NamedTuple):
    groups: tuple[Ends, ...]
    """The ranges of values: one for all channels, or a second for the last channel if that may be alpha."""
    not_finite: int
    """The number of values that are NaN or infinite without being nodata. The ranges leave them out."""

    @classmethod
    def of(cls, pixels: Array, nodata: Nodata | None) -> "Extremes":
        """Finds them in one pass over `pixels`, which has a channel axis."""
        return measured(pixels, partial(cls._of_piece, nodata), cls.joined)

    @classmethod
    def joined(cls, parts: Iterable["Extremes"]) -> "Extremes":
        groups, counts = zip(*parts, strict=True)
        return cls(tuple(map(joined_ends, zip(*groups, strict=True))), sum(counts))

    @classmethod
    def _of_piece(cls, nodata: Nodata | None, _: Corner, piece: NDArray[Any]) -> "Extremes":
        groups, not_finite = [], 0
        valid = ~nodata.missing(piece) if nodata else None
        for channels in [slice(-1), slice(-1, None)] if piece.shape[-1] in CHANNELS_WITH_ALPHA else [slice(None)]:
            values = piece[..., channels] if valid is None else piece[..., channels][valid[..., channels]]
            ends = _ends(values)
            if values.size and not np.isfinite(ends).all():
                finite = values[np.isfinite(values)]
                ends, not_finite = _ends(finite), not_finite + values.size - finite.size
            groups.append(ends)
        return cls(tuple(groups), not_finite)

    @property
    def is_empty(self) -> bool:
        """Whether all values are missing."""
        return not self.not_finite and all(low > high for low, high in self.groups)

    def of_colors(self, has_alpha: bool) -> Ends:
        return joined_ends(self.groups[:1] if has_alpha else self.groups)


def _ends(values: NDArray[Any]) -> Ends:
    return (float(values.min()), float(values.max())) if values.size else (math.inf, -math.inf)
