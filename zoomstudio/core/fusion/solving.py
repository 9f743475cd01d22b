"""Finds the picture f that best explains the frames, by preconditioned conjugate gradients.

It minimises Σ w (g − S B f)² + Σ d (Δ(f − γ f₀))². S reads the frames' places, B is the camera's blur, f₀ is the
reference enlarged alone, and Δ are the differences between neighbours in four directions. The stiffness d is small
across the edges and in the textures of f, so that those are left to the frames.
"""

from typing import NamedTuple

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, aligned_copy, aligned_zeros
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, greater, load, peek, poke, rounded_up, splat, store, total
from zoomstudio.core.fusion.observing import Places, Spline
from zoomstudio.core.fusion.optics import Optics, half_filter
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import filter_evenly, half_kernel

_STIFFNESS = 0.36  # where f is flat; its differences are counted in standard deviations of the noise
_NEIGHBOURHOOD = 0.4  # the Gaussian, in pixels of a frame, over which they are averaged
_TRUST_IN_START = 0.8  # γ; f₀ holds the reference's noise and aliasing
_LARGEST_SELF_WEIGHT = 0.4  # of B along one axis; a higher one would only slow the low frequencies down


class Prior(NamedTuple):
    stiffness: Planes
    """The diffusivity d in each direction."""
    scales: Planes
    """The reciprocal of the system's diagonal, roughly."""


class Solver:
    """Solves for one plane on a lattice `factor` times finer than the frames. Only one thread may use it at a time.

    Its methods overwrite the `spline` that they are lent.
    """

    def __init__(self, start: Planes, factor: int, optics: Optics) -> None:
        self.start, self.picture = start, aligned_copy(start[None])
        self._factor, self._half = factor, half_filter(optics, factor)

    def _blurred(self, planes: Planes, out: Planes | None = None) -> Planes:
        return filter_evenly(planes, self._half, self._half, aligned(*planes.shape) if out is None else out)

    def _padded_zeros(self) -> tuple[Planes, Planes]:
        """Returns zeros with a margin, which spares the loops all tests for the border, and their inner part."""
        _, height, width = self.picture.shape
        padded = aligned_zeros(height + 2, rounded_up(width) + 2 * LANES)
        return padded, padded[1:-1, LANES : LANES + width]

    def recorded(self, spline: Spline) -> Spline:
        """Returns the picture as the camera would record it at any place."""
        return spline.set(self._blurred(self.picture)[0])

    def spread(self, spline: Spline, places: Places, values: Planes) -> Planes:
        """Applies (S B)ᵀ to values of the frames' pixels."""
        return self._blurred(spline.spread(places, values, aligned(*self.picture.shape)[0])[None])[0]

    def prior(self, spline: Spline, places: Places, weights: Planes, noise: float) -> Prior:
        """Derives d from the picture so far. A pixel whose standard deviation is `noise` has the weight 1."""
        stiffness, scales = self._stiffness(noise), self.spread(spline, places, weights)
        scales *= min(2 * np.square(self._half).sum() - self._half[0] ** 2, _LARGEST_SELF_WEIGHT) ** 2
        _invert_diagonal(stiffness, scales)
        return Prior(stiffness, scales)

    def improve(
        self, spline: Spline, places: Places, residual: Planes, weights: Planes, prior: Prior, steps: int
    ) -> None:
        (padded, direction), (stiffness, scales), picture = self._padded_zeros(), prior, self.picture[0]
        np.subtract(np.float32(_TRUST_IN_START) * self.start, picture, out=direction)
        gradient = self.spread(spline, places, weights * residual)
        _add_stiffness(padded, stiffness, gradient)
        np.multiply(gradient, scales, out=direction)
        size, spare, product = _dot(gradient, direction), aligned(*self.picture.shape), aligned(*self.picture.shape)
        for _ in range(steps):
            spline.set(self._blurred(direction[None], spare)[0]).read_and_spread(places, weights, spare[0])
            _add_stiffness(padded, stiffness, self._blurred(spare, product)[0])
            curvature = _dot(product[0], direction)
            if size <= 0 or curvature <= 0:  # it fits exactly
                break
            before, size = size, _advance(size / curvature, direction, product[0], scales, picture, gradient)
            _turn(size / before, gradient, scales, direction)

    def _stiffness(self, noise: float) -> Planes:
        """Returns d towards the right, down, down and right, and down and left, each with a margin."""
        (_, height, width), (padded, _) = self.picture.shape, self._padded_zeros()
        padded[1:, LANES - 1 : LANES + width + 1] = np.pad(self.picture[0], [(0, 1), (1, 1)], "edge")
        squares, half = aligned(4, height, width), half_kernel(_NEIGHBOURHOOD * self._factor)
        _square_differences(padded, self._factor / 2 / noise, squares)
        stiffness = aligned_zeros(4, *padded.shape)
        inner = stiffness[:, 1:-1, LANES : LANES + width]
        _soften(filter_evenly(squares, half, half, aligned(*squares.shape)), inner)
        inner[1:, -1] = inner[0, :, -1] = inner[2, :, -1] = inner[3, :, 0] = 0
        return stiffness


