"""Finds how a frame lies on the reference, and how it was exposed, from small copies of both.

Correlation finds the shift, and the turn if that is large. Gauss–Newton steps from coarse to fine then fit a
homography, and Lucas and Kanade's method adds what moved by itself. Coordinates are (row, column), from pixel centres.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.fusion.flow import (
    CELL,
    CellSums,
    cell_centres,
    local_motion,
    mobility,
    motion_of_all,
    per_pixel,
    places_of,
)
from zoomstudio.core.fusion.observing import Places, Spline
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import blur

Matrix = NDArray[np.floating[Any]]

SMALLEST_SIDE = 16
"""A picture with a shorter side cannot be aligned."""
_COARSEST_SIDE, _JUDGED_SIDE = 32, 64  # the least that the levels for the search and for the score have
_SMOOTHING = 0.7
_OF_SPLINE = 3**-0.5  # the Gaussian that reading a B-spline amounts to
_BROAD = 3.0  # what is smoother than this Gaussian says little about the place
_LEAST_OVERLAP = 0.35
_STEPS_AT_FIRST, _STEPS_LATER, _STEPS_OF_FLOW = 8, 2, 2
_CONVERGED = 0.01  # pixels
_MOST_SCALING = 1.5
_WORTH_A_FLOW, _CLEAR_MATCH = 0.3, 0.6
LEAST_MATCH = 0.55
"""The least correlation with the reference. A frame with less shows another scene."""
_TURNS = [math.radians(degrees) for degrees in range(-174, 181, 6)]


def moved(matrix: Matrix, rows: Planes, columns: Planes) -> Planes:
    """Applies a homography, and returns the new rows and columns as one array."""
    down, across, depth = (a * rows + b * columns + c for a, b, c in matrix)
    return np.stack([down, across]) / np.maximum(depth, 1e-3)


def _scaling(scale: float, top: float = 0, left: float = 0) -> Matrix:
    return np.array([[scale, 0, top], [0, scale, left], [0, 0, 1]], np.float64)


class Thumbnail(NamedTuple):
    """A part of a frame, averaged over blocks of `step` pixels."""

    planes: Planes
    top: int
    left: int
    step: int

    @property
    def to_frame(self) -> Matrix:
        return _scaling(self.step, self.top + (self.step - 1) / 2, self.left + (self.step - 1) / 2)

    def halved(self) -> "Thumbnail":
        return self._replace(planes=halved(self.planes), step=2 * self.step)


def halved(planes: Planes) -> Planes:
    rows, columns = (side // 2 * 2 for side in planes.shape[1:])
    pairs = planes[:, 0:rows:2] + planes[:, 1:rows:2]
    return (pairs[..., 0:columns:2] + pairs[..., 1:columns:2]) * np.float32(0.25)


@dataclass(frozen=True)
class Alignment:
    """How a frame lies on the reference."""

    homography: Matrix
    """Takes the frame's coordinates to the reference's."""
    match: float = 1.0
    """The correlation of the two pictures' detail."""
    gains: Planes = field(default_factory=lambda: np.ones(1, np.float32))
    offsets: Planes = field(default_factory=lambda: np.zeros(1, np.float32))
    """A plane of the frame times its gain, plus its offset, has the reference's exposure."""
    local: Thumbnail | None = None
    """The motion beyond the homography, down and across in pixels, over the frame."""

    def flow(self, rows: Planes, columns: Planes) -> Planes:
        """Returns where the points of a grid of the frame lie in the reference."""
        flow = moved(self.homography, rows[:, None], columns)
        if self.local:
            planes, top, left, step = self.local
            for axis, positions in ((1, rows - top), (2, columns - left)):
                planes = _between(planes, axis, (positions + 0.5) / step - 0.5)
            flow += planes
        return flow

    def part_showing(self, rows: range, columns: range) -> tuple[Planes, Planes]:
        """Returns the first and the last (row, column) of what shows that part of the reference."""
        ends = np.array([rows[0], rows[-1]])[:, None], np.array([columns[0], columns[-1]])
        corners = moved(np.linalg.inv(self.homography), *ends).reshape(2, -1)
        first, last = corners.min(axis=1), corners.max(axis=1)
        if self.local:
            down, across = np.linspace(first, last, 9).T
            beyond = self.flow(down, across) - moved(self.homography, down[:, None], across)
            first, last = first - beyond.max(axis=(1, 2)), last - beyond.min(axis=(1, 2))
        return first, last


