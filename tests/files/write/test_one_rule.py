"""Through every pair of formats, whatever a file says is carried, adjusted, or named in one warning."""

from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.files.export.enlarging import Export, enlarge_to_file
from zoomstudio.files.formats.catalog import FORMATS, READABLE
from zoomstudio.files.picture.meaning import exif
from zoomstudio.files.read.reading import read_picture

WIDE = imagecodecs.cms_profile("adobergb")
XMP = b'<x:xmpmeta><rdf:RDF><rdf:Description xmp:Rating="5"/></rdf:RDF></x:xmpmeta>'
CAPTION = b"\x1c\x02\x78\x00\x03Hey"
PIXELS = np.full((16, 16, 3), (200, 90, 40), np.uint8)

# For each thing that a file can say: its value after doubling, how to find it, and its name in a warning.
FACTS = {
    "profile": (WIDE, lambda page: page.color.icc, "colour profile"),
    "exif": ("Maker", lambda page: exif.parse(page.exif).get(271), "EXIF"),
    "xmp": (XMP, lambda page: page.xmp, "XMP"),
    "dpi": (254, lambda page: page.resolution and round(page.resolution.dpi[0]), "resolution"),
    "iptc": (CAPTION, lambda page: page.iptc, "IPTC"),
    "comment": (b"note", lambda page: page.comment, "comment"),
    "text": (True, lambda page: any(b"Title" in bytes(c) for c in page.blocks_for("PNG").values()), "text Title"),
    "place": (5, lambda page: page.place and page.place.scale[0], "position on the map"),
    "nodata": (7, lambda page: page.nodata, "nodata"),
    "label": ("front", lambda page: page.label, "labels"),
    "pixel size": (0.25, lambda page: page.pixel_size and page.pixel_size[0].value, "calibration"),
    "private": (True, lambda page: False, "left out: "),
}
OF_CAMERAS = ("profile", "exif", "xmp", "dpi")


def camera_options():
    tags = Image.Exif()
    tags.update({271: "Maker", 282: 127, 283: 127})
    return {"exif": tags.tobytes(), "xmp": XMP, "icc_profile": WIDE}


def by_pillow(format, **options):
    return lambda path: Image.fromarray(PIXELS).save(path, format, **camera_options(), **options)


def png(path):
    chunks = PngImagePlugin.PngInfo()
    for key, text in {"Title": "t", "Comment": "note", "XML:com.adobe.xmp": XMP.decode()}.items():
        chunks.add_text(key, text)
    chunks.add(b"prVt", b"?")
    by_pillow("PNG", pnginfo=chunks)(path)


def tiff(path):
    tags = [
        (271, "s", 0, "Maker"),
        (700, "B", len(XMP), XMP),
        (33723, 7, len(CAPTION), CAPTION),
        (285, "s", 0, "front"),
    ]
    tags += [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0,) * 6), (42113, "s", 0, "7"), (65000, "s", 0, "?")]
    tifffile.imwrite(path, PIXELS, iccprofile=WIDE, resolution=(127, 127), extratags=tags)


def jxl(path):
    by_pillow("JPEG")(path)
    path.write_bytes(bytes(imagecodecs.jpegxl_encode_jpeg(path.read_bytes(), usecontainer=True)) + b"\0\0\0\x09prvt?")


def npy(path):
    with path.open("wb") as file:
        np.save(file, PIXELS)


