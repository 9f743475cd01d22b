"""Converts a page's stored samples to grey or RGB with straight alpha, beside any bands of data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.runtime.cache import Cache
from zoomstudio.files.formats import common
from zoomstudio.files.formats.color import CMYK_NOTE, LAB_NOTE, cmyk_to_rgb, lab_to_rgb
from zoomstudio.files.picture.frames import Unread
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.metadata import Block, PageInfo
from zoomstudio.files.picture.meaning.stack import Channel
from zoomstudio.files.picture.output import Page

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_DECODED_AS_RGB = (*_JPEG, COMPRESSION.APERIO_JP2000_YCBC)
_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_COLOR_SAMPLES = {
    **dict.fromkeys((PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE, PHOTOMETRIC.MASK), 1),
    **dict.fromkeys((PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, *_LAB), 3),
    PHOTOMETRIC.SEPARATED: 4,
}

Conversion = Callable[[Pixels, TiffPage, PageInfo, list[str]], tuple[Pixels, PageInfo]]
"""The signature of `as_stored` and `interpreted`."""


@dataclass(frozen=True)
class SamplePlane:
    """One image of a page, not yet decoded."""

    page: TiffPage
    decode: Callable[[], Pixels]
    """Gives new pixels, always with an axis for the samples."""

    def frame(self, convert: Conversion, info: PageInfo, notes: list[str]) -> tuple[Unread, PageInfo]:
        """Returns the unread frame and its metadata, which are found by converting a single pixel."""
        page = self.page
        separate, _, height, width, together = page.shaped
        samples, dtype = (3, np.dtype(np.uint8)) if _needs_libtiff(page) else (separate * together, page.dtype)
        pixel, meaning = convert(np.zeros((1, 1, samples), dtype), page, info, notes)
        shape = (height, width, *pixel.shape[2:])
        return Unread(shape, pixel.dtype, lambda: convert(self.decode(), page, info, [])[0]), meaning


def bits_of(page: TiffPage) -> int:
    """Returns the bits per sample. Fields of unequal width, as in 5-6-5, are decoded to fill their type."""
    bits = page.bitspersample
    return bits if isinstance(bits, int) else 8 if max(bits) <= 8 else 16


def _ordered(stored: Pixels, page: TiffPage) -> Pixels:
    """Reshapes decoded samples to (planes, rows, columns, samples)."""
    separate, _, height, width, together = page.shaped
    return np.moveaxis(stored.reshape(-1, *page.shaped), 1, -1).reshape(-1, height, width, together * separate)


def planes_of(page: TiffPage, last: Cache[Pixels]) -> list[SamplePlane]:
    """Returns a page's planes: one, unless the page is a volume."""
    if page.dtype is None:
        raise ValueError(f"its samples of {page.bitspersample} bits are of a kind that is not supported")
    if _needs_libtiff(page):
        return [SamplePlane(page, partial(_from_ycbcr, page))]
    if page.imagedepth == 1:
        return [SamplePlane(page, lambda: _ordered(page.asarray(), page)[0])]
    return planes_within(page, page.imagedepth, page.dataoffsets[0] if page.is_final else None, page.asarray, last)


def planes_within(
    page: TiffPage, count: int, offset: int | None, decode_all: Callable[[], Pixels], last: Cache[Pixels]
) -> list[SamplePlane]:
    """Returns the planes of a directory that holds several. They lie raw from `offset` on, or are decoded together.

    `last` keeps those that were.
    """
    assert page.dtype is not None
    size, dtype = page.size // page.imagedepth, page.dtype
    handle, stored_type = page.parent.filehandle, dtype.newbyteorder(page.parent.byteorder)

    def plain(start: int) -> Pixels:
        separate, _, height, width, together = page.shaped
        samples = handle.read_array(stored_type, size, start).reshape(separate, height, width, together)
        return np.moveaxis(samples, 0, -1).reshape(height, width, -1)

    def among_all(number: int) -> Pixels:
        return last.get(page.offset, lambda: _ordered(decode_all(), page))[number].copy()

    if offset is None or (page.imagedepth > 1 and page.shaped[0] > 1):
        common.check_memory(2 * count * size * dtype.itemsize)
        return [SamplePlane(page, partial(among_all, number)) for number in range(count)]
    if offset + count * size * dtype.itemsize > handle.size:
        raise ValueError("it is truncated")
    return [SamplePlane(page, partial(plain, offset + number * size * dtype.itemsize)) for number in range(count)]


