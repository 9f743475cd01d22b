"""Writes a TIFF as a stream: only one row of tiles is held at a time."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, BinaryIO

import numpy as np
import tifffile

from zoomstudio.files.formats.strips import strips_of
from zoomstudio.files.formats.tiff import exif_tags, imagej, ome_writing, series, tags
from zoomstudio.files.picture.meaning.metadata import PageInfo
from zoomstudio.files.picture.output import Output, Page

_TILE = 256
_TILED_FROM = 2048 * 2048  # smaller images are written in strips, which every program reads
_BIGTIFF_FROM = 2**32 - 2**28
_TILES_BUFFERED = 2**24  # bytes


def write(file: BinaryIO, output: Output) -> None:
    if output.pages[0].dtype == bool and output.info.nodata == 1:
        output = output.described(nodata=255)
    output = replace(output, pages=[_as_numbers(page) for page in output.pages])
    dialect = output.metadata.dialect
    if dialect == "OME":
        output = ome_writing.with_stacks(output)
    is_big = sum(page.nbytes for page in output.pages) >= _BIGTIFF_FROM
    # ImageJ reads no BigTIFF. It writes such a stack as one directory, whose pixels simply go on.
    fits_one = output.pages[0].nbytes < _BIGTIFF_FROM and not exif_tags.has_directories(output.info.exif)
    following = output.pages[1:] if is_big and dialect == "ImageJ" and fits_one else []
    with_exif = {}
    with tifffile.TiffWriter(file, bigtiff=is_big and not following, ome=False, shaped=False) as tiff:
        for number, run in enumerate(_runs(output)):
            pages, info = output.pages[run.start : run.stop - len(following)], output.metadata.pages[run.start]
            options = _options(pages, info)
            extra = tags.for_tifffile(info, bool(dialect), output.lost)
            if dialect == "ImageJ":
                options |= imagej.options(output, tiff.tiff.byteorder)
            elif dialect == "OME" and number == 0:
                options["description"] = ome_writing.description(output)
            elif dialect == "tifffile":
                options["description"] = series.description(output.metadata.stacks[number], pages[0])
            options["extratags"] = [*extra, *options.get("extratags", ())]
            is_packed = info.bits and info.white == (white := 2**info.bits - 1) and not (info.nodata or 0) > white
            if is_packed and not dialect:  # a dialect's readers know whole bytes only
                options["bitspersample"] = info.bits
            _write_run(tiff, pages, options, may_tile=dialect != "ImageJ")
            if info.exif:
                with_exif[run.start] = info.exif
    file.seek(0, os.SEEK_END)
    file.writelines(band.tobytes() for page in following for band in page.bands())
    exif_tags.append_directories(file, with_exif)


def _as_numbers(page: Page) -> Page:
    """Turns booleans into bytes, and drops the axis of a lone channel, which tifffile would take for the width."""
    if page.dtype == bool:
        return page.converted(lambda band: band.astype(np.uint8) * 255)
    return page.converted(lambda band: band) if page.shape[2:] == (1,) else page


def _runs(output: Output) -> list[range]:
    """Returns the runs of pages that share their tags, which are written on the first of each."""
    if output.metadata.dialect:
        return [pages for _, pages in output.metadata.stacks_with_pages()]

    def kind(index: int) -> object:
        page, info = output.pages[index], output.metadata.pages[index]
        # Tags that readers take from each page alone, and that tifffile would write once.
        is_own = info.place or info.nodata is not None or info.label or (info.exif and info.duration is None)
        return index if is_own else (page.shape, page.dtype, replace(info, duration=None))

    runs = [list(run) for _, run in groupby(range(len(output.pages)), kind)]
    return [range(run[0], run[-1] + 1) for run in runs]


def _options(pages: Sequence[Page], info: PageInfo) -> dict[str, Any]:
    page, own = pages[0], info.blocks_for("TIFF")
    is_rgb = info.count("color") == 3
    extras = [
        "unassalpha" if channel.role == "alpha" else "unspecified" for channel in info.channels[3 if is_rgb else 1 :]
    ]
    options: dict[str, Any] = {
        "shape": (len(pages), *page.shape) if len(pages) > 1 else page.shape,
        "dtype": page.dtype,
        "photometric": "rgb" if is_rgb else "miniswhite" if "inverted" in own else "minisblack",
        "planarconfig": "contig" if page.channels > 1 else None,
        "extrasamples": extras or None,
        "iccprofile": info.profile,
        "software": False,
        "metadata": None,
    }
    if "palette" in own:
        options |= {"photometric": "palette", "colormap": np.frombuffer(own["palette"], np.uint16).reshape(3, -1)}
    if stated := info.resolution:
        options |= {"resolution": (stated.across, stated.down), "resolutionunit": stated.unit.upper()}
    return options


def _write_run(tiff: tifffile.TiffWriter, pages: Sequence[Page], options: dict[str, Any], may_tile: bool) -> None:
    """Writes pages as tiles or strips. ImageJ reads no tiles, and tifffile packs odd bit depths only uncompressed."""
    page, is_packed = pages[0], "bitspersample" in options
    if may_tile and page.shape[0] * page.shape[1] >= _TILED_FROM:
        if not is_packed:
            options |= {"compression": "zlib", "compressionargs": {"level": 1}, "predictor": page.dtype.kind == "u"}
        strips = (strip for page in pages for strip in strips_of(page, _TILE))
        tiles = (strip[:, left : left + _TILE] for strip in strips for left in range(0, page.shape[1], _TILE))
        tiff.write(tiles, tile=(_TILE, _TILE), buffersize=_TILES_BUFFERED, **options)
    elif is_packed:
        tiff.write((page.whole() for page in pages), **options)
    else:
        tiff.write((band.tobytes() for page in pages for band in page.bands()), **options)
