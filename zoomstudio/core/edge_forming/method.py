"""Enlarges an image by Cha and Kim's edge-forming (2006).

Image model: pixels are point samples of a scene with clean edges. Each stage interpolates onto a
finer lattice that contains the samples, pins them with β, and lets the rest evolve by

    ∂u/∂t + A(u) u = β (f − u),

which for q > 1 steepens edges and straightens their staircases.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from zoomstudio.core.classical.interpolation import kernel_of, reach
from zoomstudio.core.edge_forming import angles
from zoomstudio.core.edge_forming.compiled_step import Evolution
from zoomstudio.core.edge_forming.stability import allowed_range, divergence
from zoomstudio.core.edge_forming.stages import plan_stages, split_factor
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Step, Tile
from zoomstudio.core.sampling.resample import finish, resample
from zoomstudio.core.sampling.taps import kernel_taps

# A disturbance spreads by the stencil, by diffusion, and by a steady drift.
_STENCIL_REACH = 3
_DIFFUSION_LENGTHS = 3.5
_DAMPED_SPEED = 0.15
_FREE_SPEED = 1.0
_LEAST_DAMPING_BETA = 100
_LARGEST_DAMPED_Q = 2

# A run that has diverged goes on a little before it fails, so that the timeline can show what went wrong.
_BLOW_UP_STEPS = 6
_LARGEST_BLOW_UP = 1e12

_SPARE_PER_INFLUENCE = 1.5
_LEAST_SPARE_IN_IMAGES = 256  # cheap in two dimensions, and it covers the whole halo at ordinary settings


def _influence(settings: Settings) -> float:
    """Returns how many of a stage's pixels a disturbance travels.

    It reaches all, but dies out in a few diffusion lengths.
    """
    time = settings["iterations"] * settings["dt"]
    # Sharpening carries a disturbance along an edge at a steady speed; pins damp it.
    is_damped = settings["beta"] >= _LEAST_DAMPING_BETA and settings["q"] <= _LARGEST_DAMPED_Q
    speed = _DAMPED_SPEED if is_damped else _FREE_SPEED
    return _STENCIL_REACH + _DIFFUSION_LENGTHS * math.sqrt(time) + speed * time


def spare(settings: Settings, dimensions: int) -> int:
    """Returns the margin that a stage computes around the pixels that are wanted from it, in its own pixels."""
    needed = math.ceil(_SPARE_PER_INFLUENCE * _influence(settings)) + 2 * reach(settings)
    return max(needed, _LEAST_SPARE_IN_IMAGES) if dimensions == 2 else needed


def halo(axis: Axis, settings: Settings) -> int:
    influence = _influence(settings)
    width, spacing = 2 * max(1.0, axis.step), 1.0
    # An axis that is not enlarged still evolves in the stages of the other one.
    for factor in split_factor(axis.factor, settings["recursive"]) or [Fraction(1)] * 2:
        width += spacing * (reach(settings) - 1 + influence / factor)
        spacing /= factor
    return math.ceil(width)


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    as_angles = settings["color"] == "angles" and tile.colors == 3
    u = angles.from_colors(tile.planes) if as_angles else tile.planes
    start = kernel_of(settings)

    def picture(state: Planes, lattices: Axes) -> Planes:
        return finish(angles.to_colors(state) if as_angles else state, tile.axes, lattices)

    stages = plan_stages(tile.axes, settings["recursive"], spare(settings, 2))
    if not stages:
        yield Step(partial(picture, u, (tile.axes[0].lattice(1), tile.axes[1].lattice(1))))
    failure, steps_past = None, 0
    for number, (rows, columns) in enumerate(stages, 1):
        low, high = float(u.min()), float(u.max())
        evolution = Evolution(len(u), len(rows.lattice.outputs), len(columns.lattice.outputs))
        row_taps, column_taps = kernel_taps(start, rows.growth), kernel_taps(start, columns.growth)
        u = resample(u, row_taps, column_taps, out=evolution.u)
        ringing = (row_taps.gain * column_taps.gain - 1) / 2 * (high - low)  # the most that the start can overshoot
        allowed = allowed_range(low - ringing, high + ringing)
        evolution.pin(rows.pinned, columns.pinned)

        show = partial(picture, u, (rows.lattice, columns.lattice))
        stage = f"stage {number} of {len(stages)}, " if len(stages) > 1 else ""
        yield Step(show, f"{stage}start")
        for iteration in range(1, settings["iterations"] + 1):
            change = evolution.step(settings, allowed)
            if failure or not math.isfinite(change):
                failure = failure or divergence(settings, iteration)
                change, steps_past = math.inf, steps_past + 1
                if steps_past > _BLOW_UP_STEPS or not abs(u).max() < _LARGEST_BLOW_UP:  # or NaN
                    raise failure
            yield Step(show, f"{stage}iteration {iteration}", change)
    if failure:
        raise failure
