"""The conditions of Cha and Kim's Theorems 3.1 and 3.2, and what to do when a run diverges."""

from dataclasses import dataclass

from zoomstudio.core.errors import DivergenceError
from zoomstudio.core.grid import Settings

_ONE = 1 + 1e-12  # so that a setting right on a bound meets it
# A stable run may leave the data's range by this share of it, plus a constant for flat data.
_OVERSHOOT = 0.6
_LEAST_OVERSHOOT = 0.02


@dataclass(frozen=True)
class Stability:
    """Which of the paper's conditions a setting meets."""

    no_new_extrema: bool
    """Whether condition (3.18) holds, 4(1 − θ)Δt ≤ 1, under which no new extrema arise."""
    samples_held: bool
    """Whether condition (3.21) holds, θ ≥ ½ and (4 + β)(1 − θ)Δt ≤ 1, under which the samples are held."""
    only_averages: bool
    """Whether (4 + β)(1 − θ)Δt ≤ 1. No pixel then gets a negative weight, even at a sample, so nothing can grow."""
    sample_drift: float
    """The bound 4/(4 + β) of (3.22), as a share of the largest value."""

    @classmethod
    def of(cls, settings: Settings) -> "Stability":
        theta, beta = settings["theta"], settings["beta"]
        explicit = (1 - theta) * settings["dt"]
        only_averages = (4 + beta) * explicit <= _ONE
        return cls(
            no_new_extrema=4 * explicit <= _ONE,
            samples_held=theta >= 0.5 and only_averages,
            only_averages=only_averages,
            sample_drift=4 / (4 + beta),
        )


def allowed_range(low: float, high: float) -> tuple[float, float]:
    """Returns the range beyond which an evolution of data in `low`..`high` counts as diverged."""
    margin = _OVERSHOOT * (high - low) + _LEAST_OVERSHOOT
    return low - margin, high + margin


def divergence(settings: Settings, iteration: int) -> DivergenceError:
    theta, dt, beta = settings["theta"], settings["dt"], settings["beta"]
    remedy = "lower dt (Δt) towards 1"
    if theta < 1:
        remedy = f"raise theta (θ) towards 1, or lower dt (Δt) to {1 / ((4 + beta) * (1 - theta)):.2g}"
    return DivergenceError(
        f"edge-forming diverged in iteration {iteration} with theta={theta:g}, dt={dt:g}, beta={beta:g}: {remedy}"
    )
