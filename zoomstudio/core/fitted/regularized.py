"""Regularized interpolation (El-Khamy et al. 2006).

Image model: g = D f + noise, where D averages k×k pixels. The result minimises ‖g − D f‖² + λ‖C f‖².

With mirrored borders the cosine transform makes C diagonal, and D sends each fine cosine to a single
coarse one. So f = C⁻²Dᵀ(D C⁻²Dᵀ + λ)⁻¹ g, which equals (DᵀD + λCᵀC)⁻¹Dᵀg, costs one division per
coefficient. The iteration runs in the same basis, where its steps are the paper's own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from zoomstudio.core.errors import DivergenceError
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Step, Tile
from zoomstudio.core.sampling.resample import finish, interpolate

BLOCK, KEPT = 12, 4
LARGEST_FACTOR = 16
MOST_FRAMES = 50

_LEAST_PENALTY = 1e-25  # the constant costs nothing, and must not divide by zero
# An iteration has diverged once its change passes the smallest so far by this much, or the whole range of values.
_GROWTH_ALLOWED = 1.5
_ROUNDING = 1e-5
_LARGEST_CHANGE = 2
# It then goes on a little before it fails, so that the timeline can show what went wrong.
_BLOW_UP_ITERATIONS = 100
_LARGEST_BLOW_UP = 1e3
_SPLINE_DECAY = 8  # input pixels
_SMOOTHING_LENGTHS = 12

Pair = tuple[int, int]


def _whole_factor(axis: Axis) -> int:
    return min(math.ceil(axis.factor - 1e-9), LARGEST_FACTOR)


@dataclass(frozen=True)
class _Spectra:
    """D and CᵀC in the orthonormal cosine basis."""

    shape: Pair
    partners: tuple[NDArray[np.int64], NDArray[np.int64]]
    """For each fine cosine along each axis, the coarse cosine that it is averaged into."""
    gain: Planes
    penalty: Planes

    def spread(self, coarse: Planes, weights: Planes) -> Planes:
        """Copies each coarse cosine to its fine aliases, times `weights`. With the gain as weights, that is Dᵀ."""
        return coarse.take(self.partners[1], -1).take(self.partners[0], -2) * weights

    def fold(self, fine: Planes) -> Planes:
        """Sums the aliases of each coarse cosine. After a product with the gain, that is D."""
        for axis, length in (-2, self.shape[0]), (-1, self.shape[1]):
            bands = np.split(np.moveaxis(fine, axis, 0), fine.shape[axis] // length)
            folded = bands[0].copy(order="K")
            for number, band in enumerate(bands[1:], 1):
                if number % 2:
                    folded[1:] += band[:0:-1]
                else:
                    folded += band
            fine = np.moveaxis(folded, 0, axis)
        return fine


@lru_cache(maxsize=9)
def _spectra(shape: Pair, factors: Pair, operator: str) -> _Spectra:
    partners, gains, curvatures = [], [], []
    for n, k in zip(shape, factors, strict=True):
        mode = np.arange(n * k)
        periods, rest = np.divmod(mode + n, 2 * n)
        partner = np.abs(rest - n)  # n itself is a cosine that vanishes on the coarse grid
        box = np.sinc(mode / (2 * n)) / np.sinc(mode / (2 * n * k))
        gains.append(np.where(partner < n, (-1.0) ** periods * box / math.sqrt(k), 0))
        partners.append(np.minimum(partner, n - 1))
        curvatures.append(4 * np.sin(np.pi * mode / (2 * n * k)) ** 2)
    laplacian = np.add.outer(*curvatures)
    # The eye's centre-surround response, a Laplacian of Gaussian, peaks at middle frequencies.
    response = {"laplacian": laplacian, "identity": np.ones_like(laplacian), "eye": laplacian * np.exp(-laplacian / 4)}
    gain, penalty = np.outer(*gains).astype(np.float32), (response[operator] ** 2).astype(np.float32)
    return _Spectra(shape, (partners[0], partners[1]), gain, penalty)


@lru_cache(maxsize=9)
def _solution_weights(shape: Pair, factors: Pair, operator: str, lam: float) -> Planes:
    spectra = _spectra(shape, factors, operator)
    weights = spectra.gain / np.maximum(spectra.penalty, _LEAST_PENALTY)
    return weights * spectra.spread(1 / (spectra.fold(weights * spectra.gain) + lam), np.ones((), np.float32))


def _cosines(planes: Planes) -> Planes:
    return fft.dctn(planes, axes=(1, 2), norm="ortho")


def _pixels(cosines: Planes) -> Planes:
    return fft.idctn(cosines, axes=(1, 2), norm="ortho")


def _solve_exactly(g: Planes, factors: Pair, operator: str, lam: float) -> Planes:
    shape = g.shape[1], g.shape[2]
    weights = _solution_weights(shape, factors, operator, lam)
    return _pixels(_spectra(shape, factors, operator).spread(_cosines(g), weights))


@lru_cache(maxsize=4)
def _block_matrix(factors: Pair, operator: str, lam: float) -> Planes:
    """Returns the matrix from a block's pixels to the middle of its result. This one inversion serves all blocks."""
    impulses = np.eye(BLOCK * BLOCK, dtype=np.float32).reshape(-1, BLOCK, BLOCK)
    middle = [slice((BLOCK - KEPT) // 2 * k, (BLOCK + KEPT) // 2 * k) for k in factors]
    return _solve_exactly(impulses, factors, operator, lam)[:, *middle].reshape(BLOCK * BLOCK, -1)


def _solve_by_blocks(tile: Tile, factors: Pair, operator: str, lam: float) -> Planes:
    margin = (BLOCK - KEPT) // 2
    channels, height, width = tile.planes.shape
    leads = [axis.inputs.start % KEPT for axis in tile.axes]  # blocks keep their places in the whole image
    pads = [(margin + lead, margin + -(lead + n) % KEPT) for lead, n in zip(leads, (height, width), strict=True)]
    padded = np.pad(tile.planes, [(0, 0), *pads], "symmetric")
    blocks = sliding_window_view(padded, (BLOCK, BLOCK), (1, 2))[:, ::KEPT, ::KEPT]
    middles = blocks.reshape(-1, BLOCK * BLOCK) @ _block_matrix(factors, operator, lam)
    ky, kx = factors
    rows, columns = blocks.shape[1:3]
    f = middles.reshape(channels, rows, columns, KEPT * ky, KEPT * kx).swapaxes(2, 3)
    f = f.reshape(channels, rows * KEPT * ky, -1)
    return f[:, leads[0] * ky : (leads[0] + height) * ky, leads[1] * kx : (leads[1] + width) * kx]


def _iterate(tile: Tile, lattices: Axes, factors: Pair, settings: Settings) -> Iterator[Step]:
    lam, eta, count = settings["lam"], settings["eta"], settings["iterations"]
    spectra = _spectra((tile.planes.shape[1], tile.planes.shape[2]), factors, settings["operator"])
    g = _cosines(tile.planes)
    f = _cosines(interpolate(tile.planes, lattices))
    penalty, smallest = np.float32(lam) * spectra.penalty, math.inf

    def picture() -> Planes:
        return finish(_pixels(f), tile.axes, lattices)

    failure: DivergenceError | None = None
    last = count
    yield Step(picture, "start")
    for iteration in range(1, count + 1):
        update = eta * (spectra.spread(g - spectra.fold(f * spectra.gain), spectra.gain) - penalty * f)
        f += update
        change = math.sqrt(np.square(update).mean())
        # The operator is symmetric, so a convergent iteration's change never grows.
        if not failure and not change <= min(_GROWTH_ALLOWED * smallest + _ROUNDING, _LARGEST_CHANGE):  # or NaN
            limit = 2 / (1 / math.prod(factors) + float(penalty.max()))
            last = min(count, iteration + _BLOW_UP_ITERATIONS)
            failure = DivergenceError(
                f"regularized diverged in iteration {iteration} with eta={eta:g}, lam={lam:g}: "
                f"lower eta (η) below {limit:.2g}, or use the exact solver"
            )
        if failure and not (iteration <= last and change < _LARGEST_BLOW_UP):
            break
        smallest = min(smallest, change)
        if iteration % math.ceil(count / MOST_FRAMES) == 0 or iteration == count:
            yield Step(picture, f"iteration {iteration}", change)
    if failure:
        raise failure


def halo(axis: Axis, settings: Settings) -> int:
    """Returns the halo. The solution's response decays like a cubic spline's, or over the smoothing length λ^¼."""
    k = _whole_factor(axis)
    return math.ceil(
        _SPLINE_DECAY + 2 * max(1, axis.step) + _SMOOTHING_LENGTHS * settings["lam"] ** 0.25 / math.sqrt(k)
    )


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    factors = _whole_factor(tile.axes[0]), _whole_factor(tile.axes[1])
    rows, columns = (
        Axis(axis.inputs, range(axis.inputs.start * k, axis.inputs.stop * k), 1 / k, (1 / k - 1) / 2)
        for axis, k in zip(tile.axes, factors, strict=True)
    )
    if settings["solver"] == "iterative":
        yield from _iterate(tile, (rows, columns), factors, settings)
        return
    problem = factors, settings["operator"], settings["lam"]
    f = _solve_by_blocks(tile, *problem) if settings["solver"] == "blocks" else _solve_exactly(tile.planes, *problem)
    yield Step(lambda: finish(f, tile.axes, (rows, columns)))
