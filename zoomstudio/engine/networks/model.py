"""Fits any picture to the channels, sizes and range of values that a network takes, and checks what comes back.

A result of the right shape can still be garbage, so the network is first tried on a known picture.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes
from zoomstudio.engine.networks.runtimes import Runtime

_PROBED_SIDE = 64
_MULTIPLES = 1, 2, 4, 8, 16, 32, 64  # networks that fold pixels or attend in windows take only some sides
_LARGEST_SCALE = 16
_BYTE = 255
# Mean differences from the known picture, on 0..1.
_CLOSE, _FARTHEST, _MORE_AT_ANOTHER_SIZE = 0.1, 0.35, 0.02


class Shape(NamedTuple):
    """The scale and sizes of a network, which the first process needs to know."""

    scale: int
    largest_sides: tuple[int | None, int | None]
    """The rows and columns of the largest block, where the input size is fixed."""


class _Convention(NamedTuple):
    """How a network's values are to be read."""

    scale: int
    trim: int
    """The input pixels that it loses at each border, as layers without padding do."""
    white_in: float = 1
    white_out: float = 1
    is_residual: bool = False
    """Whether it gives only the difference from its input."""

    def repeated(self, planes: Planes) -> Planes:
        """Returns the part of an input that the result covers, enlarged by nearest."""
        rows, columns = (slice(self.trim, side - self.trim) for side in planes.shape[1:])
        return planes[:, rows, columns].repeat(self.scale, 1).repeat(self.scale, 2)

    def picture(self, planes: Planes, out: Planes) -> Planes:
        """Returns the picture on 0..1 that the network's output stands for."""
        out = out.astype(np.float32) / np.float32(self.white_out)
        return out + self.repeated(planes) if self.is_residual else out

    def error(self, planes: Planes, out: Planes) -> float:
        wanted = self.repeated(planes)
        return float(np.abs(self.picture(planes, out) - wanted).mean()) if out.shape == wanted.shape else np.inf


def _known_picture(channels: int, rows: int, columns: int) -> Planes:
    """Returns gentle waves, which every enlarger leaves about as they are."""
    channel, y, x = np.ogrid[:channels, :rows, :columns]
    return (0.5 + 0.3 * np.sin(x / 6 + 0.3 * channel) * np.cos(y / 7)).astype(np.float32)