def _between(planes: Planes, axis: int, positions: Planes) -> Planes:
    positions = positions.clip(0, planes.shape[axis] - 1)
    before = positions.astype(np.intp)
    share = (positions - before).reshape(-1, *[1] * (2 - axis))
    return (1 - share) * planes.take(before, axis) + share * planes.take(before + 1, axis, mode="clip")


def _smoothed(planes: Planes, *sigmas: float) -> Planes:
    return blur(planes, (math.hypot(*sigmas),) * 2)


def _detail(planes: Planes) -> Planes:
    return _smoothed(planes, _SMOOTHING) - _smoothed(planes, _BROAD)


def _pyramid(thumbnail: Thumbnail, count: int) -> list[Thumbnail]:
    levels = [thumbnail._replace(planes=thumbnail.planes.mean(axis=0, keepdims=True))]
    while len(levels) < count:
        levels.append(levels[-1].halved())
    return levels


class _Comparison:
    """One level of the reference, and the part of the same level of a frame that shows it."""

    def __init__(self, reference: Thumbnail, frame: Thumbnail, homography: Matrix) -> None:
        self._shape, self._from_reference = reference.planes.shape, np.linalg.inv(reference.to_frame)
        part = Alignment(self._from_reference @ homography @ frame.to_frame).part_showing(*map(range, self._shape[1:]))
        top, left = np.clip(np.floor(part[0]), 0, np.subtract(frame.planes.shape[1:], 2 * CELL).clip(0)).astype(int)
        bottom, right = np.clip(np.ceil(part[1]) + 1, [top + 2 * CELL, left + 2 * CELL], frame.planes.shape[1:])
        height, width = int(bottom - top) // CELL * CELL, int(right - left) // CELL * CELL
        planes = frame.planes[:, top : top + height, left : left + width]
        self.part = Thumbnail(planes, frame.top + top * frame.step, frame.left + left * frame.step, frame.step)
        self.values = _smoothed(planes, _SMOOTHING, _OF_SPLINE)
        self._splines = [Spline.of(plane) for plane in _smoothed(reference.planes, _SMOOTHING)]
        self._centres = moved(self.part.to_frame, cell_centres(height)[:, None], cell_centres(width))
        self.trust = np.ones_like(self.values[:1])

    def flow(self, alignment: Alignment) -> Planes:
        """Returns the flow of the cells, in pixels of this level."""
        flow = alignment.flow(self._centres[0, :, 0], self._centres[1, 0])
        return moved(self._from_reference, *flow)[:, None].astype(np.float32)

    def places(self, alignment: Alignment) -> Places:
        return places_of(self.flow(alignment), self._shape)

    def seen(self, places: Places) -> Planes:
        """Returns the reference's planes at the frame's pixels."""
        return np.concatenate([spline.read(places) for spline in self._splines])

    def sums(self, flow: Planes) -> CellSums:
        """Compares the pictures at one exposure. Cells that differ much more than most count less."""
        places = places_of(flow, self._shape)
        seen, down, across = self._splines[0].read_with_slopes(places)
        inside = places.are_inside.astype(np.float32)
        gain, offset = exposure(self.values, seen, self.trust * inside)
        sums = CellSums.of(gain * self.values + offset - seen, down, across, inside)
        slopes = sums.yy + sums.xx
        # Flat cells fit under any motion, so those with edges set the standard.
        telling = sums.rr[slopes >= slopes.mean()]
        trust = 1 / (1 + sums.rr / (4 * np.median(telling) + 1e-20)) ** 2
        self.trust = per_pixel(trust).clip(0, 1)
        return CellSums(*(part * trust for part in sums))


def exposure(values: Planes, wanted: Planes, weights: Planes) -> tuple[np.float32, np.float32]:
    """Returns the gain and the offset that give `values` the mean and the spread of `wanted`.

    A regression would find too low a gain, since both are noisy.
    """
    weights = weights / (weights.sum() + 1e-20)
    means = [(weights * one).sum() for one in (values, wanted)]
    spreads = [
        (weights * np.square(one - mean)).sum() + 1e-12 for one, mean in zip((values, wanted), means, strict=True)
    ]
    gain = np.sqrt(spreads[1] / spreads[0])
    return np.float32(gain), np.float32(means[1] - gain * means[0])


