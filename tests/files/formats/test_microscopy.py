"""Stacks from microscopes: OME-TIFF stays OME-TIFF, and ImageJ stays ImageJ."""

from pathlib import Path

import numpy as np
import pytest
import tifffile

from zoomstudio import zoom, zoom_volume
from zoomstudio.files.read.reading import read_picture

DTYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"]


def doubled(stack):
    return stack.repeat(2, -2).repeat(2, -1)


def ome_of(path):
    with tifffile.TiffFile(path) as tiff:
        assert tiff.is_ome
        return tifffile.xml2dict(tiff.ome_metadata)["OME"]


def write_ome(data, name="in.ome.tif", **metadata):
    tifffile.imwrite(name, data, photometric="minisblack", metadata=metadata)


def edit_description(path, old, new):
    text = tifffile.tiffcomment(path)
    assert old in text
    tifffile.tiffcomment(path, text.replace(old, new).encode())


def imagej_stack(data, axes):
    metadata = {"axes": axes, "unit": "um", "spacing": 3.0, "Info": "notes"}
    tifffile.imwrite("in.tif", data, imagej=True, resolution=(4, 4), metadata=metadata)


def calibration():
    with tifffile.TiffFile("out.tif") as tiff:
        fields = tiff.imagej_metadata
        return tiff.series[0].axes, fields["unit"], fields["spacing"], tiff.pages.first.resolution


def test_a_stack_page_by_page(enlarge, rng):
    stack = rng.integers(0, 4096, (3, 8, 9), np.uint16)
    stack[0] //= 64
    imagej_stack(stack, "ZYX")
    enlarge("in.tif", "out.tif", method="edge-forming")
    expected = [zoom(page, 2, "edge-forming", data_range=4095) for page in stack]
    np.testing.assert_array_equal(tifffile.imread("out.tif"), expected)
    assert calibration() == ("ZYX", "um", 3, (8, 8))
    assert tifffile.TiffFile("out.tif").imagej_metadata["Info"] == "notes"


def test_a_hyperstack_as_volumes(enlarge, rng):
    stack = rng.integers(0, 256, (2, 3, 2, 8, 9), np.uint8)
    imagej_stack(stack, "TZCYX")
    enlarge("in.tif", "out.tif", "--volume", factor="3,2,2", method="edge-forming")
    np.testing.assert_array_equal(tifffile.imread("out.tif")[1, :, 0], zoom_volume(stack[1, :, 0], (3, 2, 2)))
    assert calibration() == ("TZCYX", "um", 1, (8, 8))


@pytest.mark.parametrize(
    ("dtype", "axes"), list(zip(DTYPES, ["TZC", "TCZ", "ZTC", "ZCT", "CTZ", "CZT"] * 2, strict=False))
)
def test_ome_stays_ome_with_all_that_it_says(enlarge, rng, dtype, axes):
    stack = rng.integers(0, 100, [*({"T": 2, "Z": 3, "C": 2}[axis] for axis in axes), 5, 6]).astype(dtype)
    stated = {"PhysicalSizeZ": 1.5, "PhysicalSizeZUnit": "µm", "TimeIncrement": 250.0, "TimeIncrementUnit": "ms"}
    stated |= {"PhysicalSizeXUnit": "nm", "PhysicalSizeYUnit": "nm"}
    channels = {"Name": ["DAPI", "α-tubulin"], "Color": [65535, 16711935], "EmissionWavelength": [461, 510]}
    planes = {"DeltaT": [0.5 * number for number in range(12)], "PositionX": [7.0] * 12}
    write_ome(stack, axes=axes + "YX", PhysicalSizeX=200, PhysicalSizeY=300, Channel=channels, Plane=planes, **stated)
    assert enlarge("in.ome.tif", "out.tif") == ""

    with tifffile.TiffFile("out.tif") as tiff:
        assert (tiff.series[0].axes, tiff.series[0].dtype) == (axes + "YX", dtype)
        np.testing.assert_array_equal(tiff.asarray(), doubled(stack))
    before, pixels = (ome_of(name)["Image"]["Pixels"] for name in ("in.ome.tif", "out.tif"))
    assert {key: pixels[key] for key in stated} == stated
    assert (pixels["PhysicalSizeX"], pixels["PhysicalSizeY"]) == (100, 150)
    assert (pixels["Channel"], pixels["Plane"]) == (before["Channel"], before["Plane"])
    assert read_picture(Path("out.tif")).metadata.stacks[0].channels[0].color == (0, 0, 255)


