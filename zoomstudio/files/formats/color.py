"""Converts colours: other models to sRGB on reading, and any profile to sRGB for the screen."""

import io
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from zoomstudio.core.grid import Pixels
from zoomstudio.files.picture.meaning.color_space import ColorSpace, profile_space

CMYK_NOTE = "CMYK was converted to sRGB"
LAB_NOTE = "Lab was converted to sRGB"

_D50 = np.array([0.9642, 1, 0.8249], np.float32)
_D50_XYZ_TO_SRGB = np.array(
    [[3.1338561, -1.6168667, -0.4906146], [-0.9787684, 1.9161415, 0.033454], [0.0719453, -0.2289914, 1.4052427]],
    np.float32,
)


@lru_cache(maxsize=8)
def _srgb_transform(icc: bytes | None, mode: str) -> ImageCms.ImageCmsTransform | None:
    """Builds a transform to sRGB. Returns None if the profile is missing, damaged or for another mode."""
    if not icc:
        return None
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(icc))
        # Without its one-pixel cache a transform may serve several threads.
        flags = ImageCms.Flags.NOCACHE
        return ImageCms.buildTransform(profile, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags)
    except (OSError, ImageCms.PyCMSError):
        return None


def cmyk_to_rgb(inks: Pixels, icc: bytes | None) -> Pixels:
    """Converts CMYK of 8 or 16 bits to sRGB of the same depth, through its profile if it has one."""
    transform = _srgb_transform(icc, "CMYK")
    if inks.dtype == np.uint8:
        image = Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes())
        return np.asarray(transform.apply(image) if transform else image.convert("RGB"))
    if transform and icc:
        import imagecodecs  # slow to import

        srgb = imagecodecs.cms_profile("srgb")
        return imagecodecs.cms_transform(np.ascontiguousarray(inks), icc, srgb, colorspace="cmyk", outcolorspace="rgb")
    paper = (65535 - inks).astype(np.uint32)
    return ((paper[..., :3] * paper[..., 3:] + 32767) // 65535).astype(np.uint16)


def lab_to_rgb(lab: Pixels) -> Pixels:
    """Converts Lab (L* on 0..100, under D50 as in print) to sRGB on 0..1."""
    lightness = (lab[..., 0] + 16) / 116
    roots = np.stack([lightness + lab[..., 1] / 500, lightness, lightness - lab[..., 2] / 200], axis=-1)
    xyz = _D50 * np.where(roots > 6 / 29, roots**3, 3 * (6 / 29) ** 2 * (roots - 4 / 29))
    light = (xyz @ _D50_XYZ_TO_SRGB.T).clip(0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def to_srgb(pixels: Pixels, icc: bytes | None) -> Pixels:
    """Converts 8-bit grey or RGB to sRGB for the screen. Grey with a profile comes back as RGB."""
    transform = _srgb_transform(icc, "L" if pixels.ndim == 2 else "RGB")
    return np.asarray(transform.apply(Image.fromarray(pixels))) if transform else pixels


def differs_from_srgb(space: ColorSpace) -> bool:
    """Tells whether the colours would look different without this description."""
    if not space.icc:
        return not space.is_plain
    ramp = np.arange(0, 256, 51, dtype=np.uint8)
    is_grey = profile_space(space.icc) == b"GRAY"
    probe = ramp[None] if is_grey else np.stack(np.meshgrid(ramp, ramp, ramp), -1).reshape(1, -1, 3)
    return bool(np.abs(np.atleast_3d(to_srgb(probe, space.icc)).astype(int) - np.atleast_3d(probe)).max() > 3)
