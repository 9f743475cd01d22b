"""TIFF at any depth, with stacks and their ImageJ calibration."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np
import tifffile
from PIL import Image
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from zoomstudio.files.color import cmyk_to_rgb
from zoomstudio.files.formats import tiff_exif
from zoomstudio.files.formats.pillow import CMYK_NOTE
from zoomstudio.files.metadata import upright
from zoomstudio.files.picture import Calibration, Metadata, Output, Page, Picture, Pixels, admit

logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # its remarks would precede our one line

_TILE = 256
_TILED_FROM = 2048 * 2048  # smaller images are written in strips, which every program reads
_BIGTIFF_FROM = 2**32 - 2**28
_XMP_TAG = 700
_IMAGEJ_FIELDS = (
    *("unit", "yunit", "zunit", "tunit", "spacing", "finterval", "fps", "xorigin", "yorigin", "zorigin"),
    *("mode", "min", "max", "cf", "c0", "c1", "vunit", "Info", "LUTs", "Ranges"),
)


def read(file: BinaryIO) -> Picture:
    with tifffile.TiffFile(file, name="image") as tiff:
        pages = [page.aspage() for page in tiff.pages]
        pages = [page for page in pages if not page.is_reduced and not page.is_mask] or pages
        if not pages:
            raise ValueError("it is truncated, or holds no image")
        first, calibration = pages[0], _calibration(tiff)
        count = max(len(pages), math.prod(calibration.counts) if calibration else 1)
        for page in pages:
            admit(page.imagewidth, page.imagelength, page.samplesperpixel * -(-page.bitspersample // 8), count)
            if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True)), default=0) > tiff.filehandle.size:
                raise ValueError("it is truncated")
        if tiff.is_imagej and count > len(pages):  # past 4 GB, ImageJ describes the first page only
            frames = [_interpreted(first, frame) for frame in tiff.asarray().reshape(count, *first.shape)]
        else:
            _check_chain(tiff)
            frames = [_interpreted(page, page.asarray()) for page in pages]
        if calibration:
            frames, calibration = _in_imagej_order(frames, calibration)

        is_cmyk = first.photometric == PHOTOMETRIC.SEPARATED
        xmp = first.tags.valueof(_XMP_TAG)
        metadata = Metadata(
            icc=None if is_cmyk else first.iccprofile,
            exif=tiff_exif.read(file, keep_description=not (first.is_shaped or calibration)),
            xmp=xmp.encode() if isinstance(xmp, str) else xmp,
            calibration=calibration,
            **_resolution(first, tiff),
        )
        picture = upright(frames, metadata, int(first.tags.valueof("Orientation", 1)))
        plain = not is_cmyk and not {EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA} & set(first.extrasamples)
        return replace(
            picture,
            notes=[CMYK_NOTE] * is_cmyk,
            plain_channels=plain and first.photometric != PHOTOMETRIC.RGB,
        )


def _in_imagej_order(frames: list[Pixels], calibration: Calibration) -> tuple[list[Pixels], Calibration]:
    """OME allows the pages in any order. Where their count is not the one described, they are plain slices."""
    if math.prod(calibration.counts) != len(frames):
        return frames, replace(calibration, axes="Z", counts=(len(frames),))
    order = [calibration.axes.index(axis) for axis in "TZC" if axis in calibration.axes]
    numbers = np.arange(len(frames)).reshape(calibration.counts).transpose(order)
    axes = "".join(calibration.axes[place] for place in order)
    return [frames[number] for number in numbers.flat], replace(calibration, axes=axes, counts=numbers.shape)


def _check_chain(tiff: tifffile.TiffFile) -> None:
    """tifffile stops without a word where the link to the next page leads out of the file."""
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    link = tiff.filehandle.read(tiff.tiff.offsetsize)
    if int.from_bytes(link, "little" if tiff.byteorder == "<" else "big") >= tiff.filehandle.size:
        raise ValueError("it is truncated, and its last pages are missing")


def _interpreted(page: tifffile.TiffPage, pixels: Pixels) -> Pixels:
    """Stored samples as grey or RGB with straight alpha."""
    if page.axes.startswith("S"):
        pixels = np.moveaxis(pixels, 0, -1)
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        palette = page.colormap.T
        return (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[pixels.astype(np.intp)]
    if page.bitspersample < 8:
        pixels = np.rint(pixels * np.float32(255 / (2**page.bitspersample - 1))).astype(np.uint8)
    white = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels = white - pixels
    elif page.photometric == PHOTOMETRIC.SEPARATED:
        inks = np.rint(pixels[..., :4] * np.float32(255 / white)).astype(np.uint8)
        return cmyk_to_rgb(Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes()), page.iccprofile)
    elif page.photometric == PHOTOMETRIC.YCBCR and not page.is_jfif and page.compression not in (6, 7):
        return np.asarray(Image.frombytes("YCbCr", pixels.shape[1::-1], pixels.tobytes()).convert("RGB"))
    elif page.photometric not in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR):
        raise ValueError(f"its colour model {getattr(page.photometric, 'name', page.photometric)} is not supported")
    if EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
        straight = pixels[..., :-1] / np.maximum(pixels[..., -1:] / np.float32(white), 1e-9)
        pixels[..., :-1] = np.minimum(np.rint(straight), white) if pixels.dtype.kind == "u" else straight
    return pixels


def _ome_pixels(tiff: tifffile.TiffFile) -> dict[str, str]:
    element = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels") if tiff.ome_metadata else None
    return {} if element is None else element.attrib


def _calibration(tiff: tifffile.TiffFile) -> Calibration | None:
    if described := tiff.imagej_metadata:
        counts = {
            axis: described.get(name, 1) for axis, name in zip("TZC", ("frames", "slices", "channels"), strict=True)
        }
        fields = {name: described[name] for name in _IMAGEJ_FIELDS if name in described}
    elif ome := _ome_pixels(tiff):
        series = tiff.series[0]
        counts = {axis: n for axis, n in zip(series.axes, series.shape, strict=True) if axis in "TZC"}
        fields = {"unit": ome.get("PhysicalSizeXUnit", "um").replace("µ", "u")} if "PhysicalSizeX" in ome else {}
        if "PhysicalSizeZ" in ome:
            fields["spacing"] = float(ome["PhysicalSizeZ"])
    else:
        return None
    counts = {axis: count for axis, count in counts.items() if count > 1}
    return Calibration("".join(counts), tuple(counts.values()), fields)


def _resolution(page: tifffile.TiffPage, tiff: tifffile.TiffFile) -> dict[str, Any]:
    if "PhysicalSizeX" in (ome := _ome_pixels(tiff)):
        across = float(ome["PhysicalSizeX"])
        return {"resolution": (1 / across, 1 / float(ome.get("PhysicalSizeY", across))), "unit": "none"}
    unit = {2: "inch", 3: "centimeter"}.get(page.resolutionunit, "none")
    stated = "XResolution" in page.tags and min(page.resolution) > 0 and (unit != "none" or tiff.is_imagej)
    return {"resolution": page.resolution, "unit": unit} if stated else {}


def _tiles(page: Page) -> Iterator[Pixels]:
    def across(rows: Pixels) -> Iterator[Pixels]:
        return (rows[:, left : left + _TILE] for left in range(0, page.shape[1], _TILE))

    rest = np.empty((0, *page.shape[1:]), page.dtype)
    for band in page.bands():
        rest = np.concatenate([rest, band])
        while len(rest) >= _TILE:
            yield from across(rest[:_TILE])
            rest = rest[_TILE:]
    if len(rest):
        yield from across(rest)


def write(file: BinaryIO, output: Output) -> None:
    """Streams: only one row of tiles is held at a time."""
    metadata, pages = output.metadata, output.pages
    calibration = metadata.calibration
    big = sum(page.nbytes for page in pages) >= _BIGTIFF_FROM
    exif = tiff_exif.ExifTags(metadata.exif, keep_description=calibration is None)
    tags = exif.tags() + ([(_XMP_TAG, "B", len(metadata.xmp), metadata.xmp, True)] if metadata.xmp else [])

    with tifffile.TiffWriter(file, bigtiff=big) as tiff:
        uniform = len({(page.shape, page.dtype) for page in pages}) == 1
        for series in [pages] if uniform else [[page] for page in pages]:
            page = series[0]
            has_alpha = page.channels in (2, 4) and not output.plain_channels
            is_rgb = page.channels - has_alpha == 3
            options: dict[str, Any] = {
                "shape": (len(series),) * (len(series) > 1) + page.shape,
                "dtype": page.dtype,
                "photometric": "rgb" if is_rgb else "minisblack",
                "planarconfig": "contig" if page.channels > 1 else None,
                "extrasamples": ["unassalpha"] if has_alpha else None,
                "resolution": metadata.resolution,
                "resolutionunit": metadata.unit.upper() if metadata.resolution else None,
                "iccprofile": metadata.icc,
                "software": False,
                "metadata": None,
                "extratags": tags,
            }
            if calibration:  # ImageJ reads neither tiles nor gaps between pages
                options.update(_imagej_options(calibration, page, tiff.tiff.byteorder, tags))
            if calibration or page.shape[0] * page.shape[1] < _TILED_FROM:
                tiff.write((band.tobytes() for page in series for band in page.bands()), **options)
            else:
                tiles = (tile for page in series for tile in _tiles(page))
                packing: dict[str, Any] = {
                    "compression": "zlib",
                    "compressionargs": {"level": 1},
                    "predictor": page.dtype.kind == "u",
                }
                tiff.write(tiles, tile=(_TILE, _TILE), buffersize=2**24, **packing, **options)
            tags = []
    exif.append_directories(file)


def _imagej_options(calibration: Calibration, page: Page, byteorder: Any, tags: list[Any]) -> dict[str, Any]:
    counts = dict(zip(calibration.axes, calibration.counts, strict=True))
    fields = dict(calibration.fields)
    binary: dict[str, Any] = {name: fields.pop(name) for name in ("Info", "LUTs", "Ranges") if name in fields}
    shape = (*(counts.get(axis, 1) for axis in "TZC"), *page.shape[:2], page.channels)
    return {
        "description": tifffile.imagej_description(shape, "TZCYXS", rgb=page.channels == 3, **fields),
        "extratags": [*tags, *tifffile.imagej_metadata_tag(binary, byteorder)],
    }