def _needs_libtiff(page: TiffPage) -> bool:
    return page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _DECODED_AS_RGB


def _from_ycbcr(page: TiffPage) -> Pixels:
    # tifffile leaves YCbCr as it is, and cannot unpack it where it is subsampled. libtiff does both.
    handle = page.parent.filehandle
    common.check_memory(2 * handle.size)
    handle.seek(0)
    data = bytearray(handle.read())
    if tag := page.tags.get("Orientation"):  # which libtiff would apply by half
        data[tag.valueoffset : tag.valueoffset + 2] = b"\1\0" if page.parent.byteorder == "<" else b"\0\1"
    rgba = imagecodecs.tiff_decode(data, index=page.index, asrgb=True)
    return np.ascontiguousarray(rgba[..., :3])


def is_recoded(page: TiffPage) -> bool:
    """Tells whether `interpreted` gives other numbers than the stored ones, which TIFF could hold as they are."""
    is_indirect = page.photometric in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.MINISWHITE)
    return page.samplesperpixel == 1 and (is_indirect or bits_of(page) < 8)


def as_stored(pixels: Pixels, page: TiffPage, info: PageInfo, _notes: list[str]) -> tuple[Pixels, PageInfo]:
    """Keeps the stored values of a page that `is_recoded`, with its palette or inversion as metadata."""
    pixels, blocks = pixels[..., 0], list(info.blocks)
    pixels = pixels.astype(np.uint8) if pixels.dtype == bool else pixels
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        colormap = np.zeros((3, 256**pixels.itemsize), np.uint16)
        colormap[:, : page.colormap.shape[1]] = page.colormap
        blocks.append(Block(("TIFF",), "palette", colormap.tobytes(), "the palette"))
    elif page.photometric == PHOTOMETRIC.MINISWHITE:
        blocks.append(Block(("TIFF",), "inverted", True, "that zero is white"))
    return pixels, replace(info, channels=(Channel("color"),), blocks=tuple(blocks))


