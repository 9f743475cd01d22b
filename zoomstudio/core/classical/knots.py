"""Piecewise-linear interpolation on shifted knots (Ichige, Blu and Unser).

Knot n lies at n + τ if n is odd and at n + τ + α − 1 if it is even; a hat stands on each. α = 1 is
shifted-linear interpolation, and τ = 0, α = 1 is plain linear. A prefilter finds the hats' heights
so that the line passes through the samples.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Settings
from zoomstudio.core.sampling.kernels import Values

LONGEST_PREFILTER = 96
# Fifteen rotations of a photograph fall below plain linear interpolation at about this gain.
UNSTABLE_GAIN = 1.15
_CRITICAL_POLE = 0.01  # this near to 1, the prefilter's tail hardly decays, and the system is all but singular
_DECAY = 14  # e⁻¹⁴ is under 10⁻⁶
_PERIOD = 32
_SHIFTS = 16
NEGLIGIBLE_WEIGHT = 1e-7


@dataclass(frozen=True)
class Knots:
    tau: float
    alpha: float = 1.0

    @classmethod
    def of(cls, settings: Settings) -> "Knots":
        return cls(settings["tau"], settings.get("alpha", 1.0))

    def locate(self, x: Values) -> tuple[NDArray[np.int64], Values]:
        """Returns the knot to the left of each x, and the weight of the next one."""
        pair, past = np.divmod(x - (self.tau + self.alpha - 1), 2)
        gap = 2 - self.alpha
        second = past >= gap
        return 2 * pair.astype(np.int64) + second, np.where(second, (past - gap) / self.alpha, past / gap)

    def hat(self, knot: int, x: Values) -> Values:
        """Returns the basis function on a knot: the paper's φ₀ for knot 0, and φ₁ for knot 1."""
        left, weight = self.locate(x)
        return np.where(left == knot, 1 - weight, 0) + np.where(left + 1 == knot, weight, 0)

    @property
    def pole(self) -> float:
        """The factor by which the prefilter's tail shrinks every two samples. It is 0 in the FIR region, τ + α ≤ 1."""
        tau, alpha = self.tau, self.alpha
        return max(0.0, tau + alpha - 1) / (1 - tau) * tau / (2 - tau - alpha)

    @property
    def radius(self) -> int:
        """The number of samples after which the prefilter's tail is below 1e-6."""
        if self.pole == 0:
            return 1
        decay_per_pair = abs(math.log(self.pole))
        if decay_per_pair == 0:
            return LONGEST_PREFILTER
        return min(LONGEST_PREFILTER, 2 * math.ceil(_DECAY / decay_per_pair) + 1)

    def gain(self) -> float:
        """Returns the most that one interpolation amplifies any signal, as the root mean square over all shifts."""
        heights = _periodic_heights(self, _PERIOD)
        left, weight = self.locate(np.arange(0, _PERIOD, 1 / _SHIFTS))
        curves = (1 - weight[:, None]) * heights[left % _PERIOD] + weight[:, None] * heights[(left + 1) % _PERIOD]
        # The largest singular value. An SVD would wait for BLAS's threads, which would stall the window.
        return math.sqrt(np.linalg.eigvalsh(np.einsum("ki,kj->ij", curves, curves))[-1] / _SHIFTS)


def _periodic_heights(knots: Knots, period: int) -> Values:
    """Returns the inverse of the interpolation system. A periodic one picks the direction that decays."""
    samples = np.arange(period)
    left, weight = knots.locate(samples.astype(np.float64))
    system = np.zeros((period, period))
    system[samples, left % period] += 1 - weight
    system[samples, (left + 1) % period] += weight
    return np.linalg.pinv(system, 1e-3) if abs(knots.pole - 1) < _CRITICAL_POLE else np.linalg.inv(system)


@lru_cache(maxsize=32)
def prefilter(knots: Knots) -> Values:
    """Returns the centred filters that give the height of an even and of an odd knot."""
    radius = knots.radius
    period = 2 * radius + 2
    heights = _periodic_heights(knots, period)
    weights = np.array([heights[knot, (knot + np.arange(-radius, radius + 1)) % period] for knot in (0, 1)])
    return weights / weights.sum(axis=1, keepdims=True)


def instability(settings: Settings) -> str | None:
    """Returns a warning if the knots amplify fine detail, or None."""
    knots = Knots.of(settings)
    if knots.pole < 1 - _CRITICAL_POLE and knots.gain() < UNSTABLE_GAIN:
        return None
    chosen, advised = f"tau={knots.tau:g}", "tau=0.21"
    if "alpha" in settings:
        chosen += f" with alpha={knots.alpha:g}"
        advised += ", alpha=0.58"
    return f"{chosen} is unstable: it amplifies fine detail, and repeated use explodes; try {advised}"
