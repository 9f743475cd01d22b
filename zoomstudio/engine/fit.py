"""The guarantee: how closely a result, reduced again by the sensor, matches the input."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Axis
from zoomstudio.core.metrics import decibels
from zoomstudio.engine.job import Job
from zoomstudio.engine.tiling import Region

_PIECE = 1024  # pixels a side that are converted at a time


@dataclass(frozen=True)
class Fit:
    squares: float
    count: int
    noise: str = ""
    """What the fit was relaxed for."""

    @classmethod
    def combined(cls, parts: Sequence["Fit"]) -> "Fit":
        return cls(sum(part.squares for part in parts), sum(part.count for part in parts), parts[0].noise)

    @property
    def decibels(self) -> float:
        return decibels(self.squares / self.count) if self.count else math.nan

    def __str__(self) -> str:
        if not self.count:
            return "too few pixels to measure the fit"
        match = f"to {self.decibels:.1f} dB" if self.squares else "exactly"
        return f"reduced again, it matches the input {match}" + f", allowing for {self.noise}" * bool(self.noise)


def _covered(axis: Axis, outputs: range, reach: float) -> range:
    """The inputs whose whole footprint lies in `outputs`, or mirrors at the image's border."""
    first = math.ceil(axis.origin + axis.step * (outputs.start - 0.5) + reach) if outputs.start else 0
    last = math.floor(axis.origin + axis.step * (outputs.stop - 0.5) - reach)
    return range(first, last + 1 if outputs.stop < axis.outputs.stop else axis.inputs.stop)


def measure_fit(job: Job, pixels: NDArray[Any], region: Region | None = None) -> Fit:
    """For a region of the result of a method that has a sensor, from the very pixels that are stored."""
    from zoomstudio.core.fitted.fitting import noise_of  # loads numba
    from zoomstudio.core.fitted.sensor import Sensor
    from zoomstudio.core.sampling.resample import resample

    region, sensor, noise = region or job.region, Sensor.of(job.settings), noise_of(job.resolved)
    pieces = []
    for axis, outputs in zip(
        job.axes, (range(region.top, region.bottom), range(region.left, region.right)), strict=True
    ):
        reach, length = sensor.kernel(min(axis.step, 1)).radius, max(1, int(_PIECE * axis.step))
        covered = _covered(axis, outputs, reach)
        spans = [covered[start : start + length] for start in range(0, len(covered), length)]
        ends = [
            ((s.start - reach - 1 - axis.origin) / axis.step, (s.stop + reach - axis.origin) / axis.step) for s in spans
        ]
        reads = [
            range(max(math.floor(low), outputs.start), min(math.ceil(high) + 1, outputs.stop)) for low, high in ends
        ]
        pieces.append([Axis(span, read, axis.step, axis.origin) for span, read in zip(spans, reads, strict=True)])

    squares, count = 0.0, 0
    for rows in pieces[0]:
        for columns in pieces[1]:
            window = Region(rows.outputs.start, columns.outputs.start, rows.outputs.stop, columns.outputs.stop)
            planes = job.levels.to_planes(np.atleast_3d(pixels[window.within(region)]))
            reduced = np.clip(resample(planes, sensor.taps(rows), sensor.taps(columns)), *job.levels.bounds)
            squares += float(np.square(reduced - job.read(rows.inputs, columns.inputs)).sum(dtype=np.float64))
            count += reduced.size
    return Fit(squares, count, str(noise) if noise else "")


class FitMeter:
    """Measures a result that streams past in bands, leaving out the few rows that straddle two."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._parts: list[Fit] = []

    def watching(self, bands: Iterator[NDArray[Any]]) -> Iterator[NDArray[Any]]:
        top = 0
        for band in bands:
            self._parts.append(measure_fit(self._job, band, Region(top, 0, top + len(band), band.shape[1])))
            top += len(band)
            yield band

    @property
    def fit(self) -> Fit:
        return Fit.combined(self._parts)
