import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import png
import pytest
import tifffile
from PIL import Image, ImageOps

from zoomstudio.experiments.samples import photograph
from zoomstudio.files.read.reading import read_picture

PHOTO = photograph("astronaut")[100:124, 200:232]


def read(path):
    return read_picture(Path(path)).frames[0]


def doubled(image):
    return image.repeat(2, 0).repeat(2, 1)


def by_pypng(path):
    """As grey or RGB with alpha, by a decoder that shares nothing with the product."""
    width, height, rows, info = png.Reader(bytes=path.read_bytes()).read()
    values = np.array([list(row) for row in rows]).reshape(height, width, -1)
    if "palette" in info and info["planes"] == 1:
        return np.array(info["palette"])[values[..., 0]]
    white = 65535 if info["bitdepth"] == 16 else 255
    scaled = values * white // (2 ** info["bitdepth"] - 1)
    if "transparent" in info:
        return np.dstack([scaled, white * (values != info["transparent"]).any(axis=2)])
    return scaled


def test_every_file_of_pngsuite(public_data, enlarge):
    paths = sorted(public_data("pngsuite").glob("*.png"))
    assert len(paths) > 150
    for path in paths:
        enlarge(path, path.name)
        expected, result = doubled(by_pypng(path)), by_pypng(Path(path.name))
        seen = expected[..., -1] > 7 if expected.shape[2] in (2, 4) else ...
        np.testing.assert_array_equal(result[seen], expected[seen], path.name)
        np.testing.assert_array_equal(result[..., -1], expected[..., -1], path.name)
        assert Image.open(path.name).info.get("gamma") == Image.open(path).info.get("gamma")


def test_every_exif_orientation(public_data, enlarge):
    for number in range(1, 9):
        path = public_data("exif-orientation") / f"Landscape_{number}.jpg"
        enlarge(path, f"{number}.npy", factor=1)
        np.testing.assert_array_equal(np.load(f"{number}.npy"), ImageOps.exif_transpose(Image.open(path)))


@pytest.mark.parametrize("suffix", ["png", "tif", "webp", "bmp", "ppm", "jpg", "avif", "gif"])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_eight_bits_go_in_and_out(enlarge, suffix, mode):
    Image.fromarray(PHOTO).convert(mode).save(f"in.{suffix}")
    enlarge(f"in.{suffix}", f"out.{suffix}")
    source, result = (np.asarray(Image.open(f"{name}.{suffix}").convert("RGB"), int) for name in ("in", "out"))
    assert abs(result - doubled(source)).mean() <= (2.5 if suffix in ("jpg", "avif") else 0)


@pytest.mark.parametrize("suffix", ["png", "tif", "webp", "avif", "jxl", "gif", "npy"])
@pytest.mark.parametrize("channels", [2, 4])
def test_transparency_goes_in_and_out(enlarge, suffix, channels):
    image = np.full((16, 16, channels), 255, np.uint8)
    image[:, 8:] = 0
    Image.fromarray(image).save("in.png")
    enlarge("in.png", f"out.{suffix}")
    assert abs(read(f"out.{suffix}")[..., -1] - doubled(image)[..., -1].astype(int)).max() <= 3


@pytest.mark.parametrize("suffix", ["png", "tif", "jxl", "pnm", "npy"])
@pytest.mark.parametrize("shape", [(9, 8), (9, 8, 3)])
def test_sixteen_bits_keep_their_depth(enlarge, rng, suffix, shape):
    image = rng.integers(0, 65536, shape, np.uint16)
    Path("in.png").write_bytes(imagecodecs.png_encode(image))
    assert enlarge("in.png", f"out.{suffix}") == ""
    enlarge(f"out.{suffix}", "back.tif", factor=1)
    np.testing.assert_array_equal(tifffile.imread("back.tif"), doubled(image))


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i2", "i4"])
def test_tiff_keeps_any_type(enlarge, rng, dtype):
    image = (rng.normal(size=(7, 9)) * 300).astype(dtype)
    tifffile.imwrite("in.tif", image)
    enlarge("in.tif", "out.tif")
    result = tifffile.imread("out.tif")
    assert result.dtype == dtype
    np.testing.assert_allclose(result, doubled(image), atol=1e-3)


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_an_array_with_an_axis_of_one_channel(enlarge, rng, dtype):
    stack = rng.integers(0, 2, (6, 8, 9), np.uint8) * np.uint8(255)
    np.save("in.npy", stack[..., None].astype(dtype))
    enlarge("in.npy", "out.tif", factor=1)
    np.testing.assert_array_equal(tifffile.imread("out.tif"), stack)


