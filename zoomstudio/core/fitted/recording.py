"""What a fit is held to: the input less what is wrong with it, and the sensor that would have recorded that."""

from dataclasses import dataclass, replace

import numpy as np

from zoomstudio.core.fitted.sensor import Sensor
from zoomstudio.core.fitted.wide_sensor import Narrowing
from zoomstudio.core.grid import Axes, Planes, Settings, Tile
from zoomstudio.core.restoration import denoise, jagged
from zoomstudio.core.restoration.noise import Noise


def noise_of(settings: Settings) -> Noise:
    level = settings["noise"]
    return level if isinstance(level, Noise) else Noise(level)


def _noise_to_remove(settings: Settings) -> Noise:
    """A drawing has flat areas, so what was found in it is its own pattern. A stated level still counts."""
    was_found = isinstance(settings["noise"], Noise)
    return Noise() if settings.get("jagged") and was_found else noise_of(settings)


def _narrowing(settings: Settings) -> Narrowing | None:
    return None if settings.get("jagged") else Narrowing.of(settings, noise_of(settings))


def _fitted_sensor(settings: Settings) -> Sensor:
    if settings.get("jagged"):
        return Sensor("box")
    narrowing = _narrowing(settings)
    return Sensor("gaussian", narrowing.fitted) if narrowing else Sensor.of(settings)


def fitting_reach(settings: Settings) -> int:
    """How many input pixels away denoising and a projection are still felt."""
    return _fitted_sensor(settings).reach + (denoise.REACH if _noise_to_remove(settings) else 0)


def margin(settings: Settings) -> int:
    """How many input pixels beyond the halo are needed to prepare a tile. The fit itself does without them."""
    if narrowing := _narrowing(settings):
        return narrowing.reach
    return jagged.REACH if settings.get("jagged") else 0


@dataclass(frozen=True)
class Recording:
    tile: Tile
    sensor: Sensor
    limits: tuple[Planes, Planes] | None = None
    """The least and the most that the scene can be under each input pixel, where that is known."""

    @classmethod
    def of(cls, tile: Tile, settings: Settings, halos: list[int]) -> "Recording":
        """From a tile with its `margin`, which is cut off."""
        rows, columns = (axis.part(axis.outputs, halo) for axis, halo in zip(tile.axes, halos, strict=True))
        top, left = rows.inputs.start - tile.axes[0].inputs.start, columns.inputs.start - tile.axes[1].inputs.start

        def trimmed(planes: Planes) -> Planes:
            return planes[:, top : top + len(rows.inputs), left : left + len(columns.inputs)].copy()

        planes, limits = tile.planes, None
        if settings.get("jagged"):
            low, high = jagged.value_limits(planes)
            planes, limits = jagged.antialiased(planes), (trimmed(low), trimmed(high))
        if noise := _noise_to_remove(settings):
            planes = denoise.denoised(replace(tile, planes=planes), noise)
            limits = None  # they would cut the softened edges off in steps
        if narrowing := _narrowing(settings):
            planes = narrowing.apply(replace(tile, planes=planes))
        return cls(replace(tile, planes=trimmed(planes), axes=(rows, columns)), _fitted_sensor(settings), limits)

    def limits_on(self, lattices: Axes) -> tuple[Planes, Planes] | None:
        if self.limits is None:
            return None
        rows, columns = (np.rint(lattice.positions()).astype(np.intp) for lattice in lattices)
        low, high = (limit.take(columns, axis=2, mode="clip").take(rows, axis=1, mode="clip") for limit in self.limits)
        return low, high
