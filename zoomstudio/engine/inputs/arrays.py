"""Prepares what a program hands to the library: Pillow's images, masked arrays, and channels on any axis."""

import math
import os
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.core.grid import Settings
from zoomstudio.core.sampling.missing import full_opacity
from zoomstudio.engine.inputs.value_range import CHANNELS_WITH_ALPHA

ChannelAxis = int | Literal["auto"] | None

_MOST_COLORS = 4
_WITHOUT_STRAIGHT_ALPHA = "CMYK", "RGBa", "La"
# Shares of the highest value: an opacity may be so far below 0 from rounding, and from an earlier kernel's overshoot.
_ROUNDING, _OVERSHOOT = 0.01, 0.3
_LEAST_PLATEAU = 0.02  # the share of a cut-out's pixels that are fully opaque


@dataclass
class Given:
    """An image or a volume as the engine takes it, and how to give its result back in the caller's form."""

    pixels: Any
    settings: dict[str, Any] = field(default_factory=dict)
    """The options that follow from the kind of array."""
    cautions: list[str] = field(default_factory=list)
    channel_axis: int = -1
    masked: Any = None
    """The masked array that was given, whose dtype and fill value the result gets."""
    _declares_alpha: bool = False

    @classmethod
    def of(
        cls, image: Any, dimensions: int, channel_axis: ChannelAxis, stated: Settings, copies: bool, is_chunked: bool
    ) -> "Given":
        """Interprets an array.

        The `stated` options overrule every guess. If the method only `copies`, indices stay indices.
        """
        if isinstance(image, str | os.PathLike):
            raise ZoomError("expected pixels, not a file's name: read it first, or enlarge it with zoom_file")
        given = cls(image)
        if any(kind.__module__ == "PIL.Image" for kind in type(image).__mro__):  # without importing it
            given._from_pillow(copies)
        if not is_chunked:
            given.pixels = np.asanyarray(given.pixels)
        given._put_channels_last(dimensions, channel_axis)
        if "nodata" not in stated:
            if "alpha_channel" not in stated and not copies:
                given._check_alpha(dimensions)
            if np.ma.is_masked(given.pixels):
                given._mark_masked()
        given.settings = {name: value for name, value in given.settings.items() if name not in stated}
        return given

    def returned(self, result: Any) -> Any:
        if self.masked is not None and isinstance(result, np.ndarray):  # a lazy one keeps the marker
            result = _masked_like(self.masked, result, self.settings["nodata"])
        return result if self.channel_axis == -1 else np.moveaxis(result, -1, self.channel_axis)

    def _from_pillow(self, copies: bool) -> None:
        image = self.pixels
        if image.mode in ("P", "PA") and not copies:
            palette = np.reshape(image.getpalette() or [], (-1, 3))
            if image.has_transparency_data or (palette != np.arange(len(palette))[:, None]).any():
                image = image.convert("RGBA" if image.has_transparency_data else "RGB")
        self._declares_alpha = image.mode in ("LA", "RGBA")
        if image.mode in _WITHOUT_STRAIGHT_ALPHA:
            self.settings["alpha_channel"] = False
        if image.mode in ("HSV", "LAB") and not copies:
            self.cautions.append(f"the values of mode {image.mode} wrap around, and are mixed: convert it to RGB first")
        self.pixels = np.asarray(image)

    def _put_channels_last(self, dimensions: int, axis: ChannelAxis) -> None:
        shape = tuple(self.pixels.shape)
        has_channels = len(shape) == dimensions + 1
        if isinstance(axis, str) and axis == "auto":
            if has_channels and shape[-1] > _MOST_COLORS and shape[-1] >= shape[0] and shape[-2] > _MOST_COLORS:
                self.cautions.append(
                    f"the shape {shape} is taken to have {shape[-1]} channels: "
                    "pass channel_axis=0 if they or the frames come first, or channel_axis=-1 if that is right"
                )
        elif axis is None:
            if has_channels:
                remedy = "; zoom_volume enlarges a stack" * (dimensions == 2)
                raise SettingError(f"with channel_axis=None the shape must have {dimensions} axes, not {shape}{remedy}")
        elif isinstance(axis, bool) or not isinstance(axis, Integral) or not -dimensions - 1 <= axis <= dimensions:
            raise SettingError(f"channel_axis must be None or from {-dimensions - 1} to {dimensions}, not {axis!r}")
        elif not has_channels:
            raise SettingError(f"with a channel_axis the shape must have {dimensions + 1} axes, not {shape}")
        elif axis % len(shape) != dimensions:
            self.pixels, self.channel_axis = np.moveaxis(self.pixels, axis, -1), int(axis)

    def _check_alpha(self, dimensions: int) -> None:
        """Takes the last of two or four channels for data unless its values look like opacities, and warns in doubt."""
        pixels = self.pixels
        may_be_alpha = len(pixels.shape) == dimensions + 1 and pixels.shape[-1] in CHANNELS_WITH_ALPHA
        if not (may_be_alpha and all(pixels.shape) and np.dtype(pixels.dtype).kind in "iuf") or self._declares_alpha:
            return
        is_alpha, is_sure = _looks_like_opacity(pixels[..., -1], has_color=pixels.shape[-1] == _MOST_COLORS)
        if not is_alpha:
            self.settings["alpha_channel"] = False
        elif not is_sure:
            self.cautions.append(
                "the last channel is taken for opacity, which erases the others where it is zero: "
                "pass alpha_channel=False if it is data, or alpha_channel=True if that is right"
            )

    def _mark_masked(self) -> None:
        self.masked = pixels = self.pixels
        if (marker := _unused_value(pixels)) is None:
            pixels, marker = pixels.astype(np.float32), np.nan
            if self.masked.dtype.kind == "u":
                self.settings["data_range"] = np.iinfo(self.masked.dtype).max
        self.pixels, self.settings["nodata"] = pixels.filled(marker), marker


