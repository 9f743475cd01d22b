"""JPEG XL keeps its depth, colours and frames.

The files in `jpeg_xl` were made by libjxl's cjxl 0.7, from two patches of flat colour. The exception is `ans-profile`,
whose profile is in the entropy code that libjxl reads but does not use for profiles, with every kind of distribution.
"""

import io
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.read.reading import read_picture

WIDE, SRGB = imagecodecs.cms_profile("adobergb"), imagecodecs.cms_profile("srgb")
RAMP = np.dstack([*np.meshgrid(np.arange(40, 200, 10), np.arange(60, 180, 10)), np.full((12, 16), 90)]).astype(np.uint8)
FILES = Path(__file__).with_name("jpeg_xl")
GREEN, VIOLET = (20, 230, 40), (60, 30, 110)  # in a wide colour space, this green lies outside sRGB


def converted(values, source, target):
    return imagecodecs.cms_transform(np.float32(values), source, target, colorspace="rgb", outcolorspace="rgb")


def linear_profile(white=(0.3127, 0.329, 1)):
    primaries = [0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1]
    return imagecodecs.cms_profile("rgb", whitepoint=white, primaries=primaries, gamma=1.0)


def from_jpeg(profile):
    """Has libjxl compress the profile: it keeps that of a JPEG byte for byte."""
    Image.fromarray(RAMP).save(jpeg := io.BytesIO(), "JPEG", icc_profile=profile)
    return bytes(imagecodecs.jpegxl_encode_jpeg(jpeg.getvalue()))


def with_tag(profile, name, content):
    """Puts this tag in the place of the profile's first, which is its description."""
    entry = name + len(profile).to_bytes(4) + len(content).to_bytes(4)
    return (len(profile) + len(content)).to_bytes(4) + profile[4:132] + entry + profile[144:] + content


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
    # libjxl alone gives the file's own values, or linear sRGB for a lossy file with a profile.
    values = imagecodecs.imread("out.jxl") / np.iinfo(dtype).max
    expected = converted(RAMP / 255, profile, linear_profile()).clip(0, 1) if profile and flags else RAMP / 255
    assert 255 * abs(values - expected).mean() <= (3 if flags else 1e-9)


@pytest.mark.skipif(not hasattr(imagecodecs, "jpegxl_info"), reason="needs imagecodecs 2026.11, and so Python 3.12")
def test_libjxl_finds_the_profile_that_was_written(enlarge):
    Image.fromarray(RAMP).save("in.png", icc_profile=WIDE)
    enlarge("in.png", "out.jxl")
    assert imagecodecs.jpegxl_info(Path("out.jxl").read_bytes())["iccprofile"] == WIDE


NOISE = np.random.default_rng(1).integers(0, 256, 9001, np.uint8)
CURVE = np.rint(np.linspace(0, 1, 1500) ** 2.1 * 65535).astype(">u2")
PROFILES = {
    "plain": WIDE,
    "of Apple": WIDE[:4] + b"appl" + WIDE[8:40] + b"APPL" + WIDE[44:80] + b"appl" + WIDE[84:],
    "of Sun": SRGB[:40] + b"SUNW" + SRGB[44:],
    "a curve": with_tag(WIDE, b"kTRC", b"curv" + bytes(4) + len(CURVE).to_bytes(4) + CURVE.tobytes()),
    "a gamut": with_tag(WIDE, b"gbd ", b"gbd " + bytes(4) + (np.arange(90) * 70001).astype(">u4").tobytes()),
    "noise": with_tag(WIDE, b"prvt", NOISE.tobytes()),
    "repeats": with_tag(WIDE, b"prvt", NOISE[:300].tobytes() * 30 + bytes(5000)),
    "few values": with_tag(WIDE, b"prvt", (NOISE[:3000] % 4 * 85).tobytes()),
    "text": with_tag(WIDE, b"cprt", b"text" + bytes(4) + repr(CURVE[::5] / 7).encode() + b"Made for a test, 1.0"),
}


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_that_libjxl_compressed_comes_back_byte_for_byte(tmp_path, name):
    (tmp_path / "in.jxl").write_bytes(from_jpeg(PROFILES[name]))
    assert read_picture(tmp_path / "in.jxl").pages[0].color.icc == PROFILES[name]


@pytest.mark.parametrize("name", ["ans-profile", "lossy-profile", "lossy-profile-animation"])
def test_a_file_from_elsewhere_keeps_its_profile(name):
    profile = read_picture(FILES / f"{name}.jxl").pages[0].color.icc
    np.testing.assert_allclose(converted(RAMP / 255, profile, WIDE), RAMP / 255, atol=0.002)


@pytest.mark.parametrize("name", ["lossy-profile", "lossy-profile-animation", "lossy-prophoto"])
def test_a_lossy_file_keeps_colours_outside_srgb(name):
    first = read_picture(FILES / f"{name}.jxl").frames[0]
    np.testing.assert_allclose(first[2, [2, -2], :3].astype(int), [GREEN, VIOLET], atol=3)


def test_a_lossy_animation_with_a_profile_keeps_its_frames_and_alpha():
    _, second = read_picture(FILES / "lossy-profile-animation.jxl").frames
    np.testing.assert_allclose(second[2, [2, -2]].astype(int), [(*VIOLET, 128), (*GREEN, 128)], atol=3)


def test_primaries_and_curves_that_have_no_codes_are_read():
    color = read_picture(FILES / "lossy-prophoto.jxl").pages[0].color
    assert color.gamma == pytest.approx(1 / 1.8, abs=1e-4)
    assert color.chromaticities == pytest.approx((0.3457, 0.3585, 0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001))

    profile = read_picture(FILES / "white-e-linear.jxl").pages[0].color.icc
    np.testing.assert_allclose(converted(RAMP / 255, profile, linear_profile((1 / 3, 1 / 3, 1))), RAMP / 255, atol=1e-3)

    grey = read_picture(FILES / "lossy-grey-d50.jxl")
    assert grey.pages[0].color.gamma == pytest.approx(0.4545)
    np.testing.assert_allclose(grey.frames[0][2, [2, -2]].astype(int), [GREEN[1], VIOLET[1]], atol=2)


@pytest.mark.parametrize("name", ["ans-profile", "lossy-profile"])
def test_a_damaged_header_gives_a_picture_or_one_line_and_a_cut_one_is_called_truncated(tmp_path, name):
    whole, path, refusals = (FILES / f"{name}.jxl").read_bytes(), tmp_path / "in.jxl", []
    for at in range(4, 250, 3):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        try:
            read_picture(path)
        except ZoomError as error:
            refusals.append(str(error))
    assert any("profile is damaged" in refusal for refusal in refusals)
    assert not [refusal for refusal in refusals if "\n" in refusal]
    path.write_bytes(whole[:200])
    with pytest.raises(ZoomError, match="truncated"):
        read_picture(path)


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
