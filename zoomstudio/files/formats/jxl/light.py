"""Converts between a profile's values and unbounded linear sRGB, in which lossy frames go to and from libjxl."""

import imagecodecs
import numpy as np

from zoomstudio.core.grid import Pixels
from zoomstudio.files.picture.meaning.color_space import ColorSpace, srgb_to_light

_RELATIVE_COLORIMETRIC = 1


def _converted(pixels: Pixels, profile: bytes, to_light: bool) -> Pixels:
    """Converts floats on 0..1 that have a channel axis. Alpha stays as it is."""
    colors = 3 if pixels.shape[2] > 2 else 1
    linear = ColorSpace(gamma=1.0).profile(is_grey=colors == 1)
    assert linear
    source, target = (profile, linear) if to_light else (linear, profile)
    space = "rgb" if colors == 3 else "gray"
    values = np.ascontiguousarray(pixels[..., :3] if colors == 3 else pixels[..., 0])
    result = imagecodecs.cms_transform(
        values, source, target, colorspace=space, outcolorspace=space, intent=_RELATIVE_COLORIMETRIC
    )
    return np.dstack([result, pixels[..., colors:]])


def to_light(pixels: Pixels, white: int, profile: bytes | None) -> Pixels:
    values = np.atleast_3d(pixels).astype(np.float32) / white
    if profile:
        return _converted(values, profile, to_light=True)
    colors = 3 if values.shape[2] > 2 else 1
    values[..., :colors] = srgb_to_light(values[..., :colors])
    return values


def from_light(light: Pixels, profile: bytes, dtype: np.dtype) -> Pixels:
    values = _converted(np.atleast_3d(light), profile, to_light=False).reshape(light.shape)
    if dtype.kind == "u":
        values = np.rint(values.clip(0, 1) * np.iinfo(dtype).max)
    return values.astype(dtype)
