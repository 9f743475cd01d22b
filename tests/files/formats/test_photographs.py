"""AVIF; colour spaces; and what cameras put into a JPEG."""

import hashlib
import io
import struct
from pathlib import Path
from xml.etree import ElementTree

import imagecodecs
import numpy as np
import pytest
from PIL import Image, PngImagePlugin
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import IFDRational

from zoomstudio.files.formats import avif
from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.metadata import Block, Metadata, PageInfo
from zoomstudio.files.picture.meaning.stack import usual_channels
from zoomstudio.files.picture.output import Output, Page
from zoomstudio.files.read.reading import read_picture

WIDE, SRGB = imagecodecs.cms_profile("adobergb"), imagecodecs.cms_profile("srgb")
RAMP = np.dstack([*np.meshgrid(np.arange(40, 200, 10), np.arange(60, 180, 10)), np.full((12, 16), 90)]).astype(np.uint8)


def packet(attributes="", children=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" xmlns:dc="urn:dc" {attributes}>{children}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def as_srgb(pixels, profile):
    return imagecodecs.cms_transform(pixels, profile, SRGB, colorspace="rgb", outcolorspace="rgb")


def codes_of(path):
    data = Path(path).read_bytes()
    return struct.unpack_from(">HH", data, data.index(b"nclx") + 4)


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("shape", [(16, 16), (16, 16, 3), (16, 16, 4), (2, 16, 16, 3)])
def test_avif_keeps_its_depth_and_colour_space(enlarge, bits, shape):
    pixels = np.full(shape, 2**bits * 0.05, np.uint8 if bits == 8 else np.uint16)  # dark, but not for want of bits
    Path("in.avif").write_bytes(imagecodecs.avif_encode(pixels, 100, bitspersample=bits, primaries=12, transfer=16))
    assert enlarge("in.avif", "out.avif", "--quality", 100) == ""
    assert (codes_of("out.avif"), np.unique(imagecodecs.imread("out.avif")).tolist()) == ((12, 16), [pixels.max()])


def test_avif_colours_that_only_its_stream_states(tmp_path):
    data = imagecodecs.avif_encode(RAMP, 90, primaries=9, transfer=18)
    (tmp_path / "in.avif").write_bytes(bytes(data).replace(b"colr", b"free"))
    assert read_picture(tmp_path / "in.avif").pages[0].color.codes == (9, 18)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_avif_orientation(tmp_path, orientation):
    exif = Image.Exif()
    exif[Base.Orientation] = orientation
    for name in ("in.avif", "in.png"):
        Image.fromarray(RAMP).save(tmp_path / name, exif=exif.tobytes(), quality=100, subsampling="4:4:4")
    turned, expected = (read_picture(tmp_path / name).frames[0].astype(int) for name in ("in.avif", "in.png"))
    np.testing.assert_allclose(turned, expected, atol=3)


def test_an_avif_is_cut_to_its_clean_aperture(tmp_path):
    # 8×4 pixels, whose centre lies 2 to the right of the picture's and 3 above it.
    aperture = Block(("AVIF",), b"clap", struct.pack(">4IiIiI", 8, 1, 4, 1, 4, 2, -3, 1), "")
    info = PageInfo(usual_channels(3), blocks=(aperture,))
    avif.write(file := io.BytesIO(), Output([Page.of(RAMP)], Metadata((info,)), quality=100))
    root = Box.of_file(file.getvalue())
    associations = root.find(b"meta", b"iprp", b"ipma")
    associations.body = associations.body[:-1] + bytes([associations.body[-1] | 0x80])  # it must be marked essential
    (tmp_path / "in.avif").write_bytes(root.packed())
    np.testing.assert_array_equal(read_picture(tmp_path / "in.avif").frames[0], RAMP[1:5, 6:14])


def test_an_avif_grid_opens_and_its_gain_map_is_named(enlarge):
    tiles = [imagecodecs.avif_encode(np.full((64, 64, 3), v, np.uint16), 100, bitspersample=10) for v in (100, 900)]
    first = Box.of_file(tiles[0])
    contents = [
        struct.pack(">4B2H", 0, 0, 0, 1, 120, 64),
        *(Box.of_file(tile).find(b"mdat").body for tile in tiles),
        b"0",
    ]
    kinds, starts = [b"grid", b"av01", b"av01", b"tmap"], np.cumsum([0, *map(len, contents)]).tolist()
    entries = [Box(b"infe", struct.pack(">B3xHH4sx", 2, item, 0, kind)) for item, kind in enumerate(kinds, 1)]
    places = b"".join(struct.pack(">4H2I", n + 1, 1, 0, 1, starts[n], len(contents[n])) for n in range(4))
    properties = [*first.find(b"meta", b"iprp", b"ipco").children, Box(b"ispe", struct.pack(">3I", 0, 120, 64))]
    associations = struct.pack(">II", 0, 3) + bytes([0, 1, 3, 5, 2, 4, 0, 2, 3, 1, 2, 0x83, 0, 3, 3, 1, 2, 0x83])
    meta = [
        first.find(b"meta", b"hdlr"),
        Box(b"pitm", struct.pack(">IH", 0, 1)),
        Box(b"iloc", struct.pack(">B3xBBH", 1, 0x44, 0, 4) + places),
        Box(b"iinf", struct.pack(">IH", 0, 4), entries),
        Box(b"iref", bytes(4), [Box(b"dimg", struct.pack(">4H", 1, 2, 2, 3))]),
        Box(b"iprp", children=[Box(b"ipco", children=properties), Box(b"ipma", associations)]),
        Box(b"idat", b"".join(contents)),
    ]
    Path("in.avif").write_bytes(first.find(b"ftyp").packed() + Box(b"meta", bytes(4), meta).packed())
    assert "gain map" in enlarge("in.avif", "out.avif", "--quality", 100, factor=1)
    assert imagecodecs.imread("out.avif")[0, :, 0].tolist() == [100] * 64 + [900] * 56


@pytest.mark.parametrize("codes", [(9, 16), (9, 18), (12, 13), (1, 8)])
@pytest.mark.parametrize("suffix", ["jxl", "png", "jpg", "tif", "webp"])
def test_colour_codes_come_back_from_any_format(enlarge, codes, suffix):
    pixels = np.full((8, 8, 3), 500, np.uint16)
    Path("in.avif").write_bytes(
        imagecodecs.avif_encode(pixels, bitspersample=10, primaries=codes[0], transfer=codes[1])
    )
    warning = enlarge("in.avif", f"out.{suffix}")
    assert ("HDR" in warning) == (codes[1] in (16, 18) and suffix not in ("jxl", "png"))
    enlarge(f"out.{suffix}", "back.avif")
    assert codes_of("back.avif") == codes


def test_a_profile_made_from_codes_has_the_colours_of_display_p3():
    # sRGB's red is (0.9175, 0.2003, 0.1386) in Display P3.
    shown = as_srgb(np.array([[[234, 51, 35]]], np.uint8), ColorSpace(cicp=(12, 13)).profile(is_grey=False))
    np.testing.assert_allclose(shown[0, 0], (255, 0, 0), atol=2)


@pytest.mark.parametrize(("transfer", "signal", "candelas"), [(16, 0.5081, 100), (16, 0.38, 26), (18, 0.38, 26)])
def test_an_hdr_profile_shows_light_as_a_share_of_paper_white(transfer, signal, candelas):
    # PQ has 100 cd/m² at 50.81%. BT.2408 puts a grey card at 38% of PQ and of HLG, and paper white at 203 cd/m².
    profile, linear = (ColorSpace(cicp=(1, code)).profile(is_grey=False) for code in (transfer, 8))
    pixel = np.full((1, 1, 3), signal, np.float32)
    light = imagecodecs.cms_transform(pixel, profile, linear, colorspace="rgb", outcolorspace="rgb")
    np.testing.assert_allclose(203 * light, candelas, atol=0.5)


@pytest.mark.parametrize("suffix", ["jpg", "tif", "webp", "avif"])
def test_gamma_becomes_a_profile(enlarge, suffix):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (100_000).to_bytes(4))
    Image.new("RGB", (8, 8), (64, 64, 64)).save("in.png", pnginfo=chunks)
    assert enlarge("in.png", f"out.{suffix}") == ""
    with Image.open(f"out.{suffix}") as result:
        np.testing.assert_allclose(as_srgb(np.asarray(result), result.info["icc_profile"]), 137, atol=1)


