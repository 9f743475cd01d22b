import io
import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin
from PIL.ExifTags import GPS, IFD, Base

from zoomstudio import zoom, zoom_volume

WIDE = imagecodecs.cms_profile("adobergb")
XMP = (
    b'<x:xmpmeta><rdf:Description tiff:Orientation="6" xmp:Rating="5">'
    b"<exif:PixelXDimension>3</exif:PixelXDimension></rdf:Description></x:xmpmeta>"
)


def camera_file(name="in.jpg"):
    exif = Image.Exif()
    exif.update(
        {
            Base.Orientation: 6,
            Base.Make: "Maker",
            Base.ImageWidth: 3,
            Base.XResolution: 300,
            Base.YResolution: 300,
        }
    )
    exif[IFD.Exif] = {
        Base.ExifImageWidth: 3,
        Base.ExifImageHeight: 2,
        Base.DateTimeOriginal: "2020:01:02 03:04:05",
    }
    exif[IFD.GPSInfo] = {GPS.GPSLatitudeRef: "N"}
    image = Image.fromarray(np.array([[0, 0, 255], [0, 0, 0]], np.uint8)).convert("RGB")
    image.save(name, exif=exif, icc_profile=WIDE, dpi=(300, 300), xmp=XMP, quality=100)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "avif"])
def test_upright_with_the_rest_kept(enlarge, suffix):
    camera_file()
    assert enlarge("in.jpg", f"out.{suffix}") == ""
    enlarge(f"out.{suffix}", "again.png", factor=1)
    for result in Image.open(f"out.{suffix}"), Image.open("again.png"):
        exif = result.getexif()
        assert result.size == (4, 6)
        assert result.getpixel((3, 5))[0] > 200
        assert (exif.get(Base.Orientation, 1), exif[Base.Make], exif.get(Base.ImageWidth, 4)) == (
            1,
            "Maker",
            4,
        )
        assert exif.get_ifd(IFD.Exif) == {Base.DateTimeOriginal: "2020:01:02 03:04:05"}
        assert exif.get_ifd(IFD.GPSInfo) == {GPS.GPSLatitudeRef: "N"}
        assert result.info["icc_profile"] == WIDE
        assert result.info["xmp"] == b'<x:xmpmeta><rdf:Description xmp:Rating="5"></rdf:Description></x:xmpmeta>'
        assert float(result.info.get("dpi", [exif.get(Base.XResolution)])[0]) == pytest.approx(600, abs=0.1)


def test_strip_and_keep_dpi(enlarge):
    camera_file()
    assert "colour profile" in enlarge("in.jpg", "bare.jpg", "--strip")
    assert Image.open("bare.jpg").size == (4, 6)
    assert not {"exif", "icc_profile", "xmp", "dpi"} & set(Image.open("bare.jpg").info)
    enlarge("in.jpg", "same.jpg", "--keep-dpi")
    assert Image.open("same.jpg").info["dpi"] == (300, 300)
    enlarge("in.jpg", "uneven.jpg", factor="2,3")
    assert Image.open("uneven.jpg").info["dpi"] == (900, 600)


def test_thumbnail_is_dropped_and_captions_are_kept(enlarge):
    thumbnail = io.BytesIO()
    Image.new("L", (2, 2)).save(thumbnail, "JPEG")
    first = struct.pack("<HHHI4sI", 1, Base.Make, 2, 4, b"Abc\0", 26)
    second = struct.pack("<HHHIIHHIII", 2, 0x201, 4, 1, 56, 0x202, 4, 1, thumbnail.tell(), 0)
    caption = b"\x1c\x02\x78\x00\x05Hello"
    segment = b"Photoshop 3.0\0" + struct.pack(">4sHHI", b"8BIM", 0x404, 0, len(caption)) + caption
    Image.new("L", (8, 8)).save(
        "in.jpg",
        exif=b"Exif\0\0II*\0\x08\0\0\0" + first + second + thumbnail.getvalue(),
        extra=b"\xff\xed" + struct.pack(">H", len(segment) + 2) + segment,
        comment="note",
    )
    assert Image.open("in.jpg").getexif().get_ifd(IFD.IFD1)
    enlarge("in.jpg", "out.jpg")
    result = Image.open("out.jpg")
    assert Path("out.jpg").read_bytes().count(b"\xff\xd8") == 1
    assert (result.getexif()[Base.Make], result.info["comment"]) == ("Abc", b"note")
    assert IptcImagePlugin.getiptcinfo(result) == {(2, 120): b"Hello"}


def test_damaged_exif_costs_only_itself(enlarge):
    Image.new("L", (8, 8)).save("in.jpg", exif=b"Exif\0\0nonsense")
    assert "EXIF data is damaged" in enlarge("in.jpg", "out.jpg")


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


def test_ome_calibration_carries_over(enlarge):
    sizes = {"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 2.0}
    tifffile.imwrite("in.tif", np.zeros((5, 6, 6), np.uint16), ome=True, metadata=sizes)
    enlarge("in.tif", "out.tif", "--volume")
    assert calibration() == ("ZYX", "um", 1, (4, 4))


def test_ome_pages_keep_their_meaning_in_imagej_order(enlarge, rng):
    stack = rng.integers(0, 256, (2, 3, 6, 6), np.uint8)
    tifffile.imwrite("in.tif", stack, ome=True, photometric="minisblack", metadata={"axes": "CZYX"})
    enlarge("in.tif", "out.tif", factor=1)
    assert tifffile.TiffFile("out.tif").series[0].axes == "ZCYX"
    np.testing.assert_array_equal(tifffile.imread("out.tif"), stack.swapaxes(0, 1))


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