IPTC_SEGMENT = b"\xff\xed\0\x24Photoshop 3.0\08BIM\4\4\0\0\0\0\0\x08" + CAPTION
SOURCES = {
    "PNG": (png, (*OF_CAMERAS, "comment", "text", "private")),
    "JPEG": (
        by_pillow("JPEG", comment="note", extra=IPTC_SEGMENT + b"\xff\xe9\0\3?"),
        (*OF_CAMERAS, "iptc", "comment", "private"),
    ),
    "TIFF": (tiff, (*OF_CAMERAS, "iptc", "place", "nodata", "label", "private")),
    "WebP": (by_pillow("WEBP"), OF_CAMERAS),
    "AVIF": (by_pillow("AVIF"), OF_CAMERAS),
    "JPEG XL": (jxl, (*OF_CAMERAS, "private")),
    "HEIC": (
        lambda path: pillow_heif.from_bytes("RGB", (16, 16), PIXELS.tobytes()).save(path, **camera_options()),
        OF_CAMERAS,
    ),
    "BMP": (by_pillow("BMP", dpi=(127, 127)), ("dpi",)),
    "GIF": (by_pillow("GIF", comment="note"), ("comment",)),
    "PNM": (lambda path: path.write_bytes(b"P6\n# note\n16 16 255\n" + PIXELS.tobytes()), ("comment",)),
    "NPY": (npy, ()),
    "OME": (lambda path: tifffile.imwrite(path, PIXELS, ome=True, metadata={"PhysicalSizeX": 0.5}), ("pixel size",)),
    "ImageJ": (
        lambda path: tifffile.imwrite(
            path, PIXELS, imagej=True, resolution=(2, 2), metadata={"unit": "um", "Labels": ["front"]}
        ),
        ("pixel size", "label"),
    ),
}


def test_every_format_is_among_the_sources():
    assert set(READABLE) <= set(SOURCES)


@pytest.mark.parametrize("source", SOURCES)
def test_every_pair_of_formats(tmp_path, source):
    make, facts = SOURCES[source]
    make(tmp_path / "in")
    picture = read_picture(tmp_path / "in")
    for suffix in [*(format.suffixes[0] for format in FORMATS.values()), ".ome.tif"]:
        path = tmp_path / f"out{suffix}"
        warning = enlarge_to_file(picture, path, Export(Recipe("nearest"))).warning
        result = read_picture(path)
        assert abs(result.frames[0][::2, ::2].astype(int) - PIXELS).max() <= 4, suffix
        assert (result.unread, "\n" in warning) == ([], False), suffix
        for fact, (value, find, name) in FACTS.items():
            is_carried, is_named = find(result.pages[0]) == value, name in warning
            if fact not in facts:
                assert not is_carried, (suffix, fact)
            else:
                assert is_carried != is_named, (suffix, fact, warning)
            if fact in facts and fact != "private" and result.format == picture.format and suffix != ".ome.tif":
                assert is_carried, (suffix, fact)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.cr3", b"\0\0\0\x18ftypcrx \0\0\0\1crx isom", "camera RAW"),
        ("a.bin", b"II*\0\x10\0\0\0CR\2\0", "camera RAW"),
        ("a.raf", b"FUJIFILMCCD-RAW 0201", "camera RAW"),
        ("sky", b"SIMPLE  =    T", "FITS"),
        ("IM0001", bytes(128) + b"DICM", "DICOM"),
        ("a.png", b"8BPS\0\1", "PSD"),
        ("a.pdf", b"%PDF-1.7", "pdfimages"),
        ("a.xml", b'<?xml version="1.0"?>\n<svg/>', "SVG"),
        ("a.TGA", b"\0\0\2", "TGA"),
    ],
)
def test_an_image_that_cannot_be_read_fails_by_name(cli, name, content, words):
    Path("in").mkdir()
    Path("in", name).write_bytes(content)
    Path("in/notes.txt").write_text("no image")
    status, out, errors = cli("zoom", "in", "-o", "out")
    assert (status, out, errors.count("\n")) == (1, "0 done, 1 skipped, 1 failed\n", 1)
    assert (name in errors, words in errors) == (True, True)


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("a.tif", {"extratags": [(50706, "B", 4, (1, 4, 0, 0))]}, {}),
        ("a.tif", {}, {"photometric": "cfa"}),
        ("a.NEF", {}, {}),
    ],
)
def test_a_raw_file_is_never_enlarged_from_its_thumbnail(cli, name, first, second):
    with tifffile.TiffWriter(name) as raw:
        raw.write(PIXELS, subfiletype=1, subifds=1, metadata=None, **first)
        raw.write(np.zeros((32, 32), np.uint16), metadata=None, **second)
    status, _, errors = cli("zoom", name, "-o", "out.png")
    assert (status, "camera RAW" in errors, Path("out.png").exists()) == (1, True, False)
