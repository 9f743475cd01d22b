"""A rotation: validated, then computed in bands on all cores."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.cancelling import never
from zoomstudio.core.classical.corners import Shape, coverage, frame_around, frame_inside
from zoomstudio.core.errors import DivergenceError, SettingError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.sampling.missing import full_opacity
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


def _laid_over(pixels: NDArray[Any], ground: NDArray[Any], share: NDArray[Any], has_alpha: bool) -> NDArray[Any]:
    """Rows of pixels that cover `share` of their area, with the ground in the rest."""
    mixed = pixels * share + ground * (1 - share)
    if has_alpha:  # a colour counts as much as it is opaque
        colors = pixels[:, :-1] * (pixels[:, -1:] * share) + ground[:, :-1] * (ground[:, -1:] * (1 - share))
        np.divide(colors, mixed[:, -1:], out=mixed[:, :-1], where=mixed[:, -1:] > 0)
    return mixed if pixels.dtype.kind == "f" else np.rint(mixed)


Framing = Literal["same", "inside", "around"]
Fill = Literal["border", "black", "white", "empty"]


@dataclass(frozen=True)
class Corners:
    """The frame of a rotated picture, and what fills the rest of it."""

    frame: Framing = "same"
    """The picture's own size, the largest frame without empty corners, or one that loses nothing."""
    fill: Fill = "border"
    """`border` follows the option of that name. `empty` is the nodata value, or else transparent."""

    def shape(self, shape: tuple[int, ...], degrees: float) -> Shape:
        if self.frame == "same":
            return shape[0], shape[1]
        return (frame_inside if self.frame == "inside" else frame_around)((shape[0], shape[1]), degrees)


