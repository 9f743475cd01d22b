"""The lattices on which edge-forming evolves, and which of their pixels are samples."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from operator import mul

from zoomstudio.core.grid import Axis

LARGEST_DENOMINATOR = 4  # a ratio ℓ/m pins one sample in m, which is too few beyond this
LARGEST_FACTOR = 32  # past this the edges are smooth, and interpolation does the rest
_SAME_FACTOR = 1e-6


def _primes(number: int) -> list[Fraction]:
    found = []
    for prime in range(2, number + 1):
        while number % prime == 0:
            found.append(Fraction(prime))
            number //= prime
    return found


def split_factor(factor: float, recursive: bool) -> list[Fraction]:
    """Returns the factor of each stage: 8 → 2·2·2, 9/2 → 3·(3/2), 2.7 → 3, and none for 1 or less."""
    factor = min(factor, LARGEST_FACTOR)
    ratio = Fraction(factor).limit_denominator(LARGEST_DENOMINATOR)
    if abs(ratio - factor) > _SAME_FACTOR:
        ratio = Fraction(math.ceil(factor))
    if ratio <= 1:
        return []
    *first, last = _primes(ratio.numerator)
    return [*first, last / ratio.denominator] if recursive and last > ratio.denominator else [ratio]


@dataclass(frozen=True)
class Stage:
    """The geometry of one stage of the enlargement, along one axis."""

    lattice: Axis
    """The resampling from the image to this stage's pixels."""
    growth: Axis
    """The resampling from the pixels of the stage before to this stage's."""
    pinned: slice
    """The pixels of this stage that coincide with those of an earlier one."""


def plan_stages(axes: tuple[Axis, ...], recursive: bool, spare: int) -> list[tuple[Stage, ...]]:
    """Returns the geometry of each stage along every axis.

    A stage keeps `spare` of its own pixels around those that the next needs, and not the whole enlarged halo.
    """
    factors = [split_factor(axis.factor, recursive) for axis in axes]
    count = max(map(len, factors))
    along = [
        _along(axis, own + [Fraction(1)] * (count - len(own)), spare) for axis, own in zip(axes, factors, strict=True)
    ]
    return list(zip(*along, strict=True))


def _around_outputs(lattice: Axis, axis: Axis, margin: float) -> Axis:
    """Returns the part of `lattice` within `margin` input pixels of the outputs of `axis`."""
    first, last = (axis.origin + axis.step * output for output in (axis.outputs[0], axis.outputs[-1]))
    start, stop = math.floor((first - margin) / lattice.step), math.ceil((last + margin) / lattice.step) + 1
    return replace(lattice, outputs=range(max(start, lattice.outputs.start), min(stop, lattice.outputs.stop)))


def _along(axis: Axis, factors: list[Fraction], spare: int) -> list[Stage]:
    stages = []
    before = axis.inputs
    reached = list(accumulate(factors, mul))
    for number, factor in enumerate(factors):
        margin = 2 * axis.step + sum(spare / later for later in reached[number:])
        lattice = _around_outputs(axis.lattice(float(reached[number])), axis, float(margin))
        now = lattice.outputs
        # Pixel n·down of the stage before is pixel n·up of this one. Find the n for which both exist.
        up, down = factor.numerator, factor.denominator
        first = max(math.ceil(before.start / down), math.ceil(now.start / up))
        last = min(before[-1] // down, now[-1] // up)
        pinned = slice(first * up - now.start, last * up - now.start + 1, up) if first <= last else slice(0)
        stages.append(Stage(lattice, Axis(before, now, down / up), pinned))
        before = now
    return stages
