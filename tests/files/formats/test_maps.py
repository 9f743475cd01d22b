"""Maps and measurements: a place on the earth, missing data, and bands that are no colour."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from zoomstudio import zoom
from zoomstudio.engine.jobs.job import Job
from zoomstudio.files.picture.meaning.place import Place
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.read.reading import read_picture

SCALE, TIES, MATRIX, KEYS, RPC, METADATA, NODATA = 33550, 33922, 34264, 34735, 50844, 42112, 42113
TIED = {
    "scale": {SCALE: (10, 20, 0), TIES: (2, 1, 0, 500_000, 4_000_000, 0)},
    "matrix": {MATRIX: (9, 2, 0, 700, 3, -8, 0, 900, 0, 0, 0, 0, 0, 0, 0, 1)},
    "points": {TIES: (0, 0, 0, 5, 9, 0, 20, 0, 0, 105, 19, 0, 0, 16, 0, 8, -71, 0)},
}


def geo_tags(how, are_points=False):
    keys = (1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1 + are_points, 3072, 0, 1, 32633)
    return [(code, "d", len(values), values) for code, values in TIED[how].items()] + [(KEYS, "H", 16, keys)]


def coordinates(tags, shape):
    """Of each pixel's centre, by GeoTIFF's specification."""
    rows, columns = np.indices(shape[:2]) + (0 if tags[KEYS][11] == 2 else 0.5)
    if SCALE in tags:
        column, row, _, x, y, _ = tags[TIES]
        return np.dstack([x + (columns - column) * tags[SCALE][0], y - (rows - row) * tags[SCALE][1]])
    if MATRIX in tags:
        affine = np.reshape(tags[MATRIX], (4, 4))[:2, [0, 1, 3]].T
    else:
        points = np.reshape(tags[TIES], (-1, 6))
        affine = np.linalg.solve(np.c_[points[:, :2], np.ones(3)], points[:, 3:5])
    return np.dstack([columns, rows, np.ones_like(rows)]) @ affine


def opened(path):
    with tifffile.TiffFile(path) as tiff:
        return tiff.asarray(), {
            tag.code: np.ravel(tag.value).tolist() if tag.code in (MATRIX, TIES) else tag.value
            for tag in tiff.pages.first.tags
        }


@pytest.mark.parametrize("how", TIED)
@pytest.mark.parametrize("are_points", [False, True])
@pytest.mark.parametrize(
    ("flags", "orientation"),
    [
        *(("", 1), ("--grid samples", 1), ("--crop 3,2,11,9", 1), ("--crop 3,2,11,9 --grid samples", 1), ("", 7)),
        *(("--turn 90 --grid samples", 1), ("--turn 180 --crop 3,2,11,9", 1), ("--turn -110 --crop 3,3,6,8", 7)),
    ],
)
def test_every_pixel_stays_in_its_place(enlarge, how, are_points, flags, orientation):
    """The image holds each pixel's own coordinates, which linear interpolation reproduces."""
    tags = geo_tags(how, are_points)
    places = coordinates({code: values for code, _, _, values in tags}, (16, 20))
    mean = places.mean(axis=(0, 1))
    tags.append((274, "H", 1, orientation))
    tifffile.imwrite("in.tif", places - mean, photometric="minisblack", planarconfig="contig", extratags=tags)
    assert enlarge("in.tif", "out.tif", *flags.split(), method="linear", factor="2.3,3") == ""
    pixels, after = opened("out.tif")
    assert after[KEYS] == opened("in.tif")[1][KEYS]
    close = 0.03 if "-110" in flags else 1e-3  # a slanted grid is placed to a thousandth of a pixel
    np.testing.assert_allclose((pixels + mean)[3:-3, 3:-3], coordinates(after, pixels.shape)[3:-3, 3:-3], atol=close)


def test_two_resolutions_are_not_stated_for_a_slanted_scan(enlarge):
    tifffile.imwrite("fax.tif", np.zeros((16, 32), np.uint8), resolution=(200, 100), resolutionunit="inch")
    assert "left out: the resolution" in enlarge("fax.tif", "out.png", "--turn", "5")
    assert "dpi" not in Image.open("out.png").info