def _geometries(sides: list[int], shape: tuple[int, ...]) -> list[_Convention]:
    """Lists the scales and trims that would turn a picture with these sides into that shape."""
    return [
        _Convention(scale, trim)
        for scale, trim in product(range(1, _LARGEST_SCALE + 1), range(min(sides) // 2))
        if shape[1:] == tuple(scale * (side - 2 * trim) for side in sides)
    ]


class Model:
    """A network whose scale, sizes and range of values were found by trying it."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        if runtime.channels not in (1, 3):
            raise ZoomError(f"it is no enlarger of grey or RGB pictures: it takes {runtime.channels} channels")
        sides = [fixed or _PROBED_SIDE for fixed in runtime.fixed_sides]
        self._convention, error = self._find_convention(sides)
        self._multiples: tuple[int, ...] = _MULTIPLES[-1:]
        for index, multiple in enumerate(_MULTIPLES[:-1]):
            if self._takes_multiples_of(multiple, error):
                self._multiples = _MULTIPLES[index:]
                break
        (rows, columns), lost = runtime.fixed_sides, 2 * self._convention.trim
        self.shape = Shape(self._convention.scale, (rows and rows - lost, columns and columns - lost))

    def _probe(self, planes: Planes) -> Planes:
        try:
            return _finite(np.atleast_1d(self._runtime.run(planes)))
        except ZoomError:
            raise
        except Exception as error:  # the runtimes' errors share no base class
            raise ZoomError(f"it fails on a picture of {planes.shape[2]}×{planes.shape[1]}: {_cause(error)}") from None

    def _find_convention(self, sides: list[int]) -> tuple[_Convention, float]:
        known = _known_picture(self._runtime.channels, *sides)
        out = self._probe(known)
        geometries = _geometries(sides, out.shape)
        if all(one.trim for one in geometries):  # a network that reduces looks like one that trims, at any one size
            larger = [fixed or _PROBED_SIDE + _MULTIPLES[-1] for fixed in self._runtime.fixed_sides]
            also_there = _geometries(larger, self._probe(_known_picture(len(known), *larger)).shape)
            geometries = [one for one in geometries if one in also_there]
        if len(out) != len(known) or not geometries:
            shapes = ("×".join(map(str, planes.shape)) for planes in (known, out))
            raise ZoomError("it is no enlarger: it turns {} values into {}".format(*shapes))
        errors = {one: one.error(known, out) for one in geometries}
        plain = min(errors, key=errors.__getitem__)
        if errors[plain] <= _CLOSE:
            return plain, errors[plain]
        of_bytes = self._probe(_BYTE * known)
        others = {}
        for one in geometries:
            for other in (one._replace(is_residual=True), one._replace(white_out=_BYTE)):
                others[other] = other.error(known, out)
            in_bytes = one._replace(white_in=_BYTE, white_out=_BYTE)
            others[in_bytes] = in_bytes.error(known, of_bytes)
        best = min(others, key=others.__getitem__)
        if others[best] <= _CLOSE:
            return best, others[best]
        if errors[plain] > _FARTHEST:
            raise ZoomError(
                f"its result does not resemble its input: a test picture from 0.2 to 0.8 came back "
                f"from {out.min():.3g} to {out.max():.3g}. It must take and give RGB or grey on 0..1 or 0..255"
            )
        return plain, errors[plain]

    def _takes_multiples_of(self, multiple: int, error: float) -> bool:
        """Tries three such sizes. ncnn adds arrays of unequal size without an error, so the values decide."""
        fixed_sides, convention = self._runtime.fixed_sides, self._convention
        for count in range(1, 1 if all(fixed_sides) else 4):
            sides = (fixed or _PROBED_SIDE + count * multiple for fixed in fixed_sides)
            known = _known_picture(self._runtime.channels, *sides)
            try:
                out = self._probe(known * np.float32(convention.white_in))
            except ZoomError:
                return False
            if convention.error(known, out) > 1.2 * error + _MORE_AT_ANOTHER_SIZE:
                return False
        return True

    def enlarge(self, planes: Planes) -> Planes:
        """Enlarges planes on 0..1. Unless there are three and the network takes RGB, each goes alone as grey."""
        channels = self._runtime.channels
        if len(planes) == channels:
            return self._padded_run(planes)
        return np.stack([self._padded_run(np.stack([plane] * channels)).mean(axis=0) for plane in planes])

    def _padded_run(self, planes: Planes) -> Planes:
        """Pads as little as the network accepts, since padding changes its result at the border."""
        convention, (rows, columns), cause = self._convention, planes.shape[1:], "its result has another size"
        scale, trim = convention.scale, convention.trim
        for multiple in self._multiples:
            sides = [
                fixed or -(-(side + 2 * trim) // multiple) * multiple
                for side, fixed in zip((rows, columns), self._runtime.fixed_sides, strict=True)
            ]
            padded = np.pad(
                planes, [(0, 0), (trim, sides[0] - rows - trim), (trim, sides[1] - columns - trim)], "symmetric"
            )
            try:
                out = self._runtime.run(padded * np.float32(convention.white_in))
            except Exception as error:
                cause = _cause(error)
                continue
            if out.shape == (len(planes), *(scale * (side - 2 * trim) for side in sides)):
                return convention.picture(padded, _finite(out))[:, : scale * rows, : scale * columns]
        raise ZoomError(f"it fails on a picture of {columns}×{rows}: {cause}")


def _finite(out: Planes) -> Planes:
    if not np.isfinite(out).all():
        raise ZoomError("it gives NaN or infinite values; if it has half precision, try it in single")
    return out


def _cause(error: Exception) -> str:
    return " ".join(str(error).rpartition(" : ")[2].split())[:200] or type(error).__name__