def test_ten_bit_avif_is_not_cut_to_eight(tmp_path):
    image = np.arange(3 * 256, dtype=np.uint16).reshape(16, 16, 3)
    (tmp_path / "in.avif").write_bytes(imagecodecs.avif_encode(image, level=100, bitspersample=10))
    np.testing.assert_allclose(read(tmp_path / "in.avif") / 65535, image / 1023, atol=1e-5)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_tiff_orientation(tmp_path, orientation):
    tifffile.imwrite(tmp_path / "in.tif", PHOTO, extratags=[(274, "H", 1, orientation)])
    tagged = Image.fromarray(PHOTO)
    tagged.getexif()[274] = orientation
    np.testing.assert_array_equal(read(tmp_path / "in.tif"), ImageOps.exif_transpose(tagged))


@pytest.mark.parametrize(
    ("mode", "name", "options"),
    [
        ("1", "in.tif", {"compression": "group4"}),
        ("1", "in.pbm", {}),
        ("1", "in.bmp", {}),
        ("P", "in.tif", {"compression": "tiff_lzw"}),
        ("P", "in.gif", {"transparency": 0}),
        ("YCbCr", "in.tif", {}),
        ("RGB", "in.tif", {"compression": "jpeg"}),
    ],
)
def test_other_pixel_kinds_are_expanded(tmp_path, mode, name, options):
    original = Image.fromarray(PHOTO).convert(mode)
    original.save(tmp_path / name, **options)
    expected = original if mode == "YCbCr" else Image.open(tmp_path / name)
    result = Image.fromarray(read(tmp_path / name))
    assert abs(np.asarray(result.convert("RGBA"), int) - expected.convert("RGBA")).max() <= 2


def test_tiff_layouts(tmp_path):
    path = tmp_path / "in.tif"
    tifffile.imwrite(path, np.moveaxis(PHOTO, 2, 0), photometric="rgb", planarconfig="separate", byteorder=">")
    np.testing.assert_array_equal(read(path), PHOTO)
    tifffile.imwrite(path, PHOTO[..., 0], photometric="miniswhite")
    np.testing.assert_array_equal(read(path), 255 - PHOTO[..., 0])
    tifffile.imwrite(path, np.full((2, 2, 4), [50, 0, 100, 100], np.uint8), extrasamples=["assocalpha"])
    assert read(path)[0, 0].tolist() == [128, 0, 255, 100]


def test_four_measured_channels_are_not_taken_for_alpha(enlarge, rng):
    image = rng.integers(0, 4, (6, 6, 4), np.uint16) * 900
    tifffile.imwrite("in.tif", image, photometric="minisblack", planarconfig="contig")
    enlarge("in.tif", "out.tif")
    np.testing.assert_array_equal(tifffile.imread("out.tif"), doubled(image))


@pytest.mark.parametrize("name", ["in.jpg", "in.tif"])
def test_cyan_stays_cyan_without_the_cmyk_profile(enlarge, name):
    Image.new("CMYK", (8, 8), (255, 0, 0, 0)).save(name, icc_profile=bytes(16) + b"CMYK" + bytes(200))
    assert "CMYK" in enlarge(name, "out.png")
    assert Image.open("out.png").getpixel((4, 4)) == (0, 255, 255)
    assert "icc_profile" not in Image.open("out.png").info


def test_what_a_format_cannot_hold_is_converted_with_a_warning(enlarge):
    Image.new("RGBA", (8, 8), (255, 0, 0, 128)).save("in.png")
    assert "flattened on white" in enlarge("in.png", "a.jpg")
    np.testing.assert_allclose(Image.open("a.jpg").getpixel((4, 4)), (255, 127, 127), atol=2)
    enlarge("in.png", "a.bmp", "--background", "#0000ff")
    assert Image.open("a.bmp").getpixel((4, 4)) == (128, 0, 127)

    tifffile.imwrite("deep.tif", np.array([[0, 16448, 65535]], np.uint16))
    assert "scaled to 8 bits" in enlarge("deep.tif", "b.bmp", factor=1)
    assert np.asarray(Image.open("b.bmp")).tolist() == [[0, 64, 255]]
    tifffile.imwrite("float.tif", np.array([[-40, 0, 120]], np.float32))
    assert "-40 as black and 120 as white" in enlarge("float.tif", "c.png", factor=1)
    assert read("c.png").tolist() == [[0, 16384, 65535]]