@pytest.mark.parametrize(("degrees", "down", "sizes"), [(90, 4, (0.125, 0.25)), (10, 2, (0.25, 0.25)), (10, 4, None)])
def test_a_calibration_follows_the_turn_or_is_said_to_be_dropped(enlarge, degrees, down, sizes):
    pixels = np.zeros((16, 20), np.uint16)
    tifffile.imwrite("in.tif", pixels, imagej=True, resolution=(2, down), metadata={"unit": "um"})
    warning = enlarge("in.tif", "out.tif", "--turn", degrees)
    size = read_picture(Path("out.tif")).pages[0].pixel_size
    assert (size and tuple(side.value for side in size), "size of a pixel" in warning) == (sizes, not sizes)


def test_a_print_is_of_the_turned_picture_and_says_what_it_is_good_for(cli):
    Image.new("L", (150, 100)).save("in.png")
    said = cli("zoom", "in.png", "-o", "out.png", "-m", "cubic", "--turn", 90, "--print", "1x5in", "-v")
    assert Image.open("out.png").size == (300, 450)
    assert "100 of the file's own pixels per inch: good on a wall" in "".join(said[1:])


def test_a_rotated_map_stays_in_its_place():
    tags = {code: values for code, _, _, values in geo_tags("scale")}
    job = Job(coordinates(tags, (16, 20)), 1, "linear", settings={"alpha_channel": False}, turn=25)
    turned = job.run()
    place = Place(tags[SCALE], tags[TIES], keys=tags[KEYS]).moved(Placement.of_zoom(job.layout), [])
    expected = coordinates({MATRIX: place.matrix, KEYS: place.keys}, turned.shape[:2])
    np.testing.assert_allclose(turned[3:-3, 3:-3], expected[3:-3, 3:-3], atol=1)


def test_a_camera_model_follows_the_pixels(enlarge):
    numbers = np.arange(92.0)
    tifffile.imwrite("in.tif", np.zeros((8, 8), np.uint8), extratags=[(RPC, "d", 92, tuple(numbers))])
    enlarge("in.tif", "out.tif", factor="2,3")
    numbers[[2, 3, 7, 8]] = 2.5 * 2 - 0.5, 3.5 * 3 - 0.5, 7 * 2, 8 * 3
    np.testing.assert_allclose(opened("out.tif")[1][RPC], numbers)


@pytest.mark.parametrize(
    ("dtype", "stated"),
    [("f4", "-9999"), ("f4", "nan"), ("f4", "-3.4028234663852886e+38"), ("i2", "-32768"), ("u1", "0")],
)
@pytest.mark.parametrize("is_given", [False, True])
def test_nodata_does_not_bleed_and_is_stated_again(enlarge, dtype, stated, is_given):
    heights = np.full((8, 8), 100, dtype)
    heights[2:, :4] = float(stated)
    tifffile.imwrite("in.tif", heights, extratags=[] if is_given else [(NODATA, "s", 0, stated)])
    assert enlarge("in.tif", "out.tif", *([f"--nodata={stated}"] if is_given else []), method="cubic") == ""
    pixels, tags = opened("out.tif")
    np.testing.assert_allclose(pixels, heights.repeat(2, 0).repeat(2, 1), rtol=1e-5)
    assert tags[NODATA] == stated


@pytest.mark.parametrize("name", ["in.tif", "in.ome.tif", "in.npy"])
@pytest.mark.parametrize("flags", [(), ("--volume",), ("--nodata", -9999)])
@pytest.mark.parametrize("kept_bytes", [1, 2**20], ids=["on demand", "in memory"])
def test_nan_is_a_gap_though_the_file_does_not_say_so(enlarge, monkeypatch, name, flags, kept_bytes):
    monkeypatch.setattr("zoomstudio.files.read.input_file.KEPT_BYTES", kept_bytes)
    heights = np.full((5, 8, 9), 100, np.float32)
    heights[3, 2:, :4] = np.nan  # on a late page alone
    (np.save if name.endswith("npy") else tifffile.imwrite)(name, heights)
    warning = enlarge(name, f"out{name[2:]}", *flags, method="cubic")
    result = (np.load if name.endswith("npy") else tifffile.imread)(f"out{name[2:]}")
    expected = heights.repeat(1 + ("--volume" in flags), 0).repeat(2, 1).repeat(2, 2)
    np.testing.assert_allclose(result, expected, rtol=1e-5)
    assert bool(warning) == (name == "in.npy" and "--nodata" in flags)