@compiled("void(image, f4, planes)")
def _square_differences(padded: Planes, scale: float, out: Planes) -> None:
    for row in range(out.shape[1]):
        for column in range(0, out.shape[2], LANES):
            y, x = row + 1, column + LANES
            for direction, (down, across) in enumerate(((0, 1), (1, 0), (1, 1), (1, -1))):
                step = (peek(padded, (y + down, x + across)) - peek(padded, (y, x))) * scale
                poke(out, (direction, row, column), step * step)


@compiled("void(planes, planes)")
def _soften(squares: Planes, out: Planes) -> None:
    for direction in range(4):
        squared_distance = 1.0 if direction < 2 else 2.0
        for y in range(out.shape[1]):
            for x in range(0, out.shape[2], LANES):
                store(out, (direction, y, x), _STIFFNESS / (peek(squares, (direction, y, x)) + squared_distance))


@helper
def _pull(values: Planes, stiffness: Planes, direction: int, y: int, x: int, down: int, across: int) -> Lanes:
    here = peek(values, (y, x))
    ahead = peek(stiffness, (direction, y, x)) * (here - peek(values, (y + down, x + across)))
    return ahead + peek(stiffness, (direction, y - down, x - across)) * (here - peek(values, (y - down, x - across)))


@compiled("void(image, planes, image)")
def _add_stiffness(padded: Planes, stiffness: Planes, out: Planes) -> None:
    """Adds Δᵀ d Δ of a padded picture."""
    for row in range(len(out)):
        for column in range(0, out.shape[1], LANES):
            y, x = row + 1, column + LANES
            straight = _pull(padded, stiffness, 0, y, x, 0, 1) + _pull(padded, stiffness, 1, y, x, 1, 0)
            slanted = _pull(padded, stiffness, 2, y, x, 1, 1) + _pull(padded, stiffness, 3, y, x, 1, -1)
            poke(out, (row, column), peek(out, (row, column)) + straight + slanted)


@compiled("void(planes, image)")
def _invert_diagonal(stiffness: Planes, diagonal: Planes) -> None:
    """Adds the diagonal of Δᵀ d Δ, and takes the reciprocal."""
    for row in range(len(diagonal)):
        for column in range(0, diagonal.shape[1], LANES):
            y, x = row + 1, column + LANES
            value = greater(peek(diagonal, (row, column)), 0.0) + 1e-6
            for direction, (down, across) in enumerate(((0, 1), (1, 0), (1, 1), (1, -1))):
                value += peek(stiffness, (direction, y, x)) + peek(stiffness, (direction, y - down, x - across))
            store(diagonal, (row, column), 1.0 / value)


@compiled("f8(image, image)")
def _dot(a: Planes, b: Planes) -> float:
    result = 0.0
    for y in range(len(a)):
        sums = splat(0.0)
        for x in range(0, a.shape[1], LANES):
            sums += load(a, (y, x)) * load(b, (y, x))
        result += total(sums)
    return result


@compiled("f8(f4, image, image, image, image, image)")
def _advance(
    step: float, direction: Planes, product: Planes, scales: Planes, picture: Planes, gradient: Planes
) -> float:
    """Takes one step, and returns the scaled square of the new gradient."""
    result = 0.0
    for y in range(len(picture)):
        sums = splat(0.0)
        for x in range(0, picture.shape[1], LANES):
            poke(picture, (y, x), peek(picture, (y, x)) + load(direction, (y, x)) * step)
            left = load(gradient, (y, x)) - load(product, (y, x)) * step
            poke(gradient, (y, x), left)
            sums += left * left * peek(scales, (y, x))
        result += total(sums)
    return result


@compiled("void(f4, image, image, image)")
def _turn(kept: float, gradient: Planes, scales: Planes, direction: Planes) -> None:
    for y in range(len(direction)):
        for x in range(0, direction.shape[1], LANES):
            store(direction, (y, x), peek(gradient, (y, x)) * peek(scales, (y, x)) + peek(direction, (y, x)) * kept)
