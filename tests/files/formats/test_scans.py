"""Scans and print: pages with properties of their own, unusual pixels, and sizes on paper."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from zoomstudio import zoom
from zoomstudio.files.picture.meaning.measures import Resolution
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.files.read.reading import read_picture


def read(path):
    return read_picture(Path(path)).frames[0]


def overwrite_tags(path, **values):
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for name, value in values.items():
            tiff.pages.first.tags[name].overwrite(value)


def test_each_page_keeps_its_orientation_resolution_and_name(enlarge, rng):
    stored = rng.integers(0, 256, (8, 12), np.uint8)
    with tifffile.TiffWriter("in.tif") as tiff:
        for orientation, dpi, name in (6, (204, 98), "front"), (1, (300, 300), "back"), (3, (300, 300), ""):
            tags = [(274, "H", 1, orientation), (285, "s", 0, name)]
            tiff.write(stored, resolution=dpi, extratags=tags, description=f"sheet {orientation}", metadata=None)
    assert enlarge("in.tif", "out.tif") == ""
    with tifffile.TiffFile("out.tif") as tiff:
        assert [page.resolution for page in tiff.pages] == [(196, 408), (600, 600), (600, 600)]
        assert [page.tags.valueof("PageName") for page in tiff.pages] == ["front", "back", None]
        assert [page.description for page in tiff.pages] == ["sheet 6", "sheet 1", "sheet 3"]
        for page, turns in zip(tiff.pages, (-1, 0, 2), strict=True):
            np.testing.assert_array_equal(page.asarray()[::2, ::2], np.rot90(stored, turns))


def test_pages_of_different_sizes(enlarge, cli):
    Image.new("L", (4, 5)).save("in.tif", save_all=True, append_images=[Image.new("RGB", (7, 3))])
    enlarge("in.tif", "out.tif")
    assert [page.shape for page in tifffile.TiffFile("out.tif").pages] == [(10, 8), (6, 14, 3)]
    assert "pages of one size" in cli("zoom", "in.tif", "-o", "v.tif", "--volume")[2]


def test_a_stack_that_lost_its_last_pages_is_refused(cli):
    with tifffile.TiffWriter("in.tif") as tiff:
        for _ in range(3):
            tiff.write(np.zeros((40, 40), np.uint8), metadata=None)
    Path("in.tif").write_bytes(Path("in.tif").read_bytes()[: tifffile.TiffFile("in.tif").pages[2].offset])
    assert "truncated" in cli("zoom", "in.tif", "-o", "out.tif")[2]


@pytest.mark.parametrize("bits", [10, 12, 14])
@pytest.mark.parametrize("tiled_from", [10**6, 10])
def test_odd_depths_keep_their_numbers_and_their_white(enlarge, monkeypatch, bits, tiled_from):
    monkeypatch.setattr("zoomstudio.files.formats.tiff.writing._TILED_FROM", tiled_from)
    white = 2**bits - 1
    edge = np.tile(np.repeat([5, white], [4, 5]), (7, 1)).astype(np.uint16)
    tifffile.imwrite("in.tif", edge, bitspersample=bits)
    assert enlarge("in.tif", "out.tif", method="lanczos") == enlarge("in.tif", "out.png") == ""
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages.first.bitspersample == bits
        np.testing.assert_array_equal(tiff.asarray(), np.minimum(zoom(edge, 2, "lanczos"), white))
    assert np.unique(imagecodecs.imread("out.png")).tolist() == [round(5 * 65535 / white), 65535]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("model", ["cielab", "icclab"])
def test_lab_has_the_colours_that_littlecms_gives(enlarge, rng, dtype, model):
    lab = np.dstack([rng.integers(90, 200, (6, 6)), rng.integers(-20, 20, (6, 6, 2))])
    expected = imagecodecs.cms_transform(
        lab * [100 / 255, 1, 1],
        imagecodecs.cms_profile("lab4"),
        imagecodecs.cms_profile("srgb"),
        colorspace="lab",
        outcolorspace="rgb",
        outdtype=np.uint8,
    )
    unit = 1 if dtype == np.uint8 else 256
    stored = (lab + ([0, 128, 128] if model == "icclab" else 0)) * unit
    tifffile.imwrite("in.tif", stored.astype(dtype), photometric=model)
    assert "Lab" in enlarge("in.tif", "out.tif", factor=1)
    np.testing.assert_allclose(tifffile.imread("out.tif") / np.iinfo(dtype).max * 255, expected, atol=2)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_cmyk_keeps_its_alpha_and_depth(tmp_path, dtype):
    full = np.iinfo(dtype).max
    pixels = np.array([[(full, 0, 0, 0, 77), (0, full, 0, 0, full)]] * 2, dtype)
    tifffile.imwrite(tmp_path / "in.tif", pixels, photometric="separated", planarconfig="contig", extrasamples=[2])
    assert read(tmp_path / "in.tif")[0].tolist() == [[0, full, full, 77], [full, 0, full, full]]


def test_a_palette_keeps_its_alpha(tmp_path):
    image = Image.frombytes("PA", (2, 1), bytes([1, 200, 0, 0]))
    image.putpalette([1, 2, 3, 40, 50, 60])
    image.save(tmp_path / "in.tif")
    assert read(tmp_path / "in.tif").tolist() == [[[40, 50, 60, 200], [1, 2, 3, 0]]]


@pytest.mark.parametrize("orientation", [1, 3])
def test_subsampled_ycbcr(tmp_path, orientation):
    blocks = np.array([[[50, 60, 70, 80, 128, 128], [100, 110, 120, 130, 90, 170]]], np.uint8)  # four Y, Cb, Cr
    path = tmp_path / "in.tif"
    tifffile.imwrite(
        path, blocks.reshape(1, 4, 3), photometric="ycbcr", extratags=[(274, "H", 1, orientation)], metadata=None
    )
    overwrite_tags(path, ImageLength=2, RowsPerStrip=2, YCbCrSubSampling=(2, 2))
    planes = np.dstack([[[50, 60, 100, 110], [70, 80, 120, 130]], [[128, 128, 90, 90]] * 2, [[128, 128, 170, 170]] * 2])
    expected = np.asarray(Image.frombytes("YCbCr", (4, 2), planes.astype(np.uint8).tobytes()).convert("RGB"), int)
    np.testing.assert_allclose(read(path), np.rot90(expected, orientation - 1), atol=1)


@pytest.mark.parametrize(
    ("bits", "masks", "value", "expected"),
    [
        (16, (0xF800, 0x7E0, 0x1F, 0), 0xFC00, [255, 130, 0]),
        (16, (0xF00, 0xF0, 0xF, 0xF000), 0x8F10, [255, 17, 0, 136]),
        (32, (0xFF0, 0xFF0000, 0xFF000000, 0), 0x01020030, [3, 2, 1]),
        (32, (0x3FF00000, 0xFFC00, 0x3FF, 0xC0000000), 0x7FF00001, [65535, 0, 64, 21845]),
    ],
)
@pytest.mark.parametrize("height", [2, -2])
def test_bmp_with_any_bit_fields(tmp_path, bits, masks, value, expected, height):
    rows = [(number.to_bytes(bits // 8, "little") * 3).ljust(bits // 16 * 4 + 4, b"\0") for number in (value, 0)]
    header = struct.pack("<IiiHHIIiiII4I", 56, 3, height, 1, bits, 3, 0, 0, 0, 0, 0, *masks)
    pixels = b"".join(rows if height < 0 else rows[::-1])
    (tmp_path / "in.bmp").write_bytes(struct.pack("<2sI4xI", b"BM", 70 + len(pixels), 70) + header + pixels)
    assert read(tmp_path / "in.bmp").tolist() == [[expected] * 3, [[0] * len(expected)] * 3]


@pytest.mark.parametrize(
    ("text", "shape", "dpi", "size"),
    [
        ("30x20cm", (400, 600), 300, (3543, 2362)),
        ("30 × 20 CM", (600, 600), 300, (2362, 2362)),
        ("8x10in", (500, 400), 100, (800, 1000)),
        ('8"x10"', (400, 800), 100, (800, 400)),
        ("12,7x25.4cm", (20, 10), 50, (250, 500)),
        ("A4", (297, 210), 300, (2480, 3508)),
        ("a4", (210, 297), 300, (3508, 2480)),
    ],
)
def test_a_picture_fits_its_print_size(text, shape, dpi, size):
    target = PrintSize.parse(text).target(shape, dpi)
    assert (target.width, target.height) == size


def test_a_fax_prints_in_its_true_proportions():
    target = PrintSize(4, 4, "in").target((100, 200), 100, Resolution(200, 100))
    assert (target.width, target.height) == (400, 400)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "bmp"])
def test_print_sets_the_pixels_and_the_resolution(enlarge, cli, suffix):
    Image.new("RGB", (40, 30)).save("in.png", dpi=(72, 72))
    flags = ["--print", "3x2in", "--dpi", 50, "--crop", "4,0,30,20", "--strip", "-v", "-m", "nearest"]
    status, out, errors = cli("zoom", "in.png", "-o", f"out.{suffix}", *flags)
    assert (status, errors, "7.6×5.1 cm at 50 dpi" in out) == (0, "", True)
    with Image.open(f"out.{suffix}") as result:
        assert (result.size, [round(dpi) for dpi in result.info["dpi"]]) == ((150, 100), [50, 50])


def test_a_resolution_in_centimetres_becomes_one_in_inches(enlarge):
    tifffile.imwrite("in.tif", np.zeros((4, 4), np.uint8), resolution=(100, 50), resolutionunit="CENTIMETER")
    enlarge("in.tif", "out.jpg")
    with Image.open("out.jpg") as result:
        assert result.info["dpi"] == (508, 254)


def test_dpi_alone_only_states_the_resolution(enlarge):
    Image.new("L", (4, 4)).save("in.png")
    enlarge("in.png", "out.jpg", "--dpi", 240)
    assert (Image.open("out.jpg").size, Image.open("out.jpg").info["dpi"]) == ((8, 8), (240, 240))


def test_a_crop_is_of_the_upright_picture_and_uses_the_pixels_around_it(enlarge, rng):
    stored = rng.integers(0, 256, (20, 14), np.uint8)
    tifffile.imwrite("in.tif", stored, extratags=[(274, "H", 1, 6)])
    enlarge("in.tif", "out.png", "--crop", "9,3,8,5", method="cubic", factor=3)
    whole = zoom(np.rot90(stored, -1), 3, "cubic")
    np.testing.assert_allclose(np.asarray(Image.open("out.png"), int), whole[9:24, 27:51], atol=1)
