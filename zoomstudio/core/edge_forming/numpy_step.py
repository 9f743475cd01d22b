"""One step of Cha and Kim's edge-forming in plain numpy, to be read beside the paper.

Images are stacks (channels, *axes) in one, two or three dimensions; the channels share their
coefficients. Numbers in brackets are the paper's equations. `compiled_step` is the fast one.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded

Field = NDArray[np.floating]


def _neighbours(u: Field, axis: int) -> tuple[Field, Field]:
    """Returns u[i - 1] and u[i + 1], mirrored about the border pixel."""
    last = u.shape[axis] - 1
    i = np.arange(last + 1)
    return u.take(np.minimum(abs(i - 1), last), axis), u.take(np.maximum(last - abs(last - i - 1), 0), axis)


def _central(u: Field, axis: int) -> Field:
    before, after = _neighbours(u, axis)
    return (after - before) / 2


def _midway(u: Field, axis: int) -> Field:
    return (np.delete(u, 0, axis) + np.delete(u, -1, axis)) / 2


def gradient_squared(u: Field, axis: int, stencil: str) -> Field:
    """Returns the squared gradient between neighbours along `axis`, as the mean over the channels."""
    axes = range(1, u.ndim)
    if stencil == "d1":  # (3.16)
        cross = sum(_midway(_central(u, other), axis) ** 2 for other in axes if other != axis)
        return np.mean(np.diff(u, axis=axis) ** 2 + cross, axis=0, keepdims=True)
    at_pixels = np.sqrt(np.mean(sum(_central(u, other) ** 2 for other in axes), axis=0, keepdims=True))
    return _midway(at_pixels, axis) ** 2  # (3.17)


def coefficients(u: Field, axis: int, q: float, epsilon: float, stencil: str) -> tuple[Field, Field]:
    """Returns a_W and a_E of every pixel: a row of the matrix A is (−a_W, a_W + a_E, −a_E)."""
    if u.shape[axis] == 1:
        return np.zeros_like(u[:1]), np.zeros_like(u[:1])
    d = (gradient_squared(u, axis, stencil) + epsilon**2) ** (q / 2)  # (3.15)
    d_west, d_east = np.delete(d, -1, axis), np.delete(d, 0, axis)
    border = np.zeros_like(d.take([0], axis))
    west = np.concatenate([border, 2 * d_east / (d_west + d_east), border + 2], axis)  # (3.14), (3.9)
    return west, 2 - west


def solve_tridiagonal(lower: Field, diagonal: Field, upper: Field, right: Field, axis: int) -> Field:
    """Solves all lines along `axis` at once. No line reaches past its ends, so end to end they are one system."""
    lower, diagonal, upper, right = (
        np.moveaxis(field, axis, -1) for field in np.broadcast_arrays(lower, diagonal, upper, right)
    )
    bands = np.roll(upper.ravel(), 1), diagonal.ravel(), np.roll(lower.ravel(), -1)
    return np.moveaxis(solve_banded((1, 1), bands, right.ravel()).reshape(right.shape), -1, axis)


def adi_step(
    u: Field, f: Field, beta: Field, *, q: float, epsilon: float, dt: float, theta: float, stencil: str = "d1"
) -> Field:
    """Computes uⁿ from uⁿ⁻¹ by (3.4); in three dimensions that is the Douglas–Gunn scheme.

    `f` is the interpolated image and `beta`, without a channel axis, the constraint at each pixel.
    """
    axes = range(u.ndim - 1, 0, -1)  # the paper sweeps along x first
    share = beta[None] / len(axes)  # B = A + β/2 in two dimensions
    rows = {axis: coefficients(u, axis, q, epsilon, stencil) for axis in axes}

    def b_times_u(axis: int) -> Field:
        (west, east), (before, after) = rows[axis], _neighbours(u, axis)
        return west * (u - before) + east * (u - after) + share * u

    explicit = {axis: b_times_u(axis) for axis in axes}
    result: Field = u + dt * (beta * f - sum(explicit.values()))
    for axis in axes:
        west, east = rows[axis]
        diagonal = 1 + theta * dt * (west + east + share)
        right = result + theta * dt * explicit[axis]
        result = solve_tridiagonal(-theta * dt * west, diagonal, -theta * dt * east, right, axis)
    return result
