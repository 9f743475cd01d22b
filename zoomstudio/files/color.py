"""Colour profiles."""

import io
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from zoomstudio.files.picture import Pixels


def profile_space(icc: bytes) -> bytes:
    """`RGB`, `GRAY` or `CMYK`, from the profile's header."""
    return icc[16:20].strip()


@lru_cache(maxsize=8)
def _to_srgb(icc: bytes | None, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None where there is no profile, or it is damaged or for another mode."""
    if not icc:
        return None
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(icc))
        # Without its one-pixel cache a transform may serve several threads.
        flags = ImageCms.Flags.NOCACHE
        return ImageCms.buildTransform(profile, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags)
    except (OSError, ImageCms.PyCMSError):
        return None


def cmyk_to_rgb(image: Image.Image, icc: bytes | None) -> Pixels:
    transform = _to_srgb(icc, "CMYK")
    return np.asarray(transform.apply(image) if transform else image.convert("RGB"))


def to_srgb(pixels: Pixels, icc: bytes | None) -> Pixels:
    """8-bit grey or RGB, for the screen. Grey with a profile comes back as RGB."""
    transform = _to_srgb(icc, "L" if pixels.ndim == 2 else "RGB")
    return np.asarray(transform.apply(Image.fromarray(pixels))) if transform else pixels


def differs_from_srgb(icc: bytes) -> bool:
    ramp = np.arange(0, 256, 51, dtype=np.uint8)
    probe = (
        ramp[None] if profile_space(icc) == b"GRAY" else np.stack(np.meshgrid(ramp, ramp, ramp), -1).reshape(1, -1, 3)
    )
    return bool(np.abs(np.atleast_3d(to_srgb(probe, icc)).astype(int) - np.atleast_3d(probe)).max() > 3)
