"""Reads a TIFF's pages, and then its OME, ImageJ or tifffile description. The pixels are decoded later."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.runtime.cache import Cache
from zoomstudio.files.formats import common
from zoomstudio.files.formats.tiff import geo, imagej, ome_reading, samples, series, tags
from zoomstudio.files.formats.tiff.samples import SamplePlane
from zoomstudio.files.formats.unsupported import RAW
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.meaning.stack import Channel
from zoomstudio.files.picture.picture import Picture

logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # its remarks would precede our one line

_RAW_MODELS = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_RAW_COMPRESSIONS = (32767, 32769, 32770, 34713, 65535)  # Sony, Epson, Samsung, Nikon, Pentax
_PYRAMID = "the pyramid of smaller copies (overviews)"


def read(file: BinaryIO) -> Picture:
    tiff = TiffFile(file, name="image")  # it owns no file, and lasts as long as the frames
    every_page = [page.aspage() for page in tiff.pages]
    if not every_page:
        raise ValueError("it is truncated, or holds no image")
    _refuse_raw(every_page[0])
    unread: list[str] = []
    pages = _images(tiff, every_page, unread)
    planes = _planes(tiff, pages)
    infos = {page.offset: tags.read(file, page, unread) for page in pages}
    unread = list(dict.fromkeys(unread))

    def described(parts: Sequence[tuple[Array, PageInfo]], notes: list[str]) -> Picture:
        metadata = Metadata(tuple(geo.with_band_names(info) for _, info in parts))
        plain = Picture([frame for frame, _ in parts], metadata, notes, list(unread))
        return _in_its_dialect(plain, tiff, planes, os.path.basename(str(getattr(file, "name", ""))))  # noqa: PTH119

    def converted(convert: samples.Conversion, notes: list[str]) -> list[tuple[Array, PageInfo]]:
        return [plane.frame(convert, infos[plane.page.offset], notes) for plane in planes]

    first, stored = infos[pages[0].offset], None
    is_measured = tiff.is_ome or tiff.is_imagej or first.place or first.nodata is not None
    masks = [page for page in every_page if page.is_mask and not page.is_reduced and page not in pages]
    if is_measured and not masks and all(map(samples.is_recoded, pages)):
        stored = described(converted(samples.as_stored, []), [])
    notes = ["its stored values were replaced by the colours that they stand for"] if stored else []
    parts = converted(samples.interpreted, notes)
    if masks:
        parts = _masked(parts, masks, notes, unread)
    return replace(described(parts, list(dict.fromkeys(notes))), as_stored=stored)


def _refuse_raw(first: TiffPage) -> None:
    """Refuses a camera RAW file, whose first page is a thumbnail with the sensor's values under it."""
    try:
        pages = [first, *(page.aspage() for page in first.pages or ())]
    except (tifffile.TiffFileError, ValueError, IndexError):
        pages = [first]
    if first.is_dng or any(page.photometric in _RAW_MODELS or page.compression in _RAW_COMPRESSIONS for page in pages):
        raise RAW.refusal()


def _images(tiff: TiffFile, pages: list[TiffPage], unread: list[str]) -> list[TiffPage]:
    """Returns the pages that are images, without masks, thumbnails and pyramids."""
    if series.is_slide(tiff):
        wanted = {page.offset for page in tiff.series[0].pages if page}
        if len(wanted) < len(pages):
            unread.append("the slide's pyramid, label and overview")
        return [page for page in pages if page.offset in wanted]
    images = [page for page in pages if not page.is_reduced and not page.is_mask] or pages
    if any(page.is_reduced and page not in images for page in pages) and not tiff.is_lsm:
        unread.append(_PYRAMID)
    return images


def _planes(tiff: TiffFile, pages: list[TiffPage]) -> list[SamplePlane]:
    for page in pages:
        bytes_per_pixel = page.samplesperpixel * (page.dtype or np.dtype("u8")).itemsize
        if page.photometric != PHOTOMETRIC.MINISBLACK and page.photometric != PHOTOMETRIC.RGB:
            bytes_per_pixel += 4  # and the colours that they stand for
        common.check_size(page.imagewidth, page.imagelength, bytes_per_pixel)
        if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True)), default=0) > tiff.filehandle.size:
            raise ValueError("it is truncated")
    first, last = pages[0], Cache[Pixels](0, fewest=1)
    # One directory may stand for a whole stack: in MetaMorph's files, and in ImageJ's past 4 GB.
    if len(pages) == 1 and (tiff.is_imagej or tiff.is_stk or tiff.is_shaped) and tiff.series[0].size > first.size:
        whole = tiff.series[0]
        count = whole.size * first.imagedepth // first.size
        return samples.planes_within(first, count, whole.dataoffset, whole.asarray, last)
    _check_chain(tiff)
    if len(pages) == 1 and tiff.is_imagej:
        _check_lone_page(tiff, first)
    return [plane for page in pages for plane in samples.planes_of(page, last)]


def _check_chain(tiff: TiffFile) -> None:
    """Raises if the link to the next page leads out of the file, where tifffile stops silently."""
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    link = tiff.filehandle.read(tiff.tiff.offsetsize)
    if int.from_bytes(link, "little" if tiff.byteorder == "<" else "big") >= tiff.filehandle.size:
        raise ValueError("it is truncated, and its last pages are missing")


def _check_lone_page(tiff: TiffFile, page: TiffPage) -> None:
    """Raises if a stack with one directory is cut short, of which tifffile silently gives the first page."""
    described = (tiff.imagej_metadata or {}).get("images", 1)
    held = (tiff.filehandle.size - page.dataoffsets[0]) // page.nbytes
    if page.is_contiguous and isinstance(described, int) and 1 < held < described:
        raise ValueError(f"it is truncated, after {held} of its {described} pages")


def _masked(
    parts: list[tuple[Array, PageInfo]], masks: list[TiffPage], notes: list[str], unread: list[str]
) -> list[tuple[Array, PageInfo]]:
    """Turns GDAL's mask of valid pixels into alpha, where the page can take an alpha channel."""
    frame, info = parts[0]
    takes_alpha = len(info.channels) in (1, 3) and frame.dtype in (np.uint8, np.uint16) and not info.white
    if len(parts) > 1 or len(masks) > 1 or not takes_alpha or masks[0].shape != frame.shape[:2]:
        unread.append("the mask of valid pixels")
        return parts
    notes.append("its mask of valid pixels became transparency")
    alpha = (masks[0].asarray() > 0).astype(frame.dtype) * np.iinfo(frame.dtype).max
    return [(np.dstack([np.asarray(frame), alpha]), replace(info, channels=(*info.channels, Channel("alpha"))))]


def _in_its_dialect(picture: Picture, tiff: TiffFile, planes: list[SamplePlane], file_name: str) -> Picture:
    if tiff.is_ome and tiff.ome_metadata:
        return ome_reading.applied(picture, tiff.ome_metadata, [plane.page.index for plane in planes], file_name)
    if tiff.is_imagej:
        if len({(frame.shape, frame.dtype) for frame in picture.arrays}) == 1:
            return imagej.applied(picture, tiff.pages.first)
        picture.unread.append("ImageJ's axes and calibration (its pages differ in size)")
    elif series.is_described(tiff):
        return series.applied(picture, tiff)
    return picture
