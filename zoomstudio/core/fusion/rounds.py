"""Fuses one tile. Each round aligns the frames with the picture so far, weighs their pixels, and solves again.

That picture has little aliasing, so it is a better guide than any frame. Only the first plane, which is brightness or
the mean of the channels, goes through the rounds. The others are solved once, with its motion and its trust.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from zoomstudio.core.fusion.flow import CellSums, affine_motion, local_motion, per_pixel, places_of
from zoomstudio.core.fusion.observing import Places, Spline
from zoomstudio.core.fusion.optics import Optics
from zoomstudio.core.fusion.solving import Solver
from zoomstudio.core.fusion.weighing import NoiseModel, weigh
from zoomstudio.core.grid import Axis, Planes, Settings
from zoomstudio.core.sampling.blur import blur

PADDING = 2
"""The lattice reaches so many pixels of the reference beyond the tile's inputs."""
_HALO = 8
_LIGHT = 4.0  # the Gaussian, in cells, over which a frame's light may differ from the reference's
_FULL_SUPPORT = 0.7  # of one other frame; with less, the result fades to that of the reference alone


class Effort(NamedTuple):
    """How much work a lattice needs. A finer one has more to find, and is slower to show it."""

    rounds: tuple[int, ...]
    """The iterations of each round."""
    alignments: int
    """The steps of alignment in each round."""
    for_color: int
    """The iterations for Cb and for Cr."""


EFFORTS = {2: Effort((4, 8), 1, 3), 3: Effort((6, 10, 20), 2, 8), 4: Effort((10, 14, 36), 2, 10)}


def lattice_factor(factor: float) -> int:
    """Returns by how much the lattice for this enlargement is finer than the frames."""
    return min(max(math.ceil(factor - 0.1), min(EFFORTS)), max(EFFORTS))


def halo(axis: Axis, settings: Settings) -> int:
    return _HALO + (0 if settings["blur"] == "auto" else math.ceil(6 * settings["blur"]))


class Frames(NamedTuple):
    """The parts of the frames that show a tile, all of one size. The reference is the first."""

    planes: Planes
    """(planes, frames, rows, columns), at the reference's exposure."""
    valid: Planes
    """It is 1 where a frame has a value to use, and 0 elsewhere."""
    flow: Planes
    """Where their cells lie, in pixels of the reference from the lattice's corner."""


class Comparison(NamedTuple):
    """One plane of the frames beside what the picture so far predicts."""

    spline: Spline
    places: Places
    usable: Planes
    seen: tuple[Planes, Planes, Planes]
    """The predicted values, and their slopes down and across."""
    residual: Planes


class Fusion:
    """The fusion of one tile. Only one thread may use it at a time."""

    def __init__(self, frames: Frames, start: Planes, factor: int, optics: Optics) -> None:
        """`start` is the reference enlarged alone by `factor`, with `PADDING`."""
        self.frames, self._start, self._factor = frames, start, factor
        self._solvers = [Solver(plane, factor, optics) for plane in start]
        self._flow = np.float32(factor) * (frames.flow + np.float32(0.5)) - np.float32(0.5)
        self.trust = frames.valid
        """How far each pixel of the frames is used, from 0 to 1."""
        self.support = np.zeros_like(start[:1])
        """How many other frames have been used at each point of the lattice."""

    def picture(self) -> Planes:
        """Returns the planes so far. Where no other frame helps, they are those of the start."""
        solved = self.solved(np.s_[:, :])
        solved -= self._start
        solved *= np.clip(self.support * np.float32(1 / _FULL_SUPPORT), 0, 1)
        return np.add(solved, self._start, out=solved)

    def solved(self, index: tuple[slice, ...]) -> Planes:
        """Returns some values of the planes so far, without the fading of `picture`."""
        return np.concatenate([solver.picture[index] for solver in self._solvers])

    def compare(self, plane: int = 0) -> Comparison:
        places, spline = places_of(self._flow, self._start.shape), self._solvers[plane].recorded()
        usable, seen = (self.trust if plane else self.frames.valid) * places.are_inside, spline.read_with_slopes(places)
        return Comparison(spline, places, usable, seen, self.frames.planes[plane] - seen[0])

    def align(self, noise: NoiseModel) -> None:
        """Takes one step in each frame's motion, and evens out its light."""
        _, _, usable, seen, residual = self.compare()
        sums = CellSums.of(residual, *seen[1:], weigh(residual, seen, usable, noise, self._factor)[0])
        step = affine_motion(sums)
        step += local_motion(sums.after(step), self._factor)
        self._flow[:, 1:] += step[:, 1:]
        light = blur(sums.r, (_LIGHT, _LIGHT)) / (blur(sums.weight, (_LIGHT, _LIGHT)) + 1)
        self.frames.planes[0, 1:] -= per_pixel(light[1:] - light[:1])

    def solve(self, plane: int, noise: NoiseModel, iterations: int) -> None:
        spline, places, usable, seen, residual = self.compare(plane)
        trust, weights = weigh(residual, seen, usable, noise, self._factor)
        solver = self._solvers[plane]
        solver.improve(spline, places, residual, weights, math.sqrt(noise.typical), iterations)
        if plane == 0:
            self.trust, others = trust, trust * (np.arange(len(trust)) > 0)[:, None, None]
            self.support = blur(solver.spread(spline, places, others), (self._factor / 2,) * 2) * self._factor**2

    def steps(self, noises: Sequence[NoiseModel], has_chroma: bool) -> Iterator[str]:
        """Does all the work, and yields the name of each step once it is done."""
        effort = EFFORTS[self._factor]
        for number, iterations in enumerate(effort.rounds, 1):
            for _ in range(effort.alignments):
                self.align(noises[0])
            self.solve(0, noises[0], iterations)
            yield f"round {number}"
        for plane, noise in enumerate(noises[1:], 1):
            for iterations in [effort.for_color] if has_chroma and plane < 3 else effort.rounds:
                self.solve(plane, noise, iterations)
        if len(noises) > 1:
            yield "colours" if has_chroma else "channels"