def _looks_like_opacity(values: Any, has_color: bool) -> tuple[bool, bool]:
    """Tells whether a channel can hold opacities, and whether that is beyond doubt."""
    dtype, low, high = np.dtype(values.dtype), float(values.min()), float(values.max())
    if math.isnan(high) or low < min(-_OVERSHOOT * high, 0):  # as in a vector field; NaN is refused later
        return False, True
    if dtype == np.uint8:
        return True, has_color or high == full_opacity(dtype)
    has_plateau = high > 0 and float((values == values.max()).mean()) >= _LEAST_PLATEAU
    full = full_opacity(dtype)
    if has_plateau and (high == full or has_color) and low >= -_ROUNDING * high:  # a cut-out, or all opaque
        return True, high == full or math.log2(high + 1).is_integer()
    if full / 2 < high <= (1 + _OVERSHOOT) * full:
        return True, has_color and low >= -_ROUNDING * high and high >= (1 - _ROUNDING) * full
    return False, True


def _masked_like(given: Any, result: NDArray[Any], marker: float) -> Any:
    mask, dtype = np.isnan(result) if np.isnan(marker) else result == marker, given.dtype
    if result.dtype != dtype:
        limits = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        result = np.rint(np.nan_to_num(result)).clip(*limits).astype(dtype)
    is_usual = given.fill_value.item() == np.ma.default_fill_value(dtype)  # which a small dtype would refuse
    return np.ma.masked_array(result, mask, fill_value=None if is_usual else given.fill_value)


def _unused_value(masked: Any) -> Any:
    """Returns a value that no valid pixel has: if possible, one that lies under the mask already.

    None if all are in use.
    """
    valid: NDArray[Any] = masked.compressed()
    hidden = masked.data[masked.mask][0]
    if masked.dtype.kind == "f":
        is_far = not valid.size or not valid.min() - np.ptp(valid) <= hidden <= valid.max() + np.ptp(valid)
        return float(hidden) if is_far else np.nan
    if masked.dtype.kind in "ui":
        limits, used = np.iinfo(masked.dtype), np.unique(valid)
        for value in (hidden, limits.max, limits.min, *(used[:-1][np.diff(used) != 1][:1] + 1)):
            if value not in used:
                return int(value)
    elif masked.dtype.kind != "b":
        raise ZoomError(f"pixels must be real numbers, not {masked.dtype}")
    return None