def test_large_tiff_streams_in_tiles_and_becomes_bigtiff(enlarge, monkeypatch, rng):
    image = rng.integers(0, 256, (350, 333, 3), np.uint8)
    exif = Image.Exif()
    exif[0x8769] = {0x8827: 400}
    Image.fromarray(image).save("in.png", exif=exif)
    monkeypatch.setattr("zoomstudio.files.formats.tiff.writing._TILED_FROM", 1000)
    monkeypatch.setattr("zoomstudio.files.formats.tiff.writing._BIGTIFF_FROM", 1000)
    enlarge("in.png", "out.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.is_bigtiff
        assert tiff.pages.first.is_tiled
        assert tiff.pages.first.tags["ExifTag"].value["ISOSpeedRatings"] == 400
        np.testing.assert_array_equal(tiff.asarray(), doubled(image))


def test_odd_paths_and_wrong_endings(enlarge):
    Path("Ö 100%").mkdir()
    Image.fromarray(PHOTO).save("Ö 100%/图.PNG", "JPEG")
    enlarge("Ö 100%/图.PNG", "Ö 100%/{大}.PNG")
    assert Image.open("Ö 100%/{大}.PNG").format == "PNG"


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "avif", "jxl", "bmp", "gif", "ppm", "npy"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.6])
def test_a_truncated_file_gets_one_line(cli, suffix, kept):
    path = Path(f"broken.{suffix}")
    if suffix in ("npy", "jxl"):
        imagecodecs.imwrite(path, PHOTO)
    else:
        Image.fromarray(photograph("astronaut")[:99, :99]).save(path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    status, _, errors = cli("zoom", path, "-o", "out.png")
    assert (status, errors.count("\n"), list(Path().iterdir())) == (1, 1, [path])
    assert path.name in errors
    assert ("empty" in errors) == (kept == 0)


def test_refusals_come_before_any_work(cli, monkeypatch):
    monkeypatch.setattr("zoomstudio.engine.jobs.job.Job._compute", None)
    Image.new("L", (64, 64)).save("in.png")
    header = b"IHDR" + struct.pack(">IIBBBBB", 10**5, 10**5, 8, 0, 0, 0, 0)
    real = Path("in.png").read_bytes()
    Path("bomb.png").write_bytes(real[:12] + header + struct.pack(">I", zlib.crc32(header)) + real[33:])
    np.save("inf.npy", np.array([[np.inf, np.nan, 1, -np.inf]]))
    np.save("objects.npy", np.array([[None]]))
    np.save("stack.npy", np.zeros((3, 8, 8)))
    Path("text.png").write_text("hello")
    for words, cause in [
        ("in.png -o out.png -f 100000", "limit is 1,000,000"),
        ("in.png -o out.webp -f 256", "16,383"),
        ("in.png -o out.jpg --size 70000x2", "65,500"),
        ("bomb.png -o out.png", "2 gigapixels"),
        ("inf.npy -o out.tif", "inf.npy: the image has 2 NaN or infinite"),
        ("objects.npy -o out.tif", "no image"),
        ("stack.npy -o out.png", "3 pages"),
        ("text.png -o out.png", "text.png: not an image"),
        ("absent.png -o out.png", "absent.png: No such file"),
    ]:
        status, _, errors = cli("zoom", *words.split())
        assert (status, errors.count("\n")) == (1, 1)
        assert cause in errors
    assert not list(Path().glob("*out*"))


def test_the_longest_side_of_a_format_can_be_written(cli):
    Image.new("L", (8, 2)).save("in.png")
    assert cli("zoom", "in.png", "-o", "out.webp", "-m", "nearest", "--size", "16383x2")[0] == 0
    with Image.open("out.webp") as result:
        assert result.size == (16_383, 2)
