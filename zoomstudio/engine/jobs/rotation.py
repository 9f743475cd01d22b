"""A rotation: validated, then computed in bands on all cores."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.engine.inputs.analysis import analyze
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.limits import is_finite_number, require_memory
from zoomstudio.engine.methods.registry import METHODS, MethodName, complete_settings, usable_method
from zoomstudio.engine.runtime.pool import run_all

_BAND_PIXELS = 2**17
_BYTES_PER_VALUE = 16  # the planes, their prefiltered copy, the rotated planes and the result
_BYTES_PER_INDEX = 40  # the same for a row and a column number, and both once more as integers


def _bands(shape: tuple[int, ...]) -> list[slice]:
    rows = max(1, _BAND_PIXELS // shape[1])
    return [slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows)]


class Rotation:
    def __init__(self, degrees: float, method: MethodName, settings: Settings) -> None:
        declared = usable_method(method)
        if not declared.rotates:
            able = ", ".join(other.name for other in METHODS if other.rotates)
            raise SettingError(f"{declared.short_name} enlarges but does not rotate: choose from {able}")
        if not is_finite_number(degrees):
            raise SettingError(f"degrees must be a finite number, not {degrees!r}")
        self._degrees = float(degrees)
        self._declared = declared
        self._settings = {**declared.constants, **complete_settings(declared, settings)}

    @property
    def caution(self) -> str | None:
        return self._declared.caution(self._settings)

    def of_planes(self, planes: Planes) -> Planes:
        """Rotates planes without rounding or clipping them."""
        from zoomstudio.core.classical.rotation import prepare_rotation  # loads LLVM

        fill, out = prepare_rotation(planes, self._degrees, self._settings), np.empty(planes.shape, np.float32)
        run_all(lambda band: fill(out[:, band], band.start), _bands(planes.shape[1:]))
        return self._deblurred(out) if self._settings["deblur"] else out

    def of(self, image: ArrayLike) -> NDArray[Any]:
        source = Source(image)
        pixels, reader = np.asarray(source.pixels), Reader(source, self._settings)
        only_copies = self._declared.only_copies(self._settings)
        needed = pixels.size * _BYTES_PER_VALUE
        if only_copies or reader.nodata:
            needed += pixels[..., 0].size * _BYTES_PER_INDEX
        require_memory(needed, "rotate a smaller image")
        if only_copies:
            out = self._nearest(pixels)
        else:
            out = self._interpolated(analyze(reader, self._declared, enlarges=False).restored(reader))
            if reader.nodata:
                reader.nodata.mark(out, self._nearest(pixels))
        return out.reshape(source.array.shape)

    def _interpolated(self, reader: Reader) -> NDArray[Any]:
        pixels = reader.source.pixels
        rows, columns = range(pixels.shape[0]), range(pixels.shape[1])
        planes = np.concatenate([reader.read(rows[band], columns) for band in _bands(pixels.shape)], axis=1)
        out = np.empty(pixels.shape, pixels.dtype)
        reader.levels.write(self.of_planes(planes), out)
        return out

    def _nearest(self, pixels: NDArray[Any]) -> NDArray[Any]:
        """Rotates the pixels' row and column numbers, so that their values are only ever copied."""
        turn = Rotation(self._degrees, "nearest", {"border": self._settings["border"]})
        rows, columns = turn.of_planes(np.indices(pixels.shape[:2], np.float32)).astype(np.intp)
        return pixels[rows, columns]

    def _deblurred(self, planes: Planes) -> Planes:
        from zoomstudio.core.sampling.deblur import deblur, deblur_radius

        strength, width = self._settings["deblur"], self._settings["deblur_width"]
        if self._settings["border"] == "mirror":
            return deblur(planes, strength, (width, width))
        margin = deblur_radius(width)
        repeated = np.pad(planes, [(0, 0), (margin, margin), (margin, margin)], "wrap")
        return deblur(repeated, strength, (width, width))[:, margin:-margin, margin:-margin]