def test_a_gap_is_stated_only_where_there_is_one_and_named_where_it_is_filled(enlarge):
    tifffile.imwrite("whole.tif", np.array([[100, 150, 300]], "f4"))
    tifffile.imwrite("holed.tif", np.array([[np.nan, 100, 300]], "f4"))
    for name, stated in ("whole", None), ("holed", "nan"):
        enlarge(f"{name}.tif", f"{name}2.tif")
        assert opened(f"{name}2.tif")[1].get(NODATA) == stated
    assert "nodata" in enlarge("holed.tif", "out.bmp", factor=1)
    assert np.asarray(Image.open("out.bmp")).tolist() == [[0, 0, 255]]


def test_nodata_does_not_set_the_contrast_of_a_picture(enlarge):
    tifffile.imwrite("in.tif", np.array([[-9999, 100, 150, 300]], "f4"), extratags=[(NODATA, "s", 0, "-9999")])
    warning = enlarge("in.tif", "out.bmp", factor=1)
    assert ("100 as black and 300 as white" in warning, "nodata" in warning) == (True, True)
    assert np.asarray(Image.open("out.bmp")).tolist() == [[0, 0, 64, 255]]


@pytest.mark.parametrize("extras", [[0], [0, 0], [2, 0]])
def test_a_band_that_is_not_declared_alpha_is_data(enlarge, rng, extras):
    bands = rng.integers(0, 2, (8, 8, 3 + len(extras)), np.uint8) * 200
    tifffile.imwrite("in.tif", bands, photometric="rgb", planarconfig="contig", extrasamples=extras)
    assert enlarge("in.tif", "out.tif", method="cubic") == ""
    with tifffile.TiffFile("out.tif") as tiff:
        assert list(tiff.pages.first.extrasamples) == extras
        np.testing.assert_array_equal(tiff.asarray(), zoom(bands, 2, "cubic", alpha_channel=False))
    assert f"band {bands.shape[2]}, which is data" in enlarge("in.tif", "out.png", factor=1)
    np.testing.assert_array_equal(Image.open("out.png"), bands[..., : 4 if extras[0] else 3])


@pytest.mark.parametrize("dtype", ["f4", "u2", "i2", ">f8"])
@pytest.mark.parametrize("shape", [(8, 9, 2), (8, 9, 4), (3, 8, 9, 2)])
def test_the_channels_of_an_array_are_data(enlarge, rng, dtype, shape):
    field = rng.integers(0 if dtype == "u2" else -1, 2, shape) * 90
    np.save("in.npy", field.astype(dtype))
    assert enlarge("in.npy", "out.npy", method="linear") == ""
    pages, results = field.reshape(-1, *shape[-3:]), np.load("out.npy").reshape(-1, 16, 18, shape[-1])
    for page, result in zip(pages, results, strict=True):
        expected = ndimage.zoom(page.astype(float), (2, 2, 1), order=1, mode="reflect", grid_mode=True)
        np.testing.assert_allclose(result, expected, atol=0.51)


def test_an_array_of_eight_bits_has_alpha_and_says_so(enlarge, rng):
    image = rng.integers(0, 2, (8, 8, 4), np.uint8) * 200
    np.save("in.npy", image)
    assert "taken for alpha" in enlarge("in.npy", "out.png", method="linear")
    np.testing.assert_array_equal(Image.open("out.png"), zoom(image, 2, "linear"))
    assert enlarge("in.npy", "out.npy", "--no-alpha-channel", method="linear") == ""
    np.testing.assert_array_equal(np.load("out.npy"), zoom(image, 2, "linear", alpha_channel=False))
    tifffile.imwrite("deep.tif", image.astype(np.uint16), extrasamples=["unassalpha"])
    assert "cannot hold which channel is alpha" in enlarge("deep.tif", "deep.npy")


def test_packed_maps_keep_their_fourth_channel_in_a_png(enlarge, rng):
    packed = rng.integers(0, 2, (8, 8, 4), np.uint8) * 200
    Image.fromarray(packed).save("in.png")
    assert enlarge("in.png", "out.png", "--no-alpha-channel", method="cubic") == ""
    np.testing.assert_array_equal(Image.open("out.png"), zoom(packed, 2, "cubic", alpha_channel=False))


