"""Measures how closely a result, reduced again by the sensor, matches the input."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Axis
from zoomstudio.core.metrics import decibels
from zoomstudio.engine.jobs.geometry import AxisGeometry
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.jobs.turn import bounds, clipped, quarter_turns

_PIECE = 1024  # pixels a side that are converted at a time
_SAMPLED_INPUTS, _MOST_SAMPLED = 160, 768  # a side


@dataclass(frozen=True)
class Fit:
    squares: float
    count: int
    noise: str = ""
    """The noise that the fit was relaxed for, in words."""
    is_restored: bool = False
    """Whether the result was held to something else than the file. The fit is always to the file's own pixels."""
    keeps_noise: bool = False
    is_sampled: bool = False
    """Whether it is that of a sample of the result before it was turned."""
    span: float | None = None
    """The file's value for the distance from black to white, unless it has the 255 grey levels of 8 bits."""

    @classmethod
    def combined(cls, parts: Sequence["Fit"]) -> "Fit":
        return replace(parts[0], squares=sum(part.squares for part in parts), count=sum(part.count for part in parts))

    @property
    def decibels(self) -> float:
        return decibels(self.squares / self.count) if self.count else math.nan

    @property
    def difference(self) -> str:
        """The root mean square difference, with the file's own unit."""
        share = math.sqrt(self.squares / self.count) if self.count else math.nan
        if self.span is None:
            return f"{255 * share:.1f} grey levels"
        return f"{float(f'{share * self.span:.2g}'):g} in its own values"

    def __str__(self) -> str:
        if not self.count:
            return "too few pixels to measure the fit"
        match = f"to {self.decibels:.1f} dB" if self.squares else "exactly"
        if self.is_restored:
            allowance = f": it departs from the file by {self.difference}"
        else:
            allowance = f", allowing for {self.noise}" if self.noise else ""
        if self.span is not None and self.squares and not self.is_restored:
            match += f", or {self.difference}"
        return (
            f"reduced again{' (a sample, before the turn)' * self.is_sampled}, it matches the input {match}{allowance}"
        )


def _covered(along: AxisGeometry, outputs: range, reach: float) -> range:
    """Returns the inputs whose whole footprint lies in `outputs`, or mirrors at the image's border."""
    axis = along.axis
    first = math.ceil(axis.origin + axis.step * (outputs.start - 0.5) + reach)
    last = math.floor(axis.origin + axis.step * (outputs.stop - 0.5) - reach)
    beyond = along.around(outputs, 1)
    starts_at_mirror, stops_at_mirror = beyond.start == outputs.start, beyond.stop == outputs.stop
    return range(0 if starts_at_mirror else first, axis.inputs.stop if stops_at_mirror else last + 1)


def _pieces(along: AxisGeometry, outputs: range, reach: float) -> list[Axis]:
    """Stretches of the covered inputs, each with the outputs under it."""
    axis, covered = along.axis, _covered(along, outputs, reach)
    length = max(1, int(_PIECE * axis.step))
    pieces = []
    for start in range(0, len(covered), length):
        inputs = covered[start : start + length]
        first = math.floor((inputs.start - reach - 1 - axis.origin) / axis.step)
        last = math.ceil((inputs.stop + reach - axis.origin) / axis.step)
        under = range(max(first, outputs.start), min(last + 1, outputs.stop))
        pieces.append(Axis(inputs, under, axis.step, axis.origin))
    return pieces


def measure_fit(job: Job, pixels: NDArray[Any], region: Region | None = None) -> Fit:
    """Measures the stored `pixels` of a region of the result. The method must have a sensor."""
    from zoomstudio.core.fitted.sensor import Sensor  # loads LLVM
    from zoomstudio.core.sampling.resample import resample

    region = region or job.region
    if job.layout.degrees:
        return _fit_before_turning(job, pixels, region)
    sensor, noise = Sensor.of(job.settings), job.analysis.content.noise
    down, across = (
        _pieces(along, outputs, sensor.kernel(min(along.axis.step, 1)).radius)
        for along, outputs in zip(job.geometry, region.spans, strict=True)
    )
    squares, count = 0.0, 0
    for rows in down:
        for columns in across:
            window = Region(rows.outputs.start, columns.outputs.start, rows.outputs.stop, columns.outputs.stop)
            planes = job.reader.valid_planes(np.atleast_3d(pixels[window.within(region)]))
            reduced = np.clip(resample(planes, sensor.taps(rows), sensor.taps(columns)), *job.levels.bounds)
            errors = reduced - job.reader.read_valid(rows.inputs, columns.inputs)
            errors = errors[~np.isnan(errors)]  # NaN has spread to every footprint that touches a gap
            squares += float(np.square(errors).sum(dtype=np.float64))
            count += errors.size
    is_restored = bool(job.analysis.strength or job.analysis.pixelation)
    span = None if job.dtype == np.uint8 and job.levels.span == 255 else job.levels.span
    return Fit(squares, count, str(noise) if noise else "", is_restored, noise.is_kept and noise.sigma > 0, span=span)


def _fit_before_turning(job: Job, pixels: NDArray[Any], region: Region) -> Fit:
    """Measures the fit on the unturned grid, the only one that the sensor knows.

    A slanted result is computed again on it.
    """
    layout, unturned = job.layout, job.unturned
    spans = bounds(layout.to_unturned, region.spans)
    if layout.is_exact:
        pixels = np.rot90(pixels, -quarter_turns(layout.degrees))
    else:
        side = min(math.ceil(_SAMPLED_INPUTS / job.axes[1].step), _MOST_SAMPLED)
        starts = ((span.start + span.stop - side) // 2 for span in spans)
        rows, columns = map(clipped, (range(start, start + side) for start in starts), unturned.region.spans)
        pixels = unturned.block(spans := (rows, columns))
    fit = measure_fit(unturned, pixels, Region(spans[0].start, spans[1].start, spans[0].stop, spans[1].stop))
    return replace(fit, is_sampled=not layout.is_exact)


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
