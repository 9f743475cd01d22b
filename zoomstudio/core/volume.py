"""Zooming a block of a volume (Cha and Kim, §5).

Edge-forming evolves in all three dimensions. Separable methods apply along each axis. The others
enlarge each slice, and monotone cubics fill in between slices.
"""

from collections.abc import Sequence
from types import ModuleType

import numpy as np

from zoomstudio.core.classical.interpolation import interpolation_taps
from zoomstudio.core.edge_forming import angles
from zoomstudio.core.edge_forming.stability import allowed_range, divergence
from zoomstudio.core.edge_forming.stages import plan_stages
from zoomstudio.core.edge_forming.volume_step import Volume, douglas_gunn_change
from zoomstudio.core.grid import Axis, Settings, Tile
from zoomstudio.core.sampling.deblur import deblur_taps
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, filter_taps, finishing_taps

Axes3 = tuple[Axis, ...]


def _between_slices(volume: Volume, slices: Taps) -> Volume:
    channels, depth, height, width = volume.shape
    lines = volume.reshape(channels, depth, -1)
    return resample(lines, slices, filter_taps(np.ones(1), height * width)).reshape(channels, -1, height, width)


def resample_volume(volume: Volume, slices: Taps, rows: Taps, columns: Taps) -> Volume:
    planes = resample(volume.reshape(-1, *volume.shape[2:]), rows, columns)
    return _between_slices(planes.reshape(*volume.shape[:2], *planes.shape[1:]), slices)


def deblur_block(volume: Volume, strength: float, sigmas: Sequence[float]) -> Volume:
    sharp = resample_volume(volume, *map(deblur_taps, sigmas, volume.shape[1:]))
    return volume + np.float32(strength) * (sharp - volume)


def _form_edges(u: Volume, axes: Axes3, settings: Settings, as_angles: bool) -> Volume:
    u = angles.from_colors(u) if as_angles else u
    lattices = [axis.lattice(1) for axis in axes]
    groups = [slice(None)] if settings["color"] == "coupled" else [slice(c, c + 1) for c in range(len(u))]
    for stages in plan_stages(axes, settings["recursive"]):
        f = resample_volume(u, *(interpolation_taps(settings["start"], settings, stage.growth) for stage in stages))
        low, high = allowed_range(float(f.min()), float(f.max()))
        beta = np.zeros(f.shape[1:], np.float32)
        beta[tuple(stage.pinned for stage in stages)] = settings["beta"]
        u, lattices = f.copy(), [stage.lattice for stage in stages]
        for iteration in range(1, settings["iterations"] + 1):
            for group in groups:
                u[group] += douglas_gunn_change(u[group], f[group], beta, settings)
            if not low <= u.min() <= u.max() <= high:
                raise divergence(settings, iteration)
    onward = (finishing_taps(axis.onward_from(lattice)) for axis, lattice in zip(axes, lattices, strict=True))
    return resample_volume(angles.to_colors(u) if as_angles else u, *onward)


def slice_halo(method: ModuleType, axis: Axis, settings: Settings) -> int:
    """The method's halo across slices."""
    if settings["method"] == "edge-forming" or hasattr(method, "axis_taps"):
        return int(method.halo(axis, settings))
    return 1 + int(2 * max(1, axis.step))


def zoom_block(
    method: ModuleType,
    block: Volume,
    axes: Axes3,
    settings: Settings,
    has_alpha: bool,
    bounds: tuple[float, float],
) -> Volume:
    if settings["method"] == "edge-forming":
        return _form_edges(block, axes, settings, settings["color"] == "angles" and len(block) - has_alpha == 3)
    if hasattr(method, "axis_taps"):
        return resample_volume(block, *(method.axis_taps(axis, settings) for axis in axes))
    slices = []
    for planes in block.swapaxes(0, 1):
        *_, last = method.steps(Tile(np.ascontiguousarray(planes), (axes[1], axes[2]), has_alpha, bounds), settings)
        slices.append(last.picture().copy())  # a view would keep the halo alive
    return _between_slices(np.stack(slices, axis=1), finishing_taps(axes[0]))
