"""Edge-forming in three dimensions (Cha and Kim, §5): the stages of `method`, with the step of `volume_step`."""

from zoomstudio.core.classical.interpolation import kernel_of
from zoomstudio.core.edge_forming import angles
from zoomstudio.core.edge_forming.method import spare
from zoomstudio.core.edge_forming.stability import allowed_range, divergence
from zoomstudio.core.edge_forming.stages import plan_stages
from zoomstudio.core.edge_forming.volume_step import VolumeEvolution
from zoomstudio.core.grid import Settings
from zoomstudio.core.sampling.taps import finishing_taps, kernel_taps
from zoomstudio.core.sampling.volumes import Axes3, Volume, resample_volume


def form_edges(u: Volume, axes: Axes3, settings: Settings, has_alpha: bool) -> Volume:
    as_angles = settings["color"] == "angles" and len(u) - has_alpha == 3
    u = angles.from_colors(u) if as_angles else u
    lattices, start = [axis.lattice(1) for axis in axes], kernel_of(settings)
    for stages in plan_stages(axes, settings["recursive"], spare(settings, 3)):
        u = resample_volume(u, *(kernel_taps(start, stage.growth) for stage in stages))
        low, high = allowed_range(float(u.min()), float(u.max()))
        evolution = VolumeEvolution(u, [stage.pinned for stage in stages], settings)
        u, lattices = evolution.u, [stage.lattice for stage in stages]
        for iteration in range(1, settings["iterations"] + 1):
            evolution.step()
            if not low <= u.min() <= u.max() <= high:
                raise divergence(settings, iteration)
    onward = (finishing_taps(axis.onward_from(lattice)) for axis, lattice in zip(axes, lattices, strict=True))
    return resample_volume(angles.to_colors(u) if as_angles else u, *onward)
