"""Converts between stored pixels (rows, columns, channels; any dtype) and the planes that methods work on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.grid import Pixels, Planes

TRANSPARENT = 1e-4  # dividing by less opacity than this would turn rounding errors into colour


@dataclass(frozen=True)
class Levels:
    """The scale between stored values and planes: a colour value v becomes (v − black) / span."""

    black: float = 0.0
    span: float = 1.0
    bounds: tuple[float, float] = (0.0, 1.0)
    """The least and the greatest value that the scene can have, on the scale of the planes."""
    opaque: float | None = None
    """The stored value of full opacity, if the last channel is alpha."""
    linear_light: bool = False
    all_opaque: bool = False
    """Whether every pixel is opaque. Alpha then needs no plane, and the colours come out as they would without it."""

    @property
    def has_alpha(self) -> bool:
        """Whether the last plane is opacity."""
        return self.opaque is not None and not self.all_opaque

    def to_planes(self, pixels: Pixels) -> Planes:
        channels = np.moveaxis(pixels[..., :-1] if self.all_opaque else pixels, -1, 0)
        planes = np.empty(channels.shape, np.float32)
        if is_packed(pixels) and pixels.shape[2] == 3 and not self.black:
            _load_colors(pixels.reshape(len(pixels), -1), 1 / self.span, planes)
        elif pixels.dtype.itemsize <= 2 and not self.black:
            np.multiply(channels, np.float32(1 / self.span), out=planes)
        else:  # in double precision, so that a large offset costs no digits
            planes[...] = np.subtract(channels, self.black, dtype=np.float64) / self.span
        colors = planes[:-1] if self.has_alpha else planes
        if self.linear_light:
            colors[...] = decode_srgb(colors)
        if self.opaque and self.has_alpha:
            planes[-1] = channels[-1] / self.opaque
            colors *= planes[-1]
        return planes

    def from_other(self, planes: Planes, other: "Levels") -> Planes:
        """Converts planes without alpha from the scale of `other` to this one."""
        values = _encode_srgb(planes) if other.linear_light else planes
        values = values * np.float32(other.span / self.span) + np.float32((other.black - self.black) / self.span)
        return decode_srgb(values) if self.linear_light else values

    def write(self, planes: Planes, out: Pixels) -> None:
        """Stores `planes` in `out`. This is the one place where integers are rounded and clipped."""
        if self.all_opaque:
            out[..., -1] = self.opaque
            out = out[..., :-1]
        elif self.opaque:
            planes, opacity = planes[:-1], planes[-1]
            _store(opacity[None], 0.0, self.opaque, out[..., -1:])
            planes = np.divide(planes, opacity, out=np.zeros_like(planes), where=opacity > TRANSPARENT)
            out = out[..., :-1]
        _store(_encode_srgb(planes) if self.linear_light else planes, self.black, self.span, out)


def is_packed(pixels: Pixels, kind: type = np.uint8) -> bool:
    """Tells whether the image has this dtype and each of its rows is contiguous."""
    if pixels.dtype != kind or pixels.ndim != 3 or not pixels.size:
        return False
    channels, size = pixels.shape[2], pixels.itemsize
    return pixels.strides[1] == channels * size and (pixels.strides[2] == size or channels == 1)


def decode_srgb(values: Planes) -> Planes:
    return np.where(values <= 0.04045, values / 12.92, ((np.maximum(values, 0) + 0.055) / 1.055) ** 2.4)


def _encode_srgb(values: Planes) -> Planes:
    return np.where(values <= 0.0031308, values * 12.92, 1.055 * np.maximum(values, 0) ** (1 / 2.4) - 0.055)


def _store(planes: Planes, black: float, span: float, out: Pixels) -> None:
    is_plain = not black and planes.strides[2] == planes.itemsize
    if is_plain and is_packed(out) and len(planes) in (1, 3):
        _store_bytes(planes, span, out.reshape(len(out), -1))
        return
    if is_plain and is_packed(out, np.uint16):
        _store_words(planes, span, out.reshape(len(out), -1))
        return
    for channel, plane in enumerate(planes):
        values = np.multiply(plane, span, dtype=np.float32 if out.itemsize <= 2 else np.float64)
        values += black
        if out.dtype.kind == "b":
            values = values >= 0.5
        elif out.dtype.kind == "f":
            largest = np.finfo(out.dtype).max  # overshoot must not turn into infinity
            np.clip(values, -largest, largest, out=values)
        else:
            limits = np.iinfo(out.dtype)
            # As a float, the largest 64-bit integer rounds up to one that no longer fits.
            highest = limits.max if out.itemsize < 8 else np.nextafter(float(limits.max), 0)
            np.clip(np.rint(values, out=values), limits.min, highest, out=values)
        out[..., channel] = values


@helper
def _byte(value: float, span: float) -> Any:
    return np.uint8(np.int32(min(max(value * span + np.float32(0.5), np.float32(0)), np.float32(255))))


@compiled("void(planes, f4, u1[:, :])")
def _store_bytes(planes: Planes, span: float, out: Pixels) -> None:
    """Rounds, clips and interleaves one plane or three."""
    channels, height, width = planes.shape
    for y in range(height):
        if channels == 1:
            for x in range(width):
                out[y, x] = _byte(planes[0, y, x], span)
        else:
            for x in range(width):
                red, green = _byte(planes[0, y, x], span), _byte(planes[1, y, x], span)
                out[y, 3 * x], out[y, 3 * x + 1], out[y, 3 * x + 2] = red, green, _byte(planes[2, y, x], span)


@helper
def _word(value: float, span: float) -> Any:
    clipped: Any = min(max(value * span, np.float32(0)), np.float32(65535))
    return np.uint16(np.int32(np.rint(clipped)))


@compiled("void(planes, f4, u2[:, :])")
def _store_words(planes: Planes, span: float, out: Pixels) -> None:
    channels, height, width = planes.shape
    for y in range(height):
        if channels == 1:  # only this form becomes vectors
            for x in range(width):
                out[y, x] = _word(planes[0, y, x], span)
        else:
            for c in range(channels):
                for x in range(width):
                    out[y, channels * x + c] = _word(planes[c, y, x], span)


@compiled("void(u1[:, :], f4, planes)")
def _load_colors(pixels: Pixels, scale: float, planes: Planes) -> None:
    for y in range(planes.shape[1]):
        for x in range(planes.shape[2]):
            red, green, blue = pixels[y, 3 * x], pixels[y, 3 * x + 1], pixels[y, 3 * x + 2]
            planes[0, y, x], planes[1, y, x] = np.float32(red) * scale, np.float32(green) * scale
            planes[2, y, x] = np.float32(blue) * scale
