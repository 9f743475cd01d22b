"""HEIC, which is only read."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
from PIL import Image
from PIL.ExifTags import Base

WIDE = imagecodecs.cms_profile("adobergb")
RAMP = np.dstack([*np.meshgrid(np.arange(40, 200, 10), np.arange(60, 180, 10)), np.full((12, 16), 90)]).astype(np.uint8)
XMP = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description rdf:about="" xmlns:dc="urn:dc" dc:title="t"></rdf:Description></rdf:RDF></x:xmpmeta>'
)


def test_heic_is_read_upright_and_a_batch_writes_jpeg(cli):
    exif = Image.Exif()
    exif.update({Base.Orientation: 6, Base.Make: "Phone"})
    Path("in").mkdir()
    heic = pillow_heif.from_bytes("RGB", (16, 12), RAMP.tobytes())
    heic.save("in/a.HEIC", quality=-1, chroma=444, exif=exif.tobytes(), icc_profile=WIDE, xmp=XMP)
    assert cli("zoom", "in", "-o", "out", "-m", "nearest", "-f", 1) == (0, "", "")
    with Image.open("out/a.jpg") as result:
        np.testing.assert_allclose(np.asarray(result, int), np.rot90(RAMP, -1), atol=6)
        assert (result.getexif()[Base.Make], result.getexif().get(Base.Orientation, 1)) == ("Phone", 1)
        assert (result.info["icc_profile"], result.info["xmp"]) == (WIDE, XMP)
    assert "cannot write .heic" in cli("zoom", "in/a.HEIC", "-o", "b.heic")[2]


def test_heic_keeps_ten_bits_and_its_colour_space_and_names_further_images(enlarge):
    heic = pillow_heif.from_bytes("RGB;16", (16, 16), np.full((16, 16, 3), 65535, np.uint16).tobytes())
    heic.add_frombytes("RGB", (16, 16), bytes(768))
    heic.save("in.heic", quality=-1, color_primaries=9, transfer_characteristics=18, matrix_coefficients=9)
    assert "further images" in enlarge("in.heic", "out.avif")
    written = Path("out.avif").read_bytes()
    assert struct.unpack_from(">HH", written, written.index(b"nclx") + 4) == (9, 18)
    np.testing.assert_allclose(imagecodecs.imread("out.avif").astype(int), 1023, atol=2)
