"""Fits any picture to the channels and sizes that a network takes, and checks what comes back."""

from typing import NamedTuple

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes
from zoomstudio.engine.networks.runtimes import Runtime

_PROBED_SIDES = 64, 128
_MULTIPLES = 1, 2, 4, 8, 16, 32, 64  # networks that fold pixels or attend in windows take only some sides
_LARGEST_SCALE = 16


class Shape(NamedTuple):
    """What the first process needs to know of a network."""

    scale: int
    largest_sides: tuple[int | None, int | None]
    """The rows and columns of the largest block, where the input size is fixed."""


class Model:
    """Finds a network's scale by trying it."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        if runtime.channels not in (1, 3):
            raise ZoomError(f"it is no enlarger of grey or RGB pictures: it takes {runtime.channels} channels")
        sides, out = self._probe(_PROBED_SIDES[0])
        self._scale, self._trim = out.shape[-1] // sides[1], 0
        if out.shape[-1] % sides[1] and not any(runtime.fixed_sides):  # without padding, each layer trims the border
            wider, wider_out = self._probe(_PROBED_SIDES[1])
            self._scale = max(1, (wider_out.shape[-1] - out.shape[-1]) // (wider[1] - sides[1]))
            self._trim = max(0, (sides[1] - out.shape[-1] // self._scale) // 2)
        if out.shape != self._expected(sides) or not 2 <= self._scale <= _LARGEST_SCALE:
            shapes = ("×".join(map(str, shape)) for shape in ((runtime.channels, *sides), out.shape))
            raise ZoomError("it is no enlarger: it turns {} values into {}".format(*shapes))
        self.shape = Shape(self._scale, runtime.fixed_sides)

    def _probe(self, side: int) -> tuple[list[int], Planes]:
        sides = [fixed or side for fixed in self._runtime.fixed_sides]
        try:
            return sides, np.atleast_1d(self._runtime.run(np.full((self._runtime.channels, *sides), 0.5, np.float32)))
        except Exception as error:  # the runtimes' errors share no base class
            raise ZoomError(f"it fails on a picture of {sides[1]}×{sides[0]}: {_cause(error)}") from None

    def _expected(self, sides: list[int]) -> tuple[int, ...]:
        return self._runtime.channels, *(self._scale * (side - 2 * self._trim) for side in sides)

    def enlarge(self, planes: Planes) -> Planes:
        """Any number of planes on 0..1. Unless there are three and the network takes RGB, each goes alone as grey."""
        channels = self._runtime.channels
        if len(planes) == channels:
            return self._padded_run(planes)
        return np.stack([self._padded_run(np.stack([plane] * channels)).mean(axis=0) for plane in planes])

    def _padded_run(self, planes: Planes) -> Planes:
        """Pads as little as the network accepts, since padding changes its result at the border."""
        trim, (rows, columns), cause = self._trim, planes.shape[1:], "its result has another size"
        for multiple in _MULTIPLES:
            sides = [
                fixed or -(-(side + 2 * trim) // multiple) * multiple
                for side, fixed in zip((rows, columns), self._runtime.fixed_sides, strict=True)
            ]
            padding = [(0, 0), (trim, sides[0] - rows - trim), (trim, sides[1] - columns - trim)]
            try:
                out = self._runtime.run(np.pad(planes, padding, "symmetric"))
            except Exception as error:
                cause = _cause(error)
                continue
            if out.shape == self._expected(sides):
                if not np.isfinite(out).all():
                    raise ZoomError("it gives NaN or infinite values; if it has half precision, try it in single")
                return out[:, : self._scale * rows, : self._scale * columns].astype(np.float32)
        raise ZoomError(f"it fails on a picture of {columns}×{rows}: {cause}")


def _cause(error: Exception) -> str:
    return " ".join(str(error).rpartition(" : ")[2].split())[:200] or type(error).__name__