def _fitted(reference: Thumbnail, frame: Thumbnail, homography: Matrix, steps: int, has_perspective: bool) -> Matrix:
    comparison, (height, width) = _Comparison(reference, frame, homography), reference.planes.shape[1:]
    radius = max(height, width) / 2
    from_unit = _scaling(radius, height / 2, width / 2)
    for _ in range(steps):
        flow = comparison.flow(Alignment(homography))
        y, x = moved(np.linalg.inv(from_unit), *flow[:, 0]).clip(-2, 2).astype(np.float32)
        zero, one = np.zeros_like(y), np.ones_like(y)
        basis = np.array([[y, x, one, zero, zero, zero, -y * y, -y * x], [zero, zero, zero, y, x, one, -x * y, -x * x]])
        change, count = np.zeros(9), 8 if has_perspective else 6
        change[:count] = motion_of_all(comparison.sums(flow), basis[:, :count], damping=1)[0]
        outward = reference.to_frame @ from_unit
        homography = outward @ (np.eye(3) + change.reshape(3, 3) / radius) @ np.linalg.inv(outward) @ homography
        if np.abs(change).max() < _CONVERGED:
            break
    return homography / homography[2, 2]


def _correlation(a: Planes, b: Planes) -> Planes:
    """Returns the sum of a(p + s) b(p) for every shift s, counted from 1 − the shape of b."""
    from scipy import fft  # slow to import

    full = [m + n - 1 for m, n in zip(a.shape, b.shape, strict=True)]
    shape = [fft.next_fast_len(length, real=True) for length in full]
    return fft.irfft2(fft.rfft2(a, shape) * fft.rfft2(b[::-1, ::-1], shape), shape)[: full[0], : full[1]]


def _searched(reference: Thumbnail, frame: Thumbnail, poses: Iterable[tuple[float, float]]) -> Matrix:
    """Returns the homography of the best shift, under the best of these angles and scales."""
    detail, spline = _detail(frame.planes)[0], Spline.of(np.pad(_detail(reference.planes)[0], 2, "edge"))
    shape, best, found = reference.planes.shape[1:], -np.inf, np.eye(3)
    for angle, scale in poses:
        cosine, sine = scale * math.cos(angle), scale * math.sin(angle)
        height, width = (math.ceil(side / scale) for side in (shape if abs(cosine) > abs(sine) else shape[::-1]))
        turn = np.array([[cosine, -sine, (shape[0] - 1) / 2], [sine, cosine, (shape[1] - 1) / 2], [0, 0, 1]])
        turn = turn @ _scaling(1, (1 - height) / 2, (1 - width) / 2)
        where = moved(turn, *np.indices((1, height, width))[1:]).astype(np.float32) + 2
        places = Places(where[0], where[1], (shape[0] + 4, shape[1] + 4))
        pattern, mask, ones = spline.read(places)[0], places.are_inside[0].astype(np.float32), np.ones_like(detail)
        energies = _correlation(detail * detail, mask).clip(0) * _correlation(ones, pattern * pattern).clip(0)
        overlap = _correlation(ones, mask) / min(mask.sum(), detail.size)
        # A small overlap matches by chance more often, and of equal matches in a pattern the nearest is likeliest.
        scores = _correlation(detail, pattern) / np.sqrt(energies + 1e-4 * energies.max() + 1e-30)
        scores *= overlap.clip(0) ** 0.25 * (overlap > _LEAST_OVERLAP)
        still = np.subtract(reference[1:3], frame[1:3]) / frame.step + [height - 1, width - 1]
        rows, columns = np.ogrid[: len(scores), : scores.shape[1]]
        scores *= 1 - 0.1 * np.hypot(rows - still[0], columns - still[1]) / max(scores.shape)
        if (score := scores.max()) > best:
            top, left = np.subtract(np.unravel_index(scores.argmax(), scores.shape), (height - 1, width - 1))
            best, found = score, reference.to_frame @ turn @ _scaling(1, -top, -left) @ np.linalg.inv(frame.to_frame)
    return found