def test_the_resolution_of_exif_wins_over_that_of_jfif(enlarge):
    exif = Image.Exif()
    exif.update({Base.XResolution: 300, Base.YResolution: 300, Base.ResolutionUnit: 2})
    Image.new("L", (8, 8)).save("in.jpg", exif=exif, dpi=(72, 72))
    enlarge("in.jpg", "out.jpg")
    with Image.open("out.jpg") as result:
        assert (result.info["jfif_density"], result.getexif()[Base.XResolution]) == ((600, 600), 600)


def test_long_xmp_survives(enlarge):
    history = "".join(f"step {number}; " for number in range(20_000))
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt("XML:com.adobe.xmp", packet('dc:title="t"', f"<dc:history>{history}</dc:history>").decode())
    Image.new("L", (8, 8)).save("in.png", pnginfo=chunks)
    assert enlarge("in.png", "a.jpg") == enlarge("a.jpg", "b.jpg") == enlarge("b.jpg", "c.png") == ""
    with Image.open("b.jpg") as result:
        prefix = b"http://ns.adobe.com/xmp/extension/\0"
        extension = b"".join(body[len(prefix) + 40 :] for _, body in result.applist if body.startswith(prefix))
        assert hashlib.md5(extension).hexdigest().upper().encode() in result.info["xmp"]
        assert b'dc:title="t"' in result.info["xmp"]
    whole = Image.open("c.png").info["xmp"]
    assert [element.text for element in ElementTree.fromstring(whole).iter("{urn:dc}history")] == [history]
    assert (whole.count(b"dc:title"), b"HasExtendedXMP" in whole) == (1, False)