class Rotation:
    def __init__(self, degrees: float, method: MethodName, settings: Settings, corners: Corners | None = None) -> None:
        declared = usable_method(method)
        if not declared.rotates:
            able = ", ".join(other.name for other in METHODS if other.rotates)
            raise SettingError(f"{declared.short_name} enlarges but does not rotate: choose from {able}")
        if not is_finite_number(degrees):
            raise SettingError(f"degrees must be a finite number, not {degrees!r}")
        self._degrees = float(degrees)
        self._declared = declared
        self._corners = corners or Corners()
        self._settings = {**declared.constants, **complete_settings(declared, settings)}

    @property
    def caution(self) -> str | None:
        return self._declared.caution(self._settings)

    def adds_alpha(self, source: Source) -> bool:
        """Whether the result has a channel more than this input."""
        is_wanted = self._corners.fill == "empty" and self._corners.frame != "inside"
        return is_wanted and not source.has_alpha(self._settings) and not Reader(source, self._settings).nodata

    def of_planes(self, planes: Planes, cancelled: Callable[[], bool] = never) -> Planes:
        from zoomstudio.core.classical.rotation import prepare_rotation  # loads LLVM

        frame = self._corners.shape(planes.shape[1:], self._degrees)
        fill = prepare_rotation(planes, self._degrees, self._settings, frame)
        out = np.empty((len(planes), *frame), np.float32)
        run_all(lambda band: fill(out[:, band], band.start), _bands(frame), cancelled)
        return self._deblurred(out) if self._settings["deblur"] else out

    def of(self, image: ArrayLike | Source, times: int = 1, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        """Rotates an image `times` times, neither rounding nor clipping in between."""
        if times > 1 and self._corners.frame != "same":
            raise SettingError("repeated rotations keep the picture's size")
        source = image if isinstance(image, Source) else Source(image)
        pixels, reader = np.asarray(source.pixels), Reader(source, self._settings)
        if self.adds_alpha(source) and pixels.shape[2] not in (1, 3):
            raise SettingError("only a grey or colour picture can have transparent corners: choose black or white")
        only_copies = self._declared.only_copies(self._settings)
        frame = self._corners.shape(pixels.shape, self._degrees)
        area = max(frame[0] * frame[1], pixels.shape[0] * pixels.shape[1])
        needed = area * pixels.shape[2] * _BYTES_PER_VALUE
        if only_copies or reader.nodata:
            needed += area * _BYTES_PER_INDEX
        require_memory(needed, "rotate a smaller image")

        if only_copies:
            out = self._nearest(pixels, times, cancelled)
        else:
            analysis = analyze(reader, self._declared, enlarges=False)
            out = self._interpolated(analysis.restored(reader), times, cancelled)
            if reader.nodata:
                reader.nodata.mark(out, self._nearest(pixels, times, cancelled))
        if self.adds_alpha(source):
            out = np.dstack([out, np.full(frame, full_opacity(out.dtype), out.dtype)])
        if self._corners.fill != "border" and self._corners.frame != "inside":
            self._fill_corners(out, reader, times, cancelled)
        return out[..., 0] if out.shape[2] == 1 and source.array.ndim == 2 else out

    def _fill_corners(self, out: NDArray[Any], reader: Reader, times: int, cancelled: Callable[[], bool]) -> None:
        """Fills what lies outside the rotated picture. Labels and missing data get a hard edge, others a smooth one."""
        source, fill = reader.source, self._corners.fill
        shape, frame = (source.pixels.shape[0], source.pixels.shape[1]), (out.shape[0], out.shape[1])
        has_alpha = out.shape[2] > reader.colors
        is_hard = bool(reader.nodata) or self._declared.only_copies(self._settings)
        ground = np.empty((1, 1, out.shape[2]), out.dtype)
        if fill == "empty" and reader.nodata:
            ground[:] = np.nan if reader.nodata.marker is None else reader.nodata.marker
        elif fill == "empty":
            ground[:] = 0
        else:
            planes = np.full((reader.colors + reader.levels.has_alpha, 1, 1), fill == "white", np.float32)
            planes[reader.colors :] = 1
            reader.levels.write(planes, ground)

        def fill_band(band: slice) -> None:
            # What any of the turns has carried out of the frame is lost.
            share = coverage(shape, self._degrees, frame, band)
            for turns in range(2, times + 1):
                np.minimum(share, coverage(shape, turns * self._degrees, frame, band), out=share)
            rows, share = out[band], np.rint(share) if is_hard else share
            edge = (share > 0) & (share < 1)
            rows[edge] = _laid_over(rows[edge], ground[0], share[edge, None], has_alpha)
            rows[share == 0] = ground[0]

        run_all(fill_band, _bands(frame), cancelled)

    def _interpolated(self, reader: Reader, times: int, cancelled: Callable[[], bool]) -> NDArray[Any]:
        pixels = reader.source.pixels
        rows, columns = range(pixels.shape[0]), range(pixels.shape[1])
        planes = np.concatenate([reader.read(rows[band], columns) for band in _bands(pixels.shape)], axis=1)
        for _ in range(times):
            planes = self.of_planes(planes, cancelled)
        if times > 1 and not np.isfinite(planes).all():
            raise DivergenceError(f"the rotations exploded: {self.caution}")
        out = np.empty((*planes.shape[1:], pixels.shape[2]), pixels.dtype)
        reader.levels.write(planes, out)
        return out

    def _nearest(self, pixels: NDArray[Any], times: int, cancelled: Callable[[], bool]) -> NDArray[Any]:
        """Rotates the pixels' row and column numbers, so that their values are only ever copied."""
        turn = Rotation(self._degrees, "nearest", {"border": self._settings["border"]}, self._corners)
        rows, columns = turn.of_planes(np.indices(pixels.shape[:2], np.float32), cancelled).astype(np.intp)
        for _ in range(times):
            pixels = pixels[rows, columns]
        return pixels

    def _deblurred(self, planes: Planes) -> Planes:
        from zoomstudio.core.sampling.deblur import deblur, deblur_radius

        strength, width = self._settings["deblur"], self._settings["deblur_width"]
        if self._settings["border"] == "mirror":
            return deblur(planes, strength, (width, width))
        margin = deblur_radius(width)
        repeated = np.pad(planes, [(0, 0), (margin, margin), (margin, margin)], "wrap")
        return deblur(repeated, strength, (width, width))[:, margin:-margin, margin:-margin]