def _match(reference: Thumbnail, frame: Thumbnail, alignment: Alignment) -> float:
    stretches = np.linalg.svd(alignment.homography[:2, :2], compute_uv=False)
    if not 1 / _MOST_SCALING < stretches.min() <= stretches.max() < _MOST_SCALING:
        return 0.0
    reference, frame = (level._replace(planes=_detail(level.planes)) for level in (reference, frame))
    comparison = _Comparison(reference, frame, alignment.homography)
    places = comparison.places(alignment)
    a, b = comparison.values[places.are_inside], comparison.seen(places)[places.are_inside]
    if len(a) < _LEAST_OVERLAP**2 * min(reference.planes.size, frame.planes.size):
        return 0.0
    return float((a * b).sum() / np.sqrt(np.square(a).sum() * np.square(b).sum(dtype=np.float64) + 1e-20))


class Aligner:
    """Aligns frames with one reference. Any thread may use it."""

    def __init__(self, reference: Thumbnail) -> None:
        self._reference, side = reference, min(reference.planes.shape[1:])
        self._levels = _pyramid(reference, 1 + max(int(math.log2(side / _COARSEST_SIDE)), 0))
        self._judged = max(int(math.log2(side / _JUDGED_SIDE)), 0)

    def align(self, frame: Thumbnail, scale: float = 1.0, hint: Matrix | None = None) -> Alignment:
        """Aligns a frame of the reference's `step`. If that fails, it may be of another `scale`, or near a `hint`."""
        if min(frame.planes.shape[1:]) >> (len(self._levels) - 1) < 2 * CELL:
            return Alignment(np.eye(3), 0.0)
        levels = _pyramid(frame, len(self._levels))
        coarsest = self._levels[-1], levels[-1]
        found = self._coarsely(levels, _searched(*coarsest, [(0, 1)]) if hint is None else hint)
        if found.match < _CLEAR_MATCH and hint is None:
            poses = [(angle, 1.0) for angle in _TURNS] + [(0.0, scale)] * (1 / _MOST_SCALING < scale < _MOST_SCALING)
            found = max(found, self._coarsely(levels, _searched(*coarsest, poses)), key=lambda one: one.match)
        if found.match < _WORTH_A_FLOW:
            return found
        homography = found.homography
        for level in reversed(range(self._judged)):
            homography = _fitted(self._levels[level], levels[level], homography, _STEPS_LATER, has_perspective=True)
        found = self._with_flow(levels, replace(found, homography=homography))
        if found.match < _CLEAR_MATCH:  # much may have moved by itself
            found = replace(found, match=_match(self._levels[self._judged], levels[self._judged], found))
        return self._with_exposure(frame, found) if found.match >= LEAST_MATCH else found

    def _coarsely(self, levels: list[Thumbnail], homography: Matrix) -> Alignment:
        for level in reversed(range(self._judged, len(levels))):
            homography = _fitted(self._levels[level], levels[level], homography, _STEPS_AT_FIRST, level == self._judged)
        return Alignment(homography, _match(self._levels[self._judged], levels[self._judged], Alignment(homography)))

    def _with_flow(self, levels: list[Thumbnail], alignment: Alignment) -> Alignment:
        for level in reversed(range(len(levels))):
            comparison = _Comparison(self._levels[level], levels[level], alignment.homography)
            flow, part = comparison.flow(alignment), comparison.part
            rigid = comparison.flow(replace(alignment, local=None))
            share = mobility(flow - rigid) if part.step == 1 and alignment.local else 1
            for _ in range(_STEPS_OF_FLOW):
                flow += share * local_motion(comparison.sums(flow))
            beyond = part.step * ((flow - rigid) * mobility(flow - rigid))[:, 0]  # what is slight is noise
            alignment = replace(alignment, local=Thumbnail(beyond, part.top, part.left, CELL * part.step))
        return alignment

    def _with_exposure(self, frame: Thumbnail, alignment: Alignment) -> Alignment:
        reference = self._reference
        for _ in range(self._judged):
            reference, frame = reference.halved(), frame.halved()
        comparison = _Comparison(reference, frame, alignment.homography)
        places = comparison.places(alignment)
        values, seen = comparison.values, comparison.seen(places)
        inside = weights = places.are_inside.astype(np.float32)
        for _ in range(3):  # what has moved or is clipped drops out
            gains, offsets = np.transpose([exposure(a, b, weights) for a, b in zip(values, seen, strict=True)])
            errors = _smoothed(np.square(gains[:, None, None] * values + offsets[:, None, None] - seen).sum(0)[None], 2)
            weights = inside / (1 + errors / (20 * np.median(errors[places.are_inside]) + 1e-20)) ** 2
        return replace(alignment, gains=gains, offsets=offsets)