def test_an_ome_volume_gets_its_new_spacing_and_plane_positions(enlarge):
    planes = {"PositionZ": [10.0, 12.0, 14.0]}
    write_ome(np.zeros((3, 6, 6), np.uint16), axes="ZYX", PhysicalSizeX=0.5, PhysicalSizeZ=2.0, Plane=planes)
    enlarge("in.ome.tif", "out.tif", "--volume")
    pixels = ome_of("out.tif")["Image"]["Pixels"]
    assert (pixels["SizeZ"], pixels["PhysicalSizeZ"], pixels["PhysicalSizeX"]) == (6, 1, 0.25)
    assert [plane["PositionZ"] for plane in pixels["Plane"]] == [9.5, 10.5, 11.5, 12.5, 13.5, 14.5]


def test_a_new_slice_has_the_record_of_the_nearest_old_one(enlarge):
    write_ome(np.zeros((3, 6, 6), np.uint16), axes="ZYX", Plane={"ExposureTime": [1.0, 2.0, 3.0]})
    enlarge("in.ome.tif", "out.tif", "--volume")
    assert [plane["ExposureTime"] for plane in ome_of("out.tif")["Image"]["Pixels"]["Plane"]] == [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize("flags", [[], ["--volume"]])
def test_positions_stay_apart(enlarge, flags):
    with tifffile.TiffWriter("in.ome.tif") as tiff:
        for number, width in enumerate((8, 9)):
            well = np.full((3, 2, 8, width), 100 * number, np.uint16)
            tiff.write(well, metadata={"axes": "ZCYX", "Name": f"well {number}", "PhysicalSizeX": 1 + number})
    assert enlarge("in.ome.tif", "out.tif", *flags, method="linear") == ""
    depth = 6 if flags else 3
    with tifffile.TiffFile("out.tif") as tiff:
        found = [(series.name, series.shape, np.unique(series.asarray()).tolist()) for series in tiff.series]
    assert found == [("well 0", (depth, 2, 16, 16), [0]), ("well 1", (depth, 2, 16, 18), [100])]
    assert [image["Pixels"]["PhysicalSizeX"] for image in ome_of("out.tif")["Image"]] == [0.5, 1]


def test_single_planes_at_several_positions_are_no_volume(cli):
    with tifffile.TiffWriter("in.ome.tif") as tiff:
        for _ in range(3):
            tiff.write(np.zeros((8, 8), np.uint8))
    status, _, errors = cli("zoom", "in.ome.tif", "-o", "out.tif", "--volume")
    assert (status, "separate positions" in errors) == (1, True)


def test_named_channels_are_no_volume(cli):
    write_ome(np.zeros((2, 8, 8), np.uint8), axes="CYX", Channel={"Name": ["DAPI", "GFP"]})
    assert "no slices" in cli("zoom", "in.ome.tif", "-o", "out.tif", "--volume")[2]


def test_one_file_of_a_set_keeps_its_own_channel(enlarge):
    write_ome(np.ones((3, 8, 8), np.uint8), axes="ZYX", PhysicalSizeZ=2, Channel={"Name": "GFP"}, UUID="urn:uuid:b")
    runs = "".join(
        f'<TiffData FirstC="{c}" IFD="0" PlaneCount="3"><UUID FileName="{name}.tif">urn:uuid:{name}</UUID></TiffData>'
        for c, name in enumerate("ab")
    )
    for old, new in [
        ('<TiffData IFD="0" PlaneCount="3"/>', runs),
        ('SizeC="1"', 'SizeC="2"'),
        ("<Channel ", '<Channel ID="Channel:9" Name="DAPI"/><Channel '),
    ]:
        edit_description("in.ome.tif", old, new)
    order = ome_of("in.ome.tif")["Image"]["Pixels"]["DimensionOrder"]
    edit_description("in.ome.tif", order, "XYZCT")
    assert "planes that it describes but does not hold" in enlarge("in.ome.tif", "out.tif")
    pixels = ome_of("out.tif")["Image"]["Pixels"]
    assert (pixels["SizeC"], pixels["SizeZ"], pixels["Channel"]["Name"], pixels["PhysicalSizeZ"]) == (1, 3, "GFP", 2)
    assert "urn:uuid" not in tifffile.tiffcomment("out.tif")


def test_regions_and_pyramids_are_named_and_no_longer_announced(enlarge):
    with tifffile.TiffWriter("in.ome.tif") as tiff:
        tiff.write(np.zeros((8, 8, 3), np.uint8), subifds=1)
        tiff.write(np.zeros((4, 4, 3), np.uint8), subfiletype=1)
    edit_description("in.ome.tif", "</Image>", '<ROIRef ID="ROI:0"/></Image><ROI ID="ROI:0"/>')
    warning = enlarge("in.ome.tif", "out.tif")
    assert ("pyramid" in warning, "ROIs" in warning, warning.count("\n")) == (True, True, 1)
    assert "ROI" not in tifffile.tiffcomment("out.tif")
    assert tifffile.imread("out.tif").shape == (16, 16, 3)


def test_overshoot_stays_within_the_significant_bits(enlarge):
    write_ome(np.tile(np.repeat([0, 4095], 4), (8, 1)).astype(np.uint16), SignificantBits=12)
    enlarge("in.ome.tif", "out.tif", method="lanczos")
    assert (tifffile.imread("out.tif").max(), ome_of("out.tif")["Image"]["Pixels"]["SignificantBits"]) == (4095, 12)


@pytest.mark.parametrize("dtype", DTYPES)
def test_imagej_stays_imagej_in_any_type(enlarge, rng, dtype):
    stack = rng.integers(0, 100, (2, 3, 2, 5, 6)).astype(dtype)
    fields = {"unit": "nm", "zunit": "um", "spacing": 1.5, "finterval": 20, "tunit": "ms", "mode": "composite"}
    tables = [np.outer(color, np.arange(256)).astype(np.uint8) for color in ((0, 1, 0), (1, 0, 1))]
    binary = {"Labels": [f"plane {number}" for number in range(12)], "LUTs": tables, "Ranges": (0.0, 50.0, 1.0, 60.0)}
    tifffile.imwrite(
        "in.tif",
        stack,
        photometric="minisblack",
        description=tifffile.imagej_description(stack.shape, "TZCYX", xorigin=2, **fields).replace("=um", r"=\u00B5m"),
        extratags=tifffile.imagej_metadata_tag(binary, "<"),
        resolution=(0.005, 0.005),
        resolutionunit="NONE",
        metadata=None,
    )
    assert enlarge("in.tif", "out.tif") == ""
    before = tifffile.TiffFile("in.tif").imagej_metadata
    with tifffile.TiffFile("out.tif") as tiff:
        assert (tiff.series[0].kind, tiff.series[0].axes, tiff.series[0].dtype) == ("imagej", "TZCYX", dtype)
        np.testing.assert_array_equal(tiff.asarray(), doubled(stack))
        for key in fields | binary:
            np.testing.assert_equal(tiff.imagej_metadata[key], before[key], key)
        assert (tiff.pages.first.resolution, tiff.imagej_metadata["xorigin"]) == ((0.01, 0.01), 4)


def test_imagej_values_under_a_colour_table_stay_values(enlarge, rng):
    values, table = rng.integers(0, 256, (6, 6), np.uint8), np.outer((0, 257, 0), np.arange(256)).astype(np.uint16)
    tifffile.imwrite("in.tif", values, imagej=True, colormap=table)
    assert enlarge("in.tif", "out.tif", method="cubic") == ""
    with tifffile.TiffFile("out.tif") as tiff:
        np.testing.assert_array_equal(tiff.asarray(), zoom(values, 2, "cubic"))
        np.testing.assert_array_equal(tiff.pages.first.colormap, table)


def test_imagej_past_its_first_directory(enlarge, rng):
    stack = rng.integers(0, 256, (3, 2, 5, 6), np.uint8)
    tifffile.imwrite("in.tif", stack, imagej=True, truncate=True, metadata={"axes": "ZCYX"})
    enlarge("in.tif", "out.tif")
    np.testing.assert_array_equal(tifffile.imread("out.tif"), doubled(stack))


def test_the_name_asks_for_ome(enlarge):
    described = {"axes": "CYX", "unit": "micron", "Labels": ["DAPI", "GFP"]}
    tifffile.imwrite("in.tif", np.zeros((2, 6, 6), np.uint8), imagej=True, resolution=(2, 2), metadata=described)
    enlarge("in.tif", "out.ome.tif")
    pixels = ome_of("out.ome.tif")["Image"]["Pixels"]
    assert (pixels["PhysicalSizeX"], pixels["PhysicalSizeXUnit"]) == (0.25, "µm")
    assert [channel["Name"] for channel in pixels["Channel"]] == ["DAPI", "GFP"]


def test_a_batch_keeps_the_double_ending(cli):
    write_ome(np.zeros((6, 6), np.uint8))
    assert cli("zoom", "in.ome.tif", "-o", "out", "--name", "{name}_x{factor}", "-m", "nearest")[0] == 0
    assert [path.name for path in Path("out").iterdir()] == ["in_x2.ome.tif"]


def test_axes_that_tifffile_wrote_are_kept(enlarge, rng):
    stack = rng.integers(0, 9, (2, 5, 6, 7), np.uint32)
    tifffile.imwrite("in.tif", stack, photometric="minisblack", metadata={"axes": "RZYX", "lens": 40})
    assert "entry lens" in enlarge("in.tif", "out.tif", "--volume", factor="2,1,1")
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.series[0].axes == "RZYX"
        np.testing.assert_array_equal(tiff.asarray(), stack.repeat(2, 1))


def test_stripping_leaves_the_axes_alone(enlarge):
    write_ome(np.zeros((2, 3, 6, 6), np.uint8), axes="CZYX", PhysicalSizeX=2, Channel={"Name": ["DAPI", "GFP"]})
    assert "calibration" in enlarge("in.ome.tif", "out.tif", "--strip")
    assert tifffile.TiffFile("out.tif").series[0].axes == "CZYX"
    assert not any(word in Path("out.tif").read_bytes() for word in (b"DAPI", b"PhysicalSize"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"resolution": (300, 300)}, False),
        ({"imagej": True, "resolution": (300, 300), "metadata": {"unit": "inch"}}, True),
        ({"imagej": True, "metadata": {"unit": "um"}}, True),
        ({"ome": True}, True),
        ({"ome": True, "metadata": {"PhysicalSizeX": 1}}, True),
        ({"photometric": "minisblack", "planarconfig": "contig"}, True),
        ({"extratags": [(42113, "s", 0, "0")]}, True),
        ({"extratags": [(33922, "d", 6, (0,) * 6)]}, True),
    ],
)
def test_what_counts_as_a_measurement(tmp_path, options, expected):
    tifffile.imwrite(tmp_path / "in.tif", np.zeros((6, 6, 3), np.uint8), **options)
    assert read_picture(tmp_path / "in.tif").holds_measurements == expected


def test_inches_in_imagej_are_a_resolution_for_print_and_no_calibration(tmp_path):
    pixels = np.zeros((6, 6), np.uint8)
    tifffile.imwrite(tmp_path / "in.tif", pixels, imagej=True, resolution=(300, 300), metadata={"unit": "inch"})
    (page,) = read_picture(tmp_path / "in.tif").pages
    assert (page.resolution.dpi, page.pixel_size) == ((300, 300), None)
