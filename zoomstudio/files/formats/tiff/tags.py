"""Converts between a page's TIFF tags and its `PageInfo`."""

from typing import Any, BinaryIO

import numpy as np
from tifffile import TiffPage

from zoomstudio.files.formats import common, photoshop
from zoomstudio.files.formats.tiff import exif_tags, geo
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.measures import Resolution
from zoomstudio.files.picture.meaning.metadata import Block, PageInfo

_ORIENTATION, _PAGE_NAME, _PAGE_NUMBER, _WHITE_POINT, _PRIMARIES, _SUB_IMAGES = 274, 285, 297, 318, 319, 330
_XMP, _IPTC, _PHOTOSHOP, _ICC = 700, 33723, 34377, 34675
_UNITS = {2: "inch", 3: "centimeter"}
# These say how the old pixels were stored.
_OF_THE_PIXELS = (
    *range(254, 267),  # kind of page, size, depth, compression, colour model, dithering
    *(273, *range(277, 285), 288, 289, 296),  # strips, samples, extremes, resolution
    *(292, 293, 317, *range(320, 329), 346),  # fax, predictor, palette, tiles
    *(332, 334, 336, *range(338, 342)),  # inks, extra samples, type
    *(347, *range(512, 522), *range(529, 533)),  # JPEG and YCbCr
    *(32995, 32996, 32997, 32998, 50674, 59932),  # SGI's forms of these, LERC, padding
)
_READ = (_ORIENTATION, _PAGE_NAME, _PAGE_NUMBER, _WHITE_POINT, _PRIMARIES, _SUB_IMAGES, _XMP, _IPTC, _PHOTOSHOP, _ICC)
_OF_IMAGEJ = (50838, 50839)
_KNOWN = frozenset((*_OF_THE_PIXELS, *_READ, *exif_tags.CODES, *geo.CODES))
_NOT_READ = {37724: "Photoshop's layers", 52545: common.CREDENTIALS}


def _fractions(page: TiffPage, code: int) -> list[float]:
    numbers = np.ravel(page.tags.valueof(code, ())).tolist()
    if len(numbers) == 1:  # a plain number, against the rules
        return [float(numbers[0])]
    return [above / below if below else 0 for above, below in zip(numbers[::2], numbers[1::2], strict=False)]


def resolution_numbers(page: TiffPage) -> tuple[float, float]:
    """Returns XResolution and YResolution, or zeros if they are not stated."""
    across = _fractions(page, 282) or [0]
    return across[0], (_fractions(page, 283) or across)[0]


def _color(page: TiffPage) -> ColorSpace:
    corners = _fractions(page, _WHITE_POINT) + _fractions(page, _PRIMARIES)
    is_stated = len(corners) == 8 and all(corners)
    return ColorSpace(geo.raw_value(page, _ICC) or None, chromaticities=tuple(corners) if is_stated else None)


def read(file: BinaryIO, page: TiffPage, unread: list[str]) -> PageInfo:
    """Reads a page's metadata, except its channels."""
    tiff = page.parent
    for tag in page.tags:
        if tag.code not in _KNOWN and not (tag.code in _OF_IMAGEJ and tiff.is_imagej and not tiff.is_ome):
            unread.append(_NOT_READ.get(tag.code, f"the tag {tag.name}"))
    if page.subifds:
        unread.append("the smaller copies or further images under its pages (a pyramid, SubIFDs)")
    iptc, blocks = photoshop.read(geo.raw_value(page, _PHOTOSHOP), unread)
    if len(number := np.ravel(page.tags.valueof(_PAGE_NUMBER, ())).tolist()) == 2 and number[1] > 1:
        blocks += (Block(("TIFF",), _PAGE_NUMBER, ("H", 2, tuple(number)), ""),)
    orientation = page.tags.valueof(_ORIENTATION, 1)
    has_own_description = not (page.is_shaped or page.is_imagej or page.is_ome or tiff.is_imagej)
    info = common.page_info(
        exif_tags.read(file, page, has_own_description, unread),
        geo.raw_value(page, _XMP),
        unread,
        color=_color(page),
        orientation=int(orientation) if orientation in range(1, 9) else 1,
        resolution=Resolution.stated(*resolution_numbers(page), _UNITS.get(page.resolutionunit)),
        label=geo.raw_value(page, _PAGE_NAME).rstrip(b"\0").decode(errors="replace"),
        iptc=geo.raw_value(page, _IPTC) or iptc,
        blocks=blocks,
    )
    return geo.read(page, info, unread)


def for_tifffile(info: PageInfo, has_dialect: bool, lost: list[str]) -> list[Any]:
    """Returns a page's metadata as tifffile's `extratags`."""
    tags = exif_tags.for_tifffile(info.exif, not has_dialect, lost) + geo.for_tifffile(info)
    for code, content in {_XMP: info.xmp, _IPTC: info.iptc, _PHOTOSHOP: photoshop.paths_of(info)}.items():
        if content:
            tags.append((code, 7 if code == _IPTC else "B", len(content), content, True))
    if info.label and not has_dialect:
        tags.append((_PAGE_NAME, "s", 0, info.label.encode(), True))
    return tags + [(key, *content, True) for key, content in info.blocks_for("TIFF").items() if isinstance(key, int)]
