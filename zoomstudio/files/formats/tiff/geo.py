"""Reads and writes the tags of GeoTIFF and of GDAL."""

import html
import re
from dataclasses import replace
from typing import Any

import numpy as np
from tifffile import TiffPage

from zoomstudio.files.picture.meaning.metadata import Block, PageInfo
from zoomstudio.files.picture.meaning.place import Place

_NUMBERS = {"scale": 33550, "tie_points": 33922, "matrix": 34264, "polynomials": 50844, "key_numbers": 34736}
_KEYS, _KEY_TEXT, _GDAL_METADATA, _NODATA = 34735, 34737, 42112, 42113
CODES = (*_NUMBERS.values(), _KEYS, _KEY_TEXT, _GDAL_METADATA, _NODATA)

_ITEM = re.compile(r"\s*<Item\b([^>]*)>(.*?)</Item>", re.DOTALL)
_OF_THE_OLD_PIXELS = re.compile(r'name="STATISTICS_|domain="(IMAGE_STRUCTURE|TILING_SCHEME)"')


def raw_value(page: TiffPage, code: int) -> bytes:
    """Returns a tag's stored bytes, which tifffile would decode or trim."""
    if (tag := page.tags.get(code)) is None:
        return b""
    page.parent.filehandle.seek(tag.valueoffset)
    return page.parent.filehandle.read(tag.valuebytecount)


def tag_numbers(page: TiffPage, code: int) -> tuple[Any, ...]:
    return tuple(np.ravel(page.tags.valueof(code, ())).tolist())


def read(page: TiffPage, info: PageInfo, unread: list[str]) -> PageInfo:
    numbers = {field: tag_numbers(page, code) for field, code in _NUMBERS.items()}
    key_text = raw_value(page, _KEY_TEXT).rstrip(b"\0").decode("latin-1")
    place = Place(keys=tag_numbers(page, _KEYS), key_text=key_text, **numbers)
    if place != Place():
        info = replace(info, place=place)
    if stated := raw_value(page, _NODATA).strip(b"\0 "):
        try:
            info = replace(info, nodata=float(stated.replace(b",", b".")))
        except ValueError:
            unread.append("the nodata value, which is no number")
    xml = raw_value(page, _GDAL_METADATA).rstrip(b"\0").decode(errors="replace")
    xml = _ITEM.sub(lambda item: "" if _OF_THE_OLD_PIXELS.search(item[1]) else item[0], xml)
    if _ITEM.search(xml):
        block = Block(("TIFF",), _GDAL_METADATA, ("s", 0, xml.encode()), "GDAL's metadata (such as scales and units)")
        info = replace(info, blocks=(*info.blocks, block))
    return info


def with_band_names(info: PageInfo) -> PageInfo:
    """Names the channels by the bands' descriptions in GDAL's metadata."""
    channels = list(info.channels)
    *_, xml = info.blocks_for("TIFF").get(_GDAL_METADATA, [b""])
    for attributes, text in _ITEM.findall(xml.decode()):
        sample = re.search(r'sample="(\d+)"', attributes)
        if 'role="description"' in attributes and sample and int(sample[1]) < len(channels):
            channels[int(sample[1])] = replace(channels[int(sample[1])], name=html.unescape(text))
    return replace(info, channels=tuple(channels))


def for_tifffile(info: PageInfo) -> list[Any]:
    """Returns the place on the map and the nodata value as tifffile's `extratags`."""
    tags: list[Any] = []
    if place := info.place:
        for field, code in _NUMBERS.items():
            if numbers := getattr(place, field):
                tags.append((code, "d", len(numbers), numbers, True))
        if place.keys:
            tags.append((_KEYS, "H", len(place.keys), place.keys, True))
        if place.key_text:
            tags.append((_KEY_TEXT, "s", 0, place.key_text.encode("latin-1"), True))
    if info.nodata is not None:
        tags.append((_NODATA, "s", 0, repr(float(info.nodata)).removesuffix(".0"), True))
    return tags