def test_band_names_and_scales_are_kept_and_statistics_are_not(enlarge):
    items = '<Item name="DESCRIPTION" sample="0" role="description">height</Item><Item name="SCALE" sample="0">2</Item>'
    stale = '<Item name="STATISTICS_MEAN" sample="0">7</Item>'
    tags = [(METADATA, "s", 0, f"<GDALMetadata>{items}{stale}</GDALMetadata>")]
    tifffile.imwrite("in.tif", np.zeros((8, 8), np.uint8), extratags=tags)
    enlarge("in.tif", "out.tif")
    assert opened("out.tif")[1][METADATA] == f"<GDALMetadata>{items}</GDALMetadata>"
    assert "bands' names" in enlarge("in.tif", "out.png")


def test_classes_stay_classes_when_they_are_only_copied(enlarge, rng):
    classes, palette = rng.integers(0, 5, (8, 8), np.uint8), rng.integers(0, 65536, (3, 256), np.uint16)
    tifffile.imwrite("in.tif", classes, colormap=palette, extratags=[*geo_tags("scale"), (NODATA, "s", 0, "0")])
    assert enlarge("in.tif", "copied.tif") == ""
    pixels, tags = opened("copied.tif")
    np.testing.assert_equal((pixels[::2, ::2], tags[320], tags[NODATA]), (classes, palette, "0"))
    assert "replaced by the colours" in enlarge("in.tif", "smooth.tif", method="linear", factor=1)
    pixels, tags = opened("smooth.tif")
    np.testing.assert_array_equal(pixels[..., 3] == 0, classes == 0)
    assert (NODATA in tags, SCALE in tags) == (False, True)


def test_a_mask_becomes_transparency_and_overviews_are_named(enlarge):
    with tifffile.TiffWriter("in.tif") as tiff:
        tiff.write(np.full((8, 8), 9, np.uint8), metadata=None)
        tiff.write(np.eye(8, dtype=bool), photometric="mask", subfiletype=4, metadata=None)
        tiff.write(np.full((4, 4), 9, np.uint8), subfiletype=1, metadata=None)
    assert "overviews" in enlarge("in.tif", "out.tif", factor=1)
    np.testing.assert_array_equal(tifffile.imread("out.tif")[..., 1], 255 * np.eye(8))


def test_a_world_file_is_named(enlarge):
    Image.new("L", (4, 4)).save("in.png")
    Path("in.pgw").write_text("1\n0\n0\n-1\n0\n0\n")
    assert "in.pgw" in enlarge("in.png", "out.png")


@pytest.mark.parametrize(
    ("name", "options", "nodata"),
    [
        ("in.ome.tif", {"metadata": {"axes": "YX", "SignificantBits": 12}}, 4095),
        ("in.ome.tif", {"metadata": {"axes": "YX", "SignificantBits": 12}}, 65535),
        ("in.ome.tif", {"metadata": {"axes": "YX", "SignificantBits": 12}}, 0),
        ("in.tif", {"bitspersample": 12, "metadata": None}, 4095),
    ],
)
@pytest.mark.parametrize("is_given", [False, True])
def test_clipping_to_twelve_bits_opens_and_closes_no_gap(enlarge, name, options, nodata, is_given):
    image = np.full((16, 16), 20, np.uint16)
    image[4:12, 4:12], image[0, 0] = 4000, nodata  # Lanczos overshoots both ends at this edge
    tifffile.imwrite(name, image, extratags=[] if is_given else [(NODATA, "s", 0, str(nodata))], **options)
    enlarge(name, "out.tif", *(["--nodata", nodata] if is_given else []), method="lanczos")
    result = tifffile.imread("out.tif")
    np.testing.assert_array_equal(result == nodata, (image == nodata).repeat(2, 0).repeat(2, 1))
    if (nodata, is_given) != (65535, True):  # that file's own values disprove its twelve bits
        assert result[result != nodata].max() == (4094 if nodata == 4095 else 4095)


def test_nodata_follows_a_conversion_of_values_or_is_dropped_with_a_warning(enlarge):
    np.save("mask.npy", np.eye(4, dtype=bool))
    enlarge("mask.npy", "mask.tif", "--nodata", 1, factor=1)
    pixels, tags = opened("mask.tif")
    np.testing.assert_array_equal(pixels == float(tags[NODATA]), np.eye(4))
    black = np.full((4, 4, 4), 255, np.uint8)  # 0 in RGB
    tifffile.imwrite("inks.tif", black, photometric="separated", extratags=[(NODATA, "s", 0, "0")])
    assert "nodata value was dropped" in enlarge("inks.tif", "rgb.tif")
    assert NODATA not in opened("rgb.tif")[1]
