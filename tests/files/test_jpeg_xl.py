"""JPEG XL keeps its depth, colours and frames."""

from pathlib import Path

import imagecodecs
import numpy as np
import pyjpegxl
import pytest
import tifffile
from PIL import Image

from zoomstudio.files.read.reading import read_picture

WIDE, SRGB = imagecodecs.cms_profile("adobergb"), imagecodecs.cms_profile("srgb")
RAMP = np.dstack([*np.meshgrid(np.arange(40, 200, 10), np.arange(60, 180, 10)), np.full((12, 16), 90)]).astype(np.uint8)


@pytest.mark.parametrize("flags", [[], ["--quality", 97]])
@pytest.mark.parametrize("profile", [None, WIDE], ids=["sRGB", "Adobe RGB"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_jpeg_xl_keeps_its_depth_and_colours(enlarge, flags, profile, dtype):
    unit = np.iinfo(dtype).max // 255
    tifffile.imwrite("in.tif", RAMP.astype(dtype) * dtype(unit), photometric="rgb", iccprofile=profile)
    assert enlarge("in.tif", "out.jxl", *flags, factor=1) == enlarge("out.jxl", "back.tif", factor=1) == ""
    back = read_picture(Path("back.tif"))
    assert (back.frames[0].dtype, back.pages[0].color.icc) == (dtype, profile)
    assert abs(back.frames[0] / unit - RAMP).mean() <= (3 if flags else 0)
    # By libjxl alone, which gives pixels with a profile of its own choice.
    described, values = pyjpegxl.decode_to_numpy(Path("out.jxl").read_bytes(), dtype="float32")
    values = imagecodecs.cms_transform(values, described.icc, profile or SRGB, colorspace="rgb", outcolorspace="rgb")
    assert abs(255 * values - RAMP).mean() <= (3 if flags else 0.1)


def test_deep_alpha_in_jpeg_xl_is_never_lossy(enlarge, rng):
    pixels = rng.integers(1, 65536, (8, 8, 2), np.uint16)
    Path("in.png").write_bytes(imagecodecs.png_encode(pixels))
    assert "without loss" in enlarge("in.png", "out.jxl", "--quality", 50, factor=1)
    np.testing.assert_array_equal(imagecodecs.imread("out.jxl"), pixels)


def test_the_frames_of_a_jpeg_xl_are_judged_and_read(enlarge, cli, monkeypatch):
    frames = np.zeros((60, 200, 300, 3), np.uint8)
    Path("many.jxl").write_bytes(imagecodecs.jpegxl_encode(frames, effort=1))
    Path("few.jxl").write_bytes(imagecodecs.jpegxl_encode(frames[:3, :8, :8]))
    assert "times cannot be read" in enlarge("few.jxl", "out.png")
    assert Image.open("out.png").n_frames == 3
    monkeypatch.setattr("zoomstudio.engine.jobs.limits.available_memory", lambda: 10**7)
    assert "the image is too large" in cli("zoom", "many.jxl", "-o", "out.tif")[2]
