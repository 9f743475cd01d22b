"""Prepares the data of a fit: the input without its noise or stairs, and the sensor that would have recorded that."""

from dataclasses import dataclass, replace

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, aligned_copy
from zoomstudio.core.fitted.content import Content
from zoomstudio.core.fitted.sensor import Sensor
from zoomstudio.core.fitted.wide_sensor import Narrowing
from zoomstudio.core.grid import UNBOUNDED, Axes, Planes, Settings, Tile
from zoomstudio.core.restoration import denoise, jagged
from zoomstudio.core.restoration.noise import Noise
from zoomstudio.core.sampling.blur import filter_evenly

_SOFTENING = 0.01  # takes 4% from a quarter of a cycle per pixel, where the cubic keeps 7% less than Lanczos
_ROOM_BEYOND = 1  # on the scale of the planes; only a fit that runs away gets so far
_REACH_OF_CLIPPING = 3  # what `clip_keeping_sums` moves further is too little to count


def _is_drawing(settings: Settings) -> bool:
    return Content.of(settings).is_drawing


def _finds_noise(settings: Settings) -> bool:
    return isinstance(settings["noise"], str)


def _noise_to_remove(settings: Settings) -> Noise:
    """Returns the noise to take out before the fit. What was found in a drawing is its own pattern, and stays."""
    return Noise() if _is_drawing(settings) and _finds_noise(settings) else Content.of(settings).noise


def _narrowing(settings: Settings) -> Narrowing | None:
    return None if _is_drawing(settings) else Narrowing.of(settings)


def _fitted_sensor(settings: Settings) -> Sensor:
    if _is_drawing(settings):
        return Sensor("box")
    narrowing = _narrowing(settings)
    return Sensor("gaussian", narrowing.fitted) if narrowing else Sensor.of(settings)


def fitting_reach(settings: Settings) -> int:
    """Returns how many input pixels away denoising, a projection and clipping are still felt."""
    limits = Content.of(settings).type_limits
    clipping = _REACH_OF_CLIPPING if limits and limits != UNBOUNDED else 0
    return _fitted_sensor(settings).reach + (denoise.REACH if _noise_to_remove(settings) else 0) + clipping


def margin(settings: Settings) -> int:
    """Returns how many input pixels beyond the halo are needed to prepare a tile. The fit itself does without them."""
    if narrowing := _narrowing(settings):
        return narrowing.reach
    return jagged.REACH if _is_drawing(settings) else 0


def _between_sensors(planes: Planes, share: float) -> Planes:
    """Softens the planes half way from what a sharper sensor records to what the cubic would.

    A smooth picture does not show which made it, and the wrong one would be most of its error.
    """
    half = np.array([1, 0, 0], np.float32) - np.float32(share * _SOFTENING) * np.array([6, -4, 1], np.float32)
    return filter_evenly(aligned_copy(planes), half, half, aligned(*planes.shape))


@dataclass(frozen=True)
class Recording:
    """The tile that a fit must reduce to, and the sensor that reduces it."""

    tile: Tile
    sensor: Sensor
    limits: tuple[Planes, Planes] | None = None
    """The least and the most that the scene can be under each input pixel, where that is known."""
    bypass: Planes | None = None
    """The texture and noise that the fit does not see, and that are added to its result."""
    type_limits: tuple[float, float] | None = None
    """The limits of a measurement. They are applied after the fit, which has none."""
    contrast: float = 1.0
    """The contrast of the picture's edges, as `Content.contrast` defines it."""

    @classmethod
    def of(cls, tile: Tile, settings: Settings, halos: list[int]) -> "Recording":
        """Prepares a tile that comes with its `margin`, and cuts that off."""
        rows, columns = (axis.part(axis.outputs, halo) for axis, halo in zip(tile.axes, halos, strict=True))
        top, left = rows.inputs.start - tile.axes[0].inputs.start, columns.inputs.start - tile.axes[1].inputs.start

        def trimmed(planes: Planes) -> Planes:
            return planes[:, top : top + len(rows.inputs), left : left + len(columns.inputs)].copy()

        planes, limits, texture = tile.planes, None, tile.texture
        if type_limits := Content.of(settings).type_limits:
            tile = replace(tile, bounds=(tile.bounds[0] - _ROOM_BEYOND, tile.bounds[1] + _ROOM_BEYOND))
        if _is_drawing(settings):
            stays, redrawn = jagged.is_crowded(planes), (jagged.antialiased(planes), *jagged.value_limits(planes))
            planes, low, high = (np.where(stays, planes, one) for one in redrawn)
            limits = trimmed(low), trimmed(high)
        if noise := _noise_to_remove(settings):
            noisy, planes = planes, denoise.denoised(replace(tile, planes=planes), noise)
            if noise.is_kept and noise.sigma:
                texture = noisy - planes if texture is None else noisy - planes + texture
            limits = None  # they would cut the softened edges off in steps
        if (smoothness := Content.of(settings).smoothness) and _finds_noise(settings) and limits is None:
            planes = _between_sensors(planes, smoothness)
        if narrowing := _narrowing(settings):
            planes = narrowing.apply(replace(tile, planes=planes))
        tile = replace(tile, planes=trimmed(planes), axes=(rows, columns), texture=None)
        bypass = None if texture is None else trimmed(texture)
        return cls(tile, _fitted_sensor(settings), limits, bypass, type_limits, Content.of(settings).contrast)

    def limits_on(self, lattices: Axes) -> tuple[Planes, Planes] | None:
        if self.limits is None:
            return None
        rows, columns = (np.rint(lattice.positions()).astype(np.intp) for lattice in lattices)
        low, high = (limit.take(columns, axis=2, mode="clip").take(rows, axis=1, mode="clip") for limit in self.limits)
        return low, high
