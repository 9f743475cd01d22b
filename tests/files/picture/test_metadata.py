import io
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, IptcImagePlugin, PngImagePlugin
from PIL.ExifTags import GPS, IFD, Base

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


def test_a_compressed_text_that_is_cut_short_is_named_and_not_carried(enlarge):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"zTXt", b"Comment\0\0" + zlib.compress(b"a comment that loses its end")[:-10])
    Image.new("L", (8, 8)).save("in.png", pnginfo=chunks)
    assert "the text Comment, which is damaged" in enlarge("in.png", "out.png")
    assert b"Comment" not in Path("out.png").read_bytes()
