"""A rotation: validated, then computed in bands on all cores."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import DivergenceError, SettingError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.engine.limits import is_finite_number, require_memory
from zoomstudio.engine.pool import never, run_all
from zoomstudio.engine.source import Source
from zoomstudio.engine.table import METHODS, complete_settings, find_method

_BAND_PIXELS = 2**17


class Rotation:
    def __init__(self, degrees: float, method: str, settings: Settings) -> None:
        declared = find_method(method)
        if not declared.rotates:
            able = ", ".join(other.name for other in METHODS if other.rotates)
            raise SettingError(f"{method} enlarges but does not rotate: choose from {able}")
        if not is_finite_number(degrees):
            raise SettingError(f"degrees must be a finite number, not {degrees!r}")
        self._degrees = float(degrees)
        self._declared = declared
        self._settings = {**complete_settings(declared, settings), "method": declared.name}

    @property
    def caution(self) -> str | None:
        return self._declared.caution(self._settings)

    def of_planes(self, planes: Planes, cancelled: Callable[[], bool] = never) -> Planes:
        from zoomstudio.core.classical.rotation import prepare_rotation
        from zoomstudio.core.sampling.deblur import deblur  # loads numba

        fill, out = (
            prepare_rotation(planes, self._degrees, self._settings),
            np.empty(planes.shape, np.float32),
        )
        rows = max(1, _BAND_PIXELS // planes.shape[2])
        run_all(lambda top: fill(out[:, top : top + rows], top), range(0, planes.shape[1], rows), cancelled)
        strength, width = self._settings["deblur"], self._settings["deblur_width"]
        return deblur(out, strength, (width, width)) if strength else out

    def of(self, image: ArrayLike, times: int = 1, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        """Repeated rotations are neither rounded nor clipped in between."""
        source = Source(image)
        require_memory(source.pixels.size * 16, "rotate a smaller image")
        levels, out = source.levels(self._settings), np.empty(source.pixels.shape, source.pixels.dtype)
        planes = levels.to_planes(source.pixels)
        for _ in range(times):
            planes = self.of_planes(planes, cancelled)
        if times > 1 and not np.isfinite(planes).all():
            raise DivergenceError(f"the rotations exploded: {self.caution}")
        levels.write(planes, out)
        return out.reshape(source.array.shape)