def interpreted(pixels: Pixels, page: TiffPage, info: PageInfo, notes: list[str]) -> tuple[Pixels, PageInfo]:
    model, bits = page.photometric, bits_of(page)
    if model not in _COLOR_SAMPLES:
        name = getattr(model, "name", model)
        raise ValueError(f"its colour model {name} is not supported; convert it to RGB first")
    count = _COLOR_SAMPLES[PHOTOMETRIC(model)]
    has_other_inks = model == PHOTOMETRIC.SEPARATED and page.tags.valueof("InkSet", 1) != 1
    if has_other_inks or pixels.shape[2] - len(page.extrasamples) < count:
        model, count = PHOTOMETRIC.MINISBLACK, 1
    kinds = [EXTRASAMPLE.UNSPECIFIED] * pixels.shape[2] + list(page.extrasamples)
    extras = kinds[len(kinds) - pixels.shape[2] + count :]
    roles = [Channel("alpha" if kind in _ALPHAS else "data") for kind in extras]
    if model == PHOTOMETRIC.PALETTE and page.colormap is not None:
        return _from_palette(pixels, page, info, roles, notes)

    pixels = pixels.astype(np.uint8) if pixels.dtype == bool else pixels
    white = 2**bits - 1 if pixels.dtype.kind == "u" else 1
    is_plain = model in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.RGB)
    if pixels.dtype.kind == "u" and bits < 16 and bits != 8:
        if bits > 8 and is_plain and Channel("alpha") not in roles:  # measurements keep their numbers
            info = replace(info, bits=bits, white=white)
        else:
            pixels, info = common.to_full_range(pixels, white), replace(info, **common.depth_fields(bits))
            nodata = info.nodata and info.nodata * np.iinfo(pixels.dtype).max / white
            white, info = np.iinfo(pixels.dtype).max, replace(info, nodata=nodata and float(round(nodata)))

    colors, others = pixels[..., :count], pixels[..., count:]
    if EXTRASAMPLE.ASSOCALPHA in extras and model not in _LAB:
        colors[...] = common.unpremultiplied(colors, others[..., [extras.index(EXTRASAMPLE.ASSOCALPHA)]], white)
    if model == PHOTOMETRIC.MINISWHITE:
        colors[...] = white - colors
        info = replace(info, nodata=None if info.nodata is None else white - info.nodata)
    elif model == PHOTOMETRIC.SEPARATED or model in _LAB:
        notes.append(LAB_NOTE if model in _LAB else CMYK_NOTE)
        if info.nodata is not None:  # it would mark other pixels among the converted values
            notes.append("the nodata value was dropped with the old colour model")
        colors = _from_lab(colors, PHOTOMETRIC(model)) if model in _LAB else _from_inks(colors, info.color.icc)
        if others.dtype != colors.dtype:
            others = others.view(colors.dtype)
        pixels, info, count = np.dstack([colors, others]), replace(info, color=ColorSpace(), nodata=None), 3

    # Grey with further bands is how a file of several measurements is written.
    role = Channel("data" if count == 1 and Channel("data") in roles else "color")
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels, replace(info, channels=(role,) * count + tuple(roles))


def _from_palette(
    pixels: Pixels, page: TiffPage, info: PageInfo, roles: list[Channel], notes: list[str]
) -> tuple[Pixels, PageInfo]:
    assert page.colormap is not None
    palette, indices = page.colormap.T, pixels[..., 0].view(f"u{pixels.itemsize}")
    parts = [(palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[indices]]
    if roles:
        parts.append(np.rint(pixels[..., 1:] * np.float32(255 / (2 ** bits_of(page) - 1))).astype(np.uint8))
    elif info.nodata is not None:
        parts.append(np.where(indices == info.nodata, np.uint8(0), np.uint8(255)))
        roles = [Channel("alpha")]
        notes.append("the nodata pixels were made transparent")
    return np.dstack(parts), replace(info, channels=(Channel("color"),) * 3 + tuple(roles), nodata=None)


def _from_inks(inks: Pixels, icc: bytes | None) -> Pixels:
    if inks.dtype in (np.uint8, np.uint16):
        return cmyk_to_rgb(inks, icc)
    white = np.iinfo(inks.dtype).max if inks.dtype.kind in "ui" else 1
    rgb = cmyk_to_rgb(np.rint(inks.clip(0, white) * (65535 / white)).astype(np.uint16), icc)
    return (rgb * (white / 65535)).astype(inks.dtype)


def _from_lab(stored: Pixels, model: PHOTOMETRIC) -> Pixels:
    if stored.dtype.kind == "f":
        return lab_to_rgb(stored).astype(stored.dtype)
    unsigned, signed = np.dtype(f"u{stored.itemsize}"), np.dtype(f"i{stored.itemsize}")
    white, unit = np.iinfo(unsigned).max, 256 ** (stored.itemsize - 1)

    def convert(band: Pixels) -> Pixels:
        if model == PHOTOMETRIC.CIELAB:
            lightness, opponents = band[..., 0] / white, band[..., 1:].view(signed) / unit
        else:  # ICC's encoding has no signs
            lightness, opponents = band[..., 0] / (255 * unit), band[..., 1:] / unit - 128
        return np.rint(white * lab_to_rgb(np.dstack([100 * lightness, opponents]))).astype(unsigned)

    return Page.of(stored.view(unsigned)).converted(convert).whole()
