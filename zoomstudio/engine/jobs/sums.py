"""Warns where edge-forming has changed the local sums of a volume, which may be what its user measures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Axis
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.volume import VolumeJob

_SPACING = 8  # input voxels between the centres of the neighbourhoods that are compared
_MOST_CHANGE = 0.02  # of the largest signal in any neighbourhood
_REMEDY = 'pass method="edge-fit" to keep measured intensities'


def _weights(positions: NDArray[np.float64], length: int) -> NDArray[np.float32]:
    """Returns smooth weights for the mean around each centre along one axis."""
    centres = np.linspace(0, length - 1, length // _SPACING + 1)
    weights = np.exp(-0.5 * ((positions - centres[:, None]) / (_SPACING / 2)) ** 2) + 1e-30
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _local_means(volume: Any, axes: list[Axis], positions: list[NDArray[np.float64]], offset: Any) -> NDArray[Any]:
    deep, down, across = (_weights(where, len(axis.inputs)) for where, axis in zip(positions, axes, strict=True))
    slices = [down @ np.moveaxis(np.atleast_3d(one) - offset, -1, 0).astype(np.float32) @ across.T for one in volume]
    return np.einsum("dz,zcyx->cdyx", deep, np.array(slices))


def changed_sums(job: Job | VolumeJob, result: NDArray[Any] | None) -> str | None:
    """Returns the warning for a job and its result. Of a result that is not yet computed, it says what may happen."""
    if not (isinstance(job, VolumeJob) and job.method.evolves_in_stages and job.analysis.kind == "measurement"):
        return None
    if job.dtype.kind == "b":
        return None
    if result is None or job.reader.nodata:
        return f"edge-forming does not keep the sums of small objects: {_REMEDY}"
    axes, given = list(job.axes), job.source.pixels
    offset = np.asarray(given[0, 0, 0], np.float64)
    before = _local_means(given, axes, [np.arange(len(axis.inputs), dtype=float) for axis in axes], offset)
    after = _local_means(result, axes, [axis.positions() for axis in axes], offset)
    signal, change = np.ptp(before, axis=(1, 2, 3)), np.abs(after - before).max(axis=(1, 2, 3))
    if (share := np.divide(change, signal, out=np.zeros_like(change), where=signal > 0).max()) <= _MOST_CHANGE:
        return None
    return f"edge-forming changed local sums by up to {min(share, 1):.0%} of the strongest signal: {_REMEDY}"