def test_a_gain_map_and_a_video_are_named_and_no_longer_announced(enlarge):
    attributes = 'dc:title="t" xmlns:hdrgm="urn:h" hdrgm:Version="1.0" xmlns:GCamera="urn:c" GCamera:MotionPhoto="1"'
    listing = '<Container:Directory xmlns:Container="urn:d"><rdf:li>GainMap</rdf:li></Container:Directory>'
    more = {"save_all": True, "append_images": [Image.new("L", (4, 4))], "xmp": packet(attributes, listing)}
    Image.new("RGB", (8, 8)).save(data := io.BytesIO(), "MPO", **more)
    private = segment(0xE9, b"Vendor\0abc")
    Path("in.jpg").write_bytes(data.getvalue() + b"\0\0\0\x18ftypmp42")
    warning = enlarge("in.jpg", "out.jpg")
    assert ("gain map" in warning, "video" in warning, warning.count("\n")) == (True, True, 1)
    assert Image.open("out.jpg").info["xmp"] == packet('dc:title="t" xmlns:GCamera="urn:c"')
    Image.new("RGB", (8, 8)).save("private.jpg", extra=private)
    assert "APP9 Vendor" in enlarge("private.jpg", "bare.jpg")


def test_what_counts_in_pixels_is_adjusted_and_what_a_crop_spoils_is_named(enlarge):
    exif = Image.Exif()
    exif[IFD.Exif] = {0x9214: (4, 2, 2, 2), Base.FocalPlaneXResolution: 100.0, Base.FocalPlaneYResolution: 100.0}
    path = struct.pack(">4sHHI", b"8BIM", 2000, 0, 4) + b"path"
    xmp = packet(
        'xmlns:GPano="urn:p" GPano:FullPanoWidthPixels="8"',
        "<GPano:FullPanoHeightPixels>4</GPano:FullPanoHeightPixels>",
    )
    Image.new("L", (8, 4)).save("in.jpg", exif=exif, xmp=xmp, extra=segment(0xED, b"Photoshop 3.0\0" + path))
    assert enlarge("in.jpg", "out.jpg", factor="2,3") == ""
    with Image.open("out.jpg") as result:
        assert result.info["xmp"] == xmp.replace(b'"8"', b'"24"').replace(b">4<", b">8<")
        assert result.info["photoshop"] == {2000: b"path"}
        details = result.getexif().get_ifd(IFD.Exif)
        assert (details[0x9214], details[Base.FocalPlaneXResolution]) == ((12, 4, 6, 4), 300)
    warning = enlarge("in.jpg", "part.jpg", "--crop", "1,1,4,2")
    assert ("panorama" in warning, "clipping paths" in warning) == (True, True)
    assert b"GPano" not in Path("part.jpg").read_bytes()


def test_a_maker_note_stays_where_its_offsets_point(enlarge):
    exif = Image.Exif()
    exif.update({Base.ImageWidth: 8, Base.ImageLength: 8, Base.XResolution: 72, Base.Make: "Maker"})
    exif[IFD.Exif] = {IFD.MakerNote: b"a note with offsets", Base.ISOSpeedRatings: 400}
    Image.new("L", (8, 8)).save("in.jpg", exif=exif)
    enlarge("in.jpg", "out.jpg")
    before, after = (Image.open(name) for name in ("in.jpg", "out.jpg"))
    assert after.info["exif"].index(b"a note") == before.info["exif"].index(b"a note")
    assert after.getexif().get_ifd(IFD.Exif) == exif[IFD.Exif]


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_exif_tags_have_the_types_of_the_standard(enlarge, suffix):
    exif = Image.Exif()
    exif[IFD.Exif] = {Base.UserComment: b"ASCII\0\0\0hi", Base.ExposureBiasValue: IFDRational(1, 2)}
    exif[IFD.Exif] |= dict.fromkeys((Base.FocalPlaneXResolution, Base.FocalPlaneYResolution), IFDRational(5184000, 907))
    Image.new("L", (8, 8)).save("in.jpg", exif=exif)
    enlarge("in.jpg", f"out.{suffix}")
    data = Path(f"out.{suffix}").read_bytes()
    for entry in (Base.UserComment, 7, 10), (Base.ExposureBiasValue, 10, 1), (Base.FocalPlaneXResolution, 5, 1):
        assert any(struct.pack(order + "HHI", *entry) in data for order in "<>")  # tag, type and count
    details = Image.open(f"out.{suffix}").getexif().get_ifd(IFD.Exif)
    assert float(details[Base.FocalPlaneXResolution]) == pytest.approx(2 * 5184000 / 907)
