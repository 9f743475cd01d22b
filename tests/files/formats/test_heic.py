"""HEIC, which is only read."""

import struct
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image
from PIL.ExifTags import Base

from zoomstudio.files.formats.boxes import Box

WIDE = imagecodecs.cms_profile("adobergb")
RAMP = np.dstack([*np.meshgrid(np.arange(40, 200, 10), np.arange(60, 180, 10)), np.full((12, 16), 90)]).astype(np.uint8)
XMP = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description rdf:about="" xmlns:dc="urn:dc" dc:title="t"></rdf:Description></rdf:RDF></x:xmpmeta>'
)


@pytest.fixture(params=["pi_heif", "pillow_heif"])
def either_decoder(request, monkeypatch):
    pytest.importorskip(request.param)
    monkeypatch.setitem(sys.modules, "pi_heif" if request.param == "pillow_heif" else "pillow_heif", None)


def test_heic_is_read_upright_and_a_batch_writes_jpeg(cli, either_decoder):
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


def test_heic_keeps_ten_bits_and_its_colour_space_and_names_further_images(enlarge, either_decoder):
    heic = pillow_heif.from_bytes("RGB;16", (16, 16), np.full((16, 16, 3), 65535, np.uint16).tobytes())
    heic.add_frombytes("RGB", (16, 16), bytes(768))
    heic.save("in.heic", quality=-1, color_primaries=9, transfer_characteristics=18, matrix_coefficients=9)
    assert "further images" in enlarge("in.heic", "out.avif")
    written = Path("out.avif").read_bytes()
    assert struct.unpack_from(">HH", written, written.index(b"nclx") + 4) == (9, 18)
    np.testing.assert_allclose(imagecodecs.imread("out.avif").astype(int), 1023, atol=2)


def test_without_a_decoder_one_line_says_how_to_get_one(cli, monkeypatch):
    pillow_heif.from_bytes("RGB", (16, 12), RAMP.tobytes()).save("in.heic")
    for name in ("pi_heif", "pillow_heif"):
        monkeypatch.setitem(sys.modules, name, None)
    status, _, errors = cli("zoom", "in.heic", "-o", "out.png")
    assert (status, errors.count("\n")) == (1, 1)
    assert "in.heic" in errors
    assert "pip install pillow-heif" in errors


@pytest.mark.parametrize("is_grid", [False, True])
@pytest.mark.parametrize(("coding", "name"), [(b"unci", "uncompressed"), (b"j2k1", "JPEG 2000"), (b"abcd", "abcd")])
def test_another_coding_is_named_and_not_called_damage(cli, coding, name, is_grid):
    entries = [Box(b"infe", struct.pack(">B3xHH4sx", 2, n, 0, kind)) for n, kind in ((1, coding), (2, b"grid"))]
    meta = [
        Box(b"pitm", struct.pack(">IH", 0, 1 + is_grid)),
        Box(b"iinf", struct.pack(">IH", 0, 2), entries),
        Box(b"iref", bytes(4), [Box(b"dimg", struct.pack(">3H", 2, 1, 1))]),
    ]
    Path("in.heif").write_bytes(Box(b"ftyp", b"mif1\0\0\0\0mif1").packed() + Box(b"meta", bytes(4), meta).packed())
    status, _, errors = cli("zoom", "in.heif", "-o", "out.png")
    assert (status, f"with {name} pixels" in errors, "damaged" in errors) == (1, True, False)
