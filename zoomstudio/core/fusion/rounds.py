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
from zoomstudio.core.fusion.solving import Prior, Solver
from zoomstudio.core.fusion.weighing import NoiseModel, weigh
from zoomstudio.core.grid import Axis, Planes, Settings
from zoomstudio.core.sampling.blur import blur

PADDING = 2
"""The lattice reaches so many pixels of the reference beyond the tile's inputs."""
_HALO = 6
_COLORS = 3
_LIGHT = 4.0  # the Gaussian, in cells, over which a frame's light may differ from the reference's
_FULL_SUPPORT = 0.7  # of one other frame; with less, the result fades to that of the reference alone


class Effort(NamedTuple):
    """The amount of work that a lattice needs. A finer one has more to find, and is slower to show it."""

    rounds: tuple[int, ...]
    """The iterations of each round."""
    alignments: int
    """The steps of alignment in each round."""
    for_color: int
    """The iterations for Cb and for Cr."""


EFFORTS = {2: Effort((3, 7), 1, 2), 3: Effort((6, 10, 20), 2, 8), 4: Effort((10, 14, 36), 3, 10)}


def lattice_factor(factor: float) -> int:
    """Returns by how much the lattice for this enlargement is finer than the frames."""
    return min(max(math.ceil(factor - 0.1), min(EFFORTS)), max(EFFORTS))


def halo(axis: Axis, settings: Settings) -> int:
    return _HALO + (0 if settings["blur"] == "auto" else math.ceil(6 * settings["blur"]))


class Frames(NamedTuple):
    """The parts of the frames that show a tile, all of one size. The reference is the first."""

    planes: Planes
    """The frames' values at the reference's exposure, as (planes, frames, rows, columns)."""
    valid: Planes
    """A mask that is 1 where a frame has a value to use, and 0 elsewhere."""
    flow: Planes
    """The position of each cell of the frames, in pixels of the reference from the lattice's corner."""
    mobility: Planes
    """The freedom of each cell to move by itself, from 0 to 1."""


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
        """Begins from `start`, which is the reference enlarged alone by `factor`, with `PADDING` around it."""
        self.frames, self._start, self._factor = frames, start, factor
        self._solvers = [Solver(plane, factor, optics) for plane in start]
        self._flow = np.float32(factor) * (frames.flow + np.float32(0.5)) - np.float32(0.5)
        self.trust = frames.valid
        """The weight of each pixel of the frames, from 0 to 1."""
        self.support = np.ones_like(start[:1])
        """The number of other frames used at each point of the lattice. The last round finds it."""

    def picture(self) -> Planes:
        """Returns the planes so far. Where no other frame helps, they are those of the start."""
        solved = self.solved(np.s_[:, :])
        solved -= self._start
        solved *= np.clip(self.support * np.float32(1 / _FULL_SUPPORT), 0, 1)
        return np.add(solved, self._start, out=solved)

    def solved(self, index: tuple[slice, ...]) -> Planes:
        """Returns some values of the planes so far, without the fading of `picture`."""
        return np.concatenate([solver.picture[index] for solver in self._solvers])

    def compare(self, plane: int = 0, spline: Spline | None = None) -> Comparison:
        places = places_of(self._flow, self._start.shape)
        spline = self._solvers[plane].recorded(spline or Spline(*self._start.shape[1:]))
        usable, seen = (self.trust if plane else self.frames.valid) * places.are_inside, spline.read_with_slopes(places)
        return Comparison(spline, places, usable, seen, self.frames.planes[plane] - seen[0])

    def _align(self, comparison: Comparison, noise: NoiseModel) -> Comparison:
        """Takes one step in each frame's motion, and evens out its light. The slopes hardly change, and are kept."""
        spline, _, usable, seen, residual = comparison
        sums = CellSums.of(residual, *seen[1:], weigh(residual, seen, usable, noise, self._factor)[0])
        step = affine_motion(sums)
        step += self.frames.mobility * local_motion(sums.after(step), self._factor)
        self._flow[:, 1:] += step[:, 1:]
        light = blur(sums.r, (_LIGHT, _LIGHT)) / (blur(sums.weight, (_LIGHT, _LIGHT)) + 1)
        self.frames.planes[0, 1:] -= per_pixel(light[1:] - light[:1])
        places = places_of(self._flow, self._start.shape)
        values, usable = spline.read(places), self.frames.valid * places.are_inside
        return Comparison(spline, places, usable, (values, *seen[1:]), self.frames.planes[0] - values)

    def _solve(self, plane: int, comparison: Comparison, noise: NoiseModel, steps: int, prior: Prior | None) -> Prior:
        spline, places, usable, seen, residual = comparison
        trust, weights = weigh(residual, seen, usable, noise, self._factor)
        solver = self._solvers[plane]
        prior = prior or solver.prior(spline, places, weights, math.sqrt(noise.typical))
        solver.improve(spline, places, residual, weights, prior, steps)
        if plane == 0:
            self.trust = trust
        return prior

    def round(self, noise: NoiseModel, steps: int, alignments: int = 1) -> tuple[Comparison, Prior]:
        """Aligns, weighs and solves the first plane. Returns what the others can share."""
        comparison = self.compare()
        for _ in range(alignments):
            comparison = self._align(comparison, noise)
        return comparison, self._solve(0, comparison, noise, steps, None)

    def _finish(self, comparison: Comparison, prior: Prior, noises: Sequence[NoiseModel], has_chroma: bool) -> None:
        """Solves the other planes, and finds the support."""
        (spline, places, _, seen, _), effort = comparison, EFFORTS[self._factor]
        for plane, noise in enumerate(noises[1:], 1):
            if has_chroma and plane < _COLORS:  # colour has its edges where brightness has
                values = self._solvers[plane].recorded(spline).read(places)
                own = Comparison(spline, places, self.trust, (values, *seen[1:]), self.frames.planes[plane] - values)
                self._solve(plane, own, noise, effort.for_color, prior)
            else:
                for steps in effort.rounds:
                    self._solve(plane, self.compare(plane, spline), noise, steps, None)
        others = self.trust * (np.arange(len(self.trust)) > 0)[:, None, None]
        self.support = blur(self._solvers[0].spread(spline, places, others)[None], (self._factor / 2,) * 2)
        self.support *= self._factor**2

    def steps(self, noises: Sequence[NoiseModel], has_chroma: bool) -> Iterator[str]:
        """Does all the work, and yields the name of each step once it is done."""
        *early, last = (effort := EFFORTS[self._factor]).rounds
        for number, steps in enumerate(early, 1):
            self.round(noises[0], steps, effort.alignments)
            yield f"round {number}"
        self._finish(*self.round(noises[0], last, effort.alignments), noises, has_chroma)
        yield f"round {len(effort.rounds)}"
