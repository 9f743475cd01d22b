"""Keeping metadata true when the pixels are turned upright or resized."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD, Base

from zoomstudio.files.picture import Metadata, Picture, Pixels

_STALE_TAGS = (Base.ImageWidth, Base.ImageLength, Base.JpegIFOffset, Base.JpegIFByteCount)
_STALE_EXIF_TAGS = (Base.ExifImageWidth, Base.ExifImageHeight, 0x9214, 0xA214)  # and the subject's area and place
_STALE_XMP = (
    rb"(?:tiff:(?:Orientation|ImageWidth|ImageLength|[XY]Resolution)|exif:Pixel[XY]Dimension|(?:xmp|xap):Thumbnails)"
)


def parse_exif(data: bytes | None) -> Image.Exif:
    exif = Image.Exif()
    if data:
        exif.load(data)
    return exif


def upright(frames: Sequence[Pixels], metadata: Metadata, orientation: object) -> Picture:
    """The picture as it is meant to be seen, given its EXIF or TIFF orientation."""
    if not isinstance(orientation, int) or not 2 <= orientation <= 8:
        return Picture(frames, metadata)
    if orientation >= 5:
        frames = [frame.swapaxes(0, 1) for frame in frames]
        if metadata.resolution:
            metadata = replace(metadata, resolution=(metadata.resolution[1], metadata.resolution[0]))
    down, across = -1 if orientation in (3, 4, 7, 8) else 1, -1 if orientation in (2, 3, 6, 7) else 1
    return Picture([np.ascontiguousarray(frame[::down, ::across]) for frame in frames], metadata)


def resized(metadata: Metadata, scale: Sequence[float], keep_dpi: bool, notes: list[str]) -> Metadata:
    """For upright pixels that grew by `scale`: (rows, columns) or (slices, rows, columns)."""
    if metadata.resolution and not keep_dpi:
        metadata = replace(
            metadata, resolution=(metadata.resolution[0] * scale[-1], metadata.resolution[1] * scale[-2])
        )
    if metadata.calibration:
        fields = dict(metadata.calibration.fields)
        for origin, k in zip(("xorigin", "yorigin", "zorigin"), scale[::-1], strict=False):
            if origin in fields:  # counted in pixels
                fields[origin] *= k
        if len(scale) == 3:
            fields["spacing"] = fields.get("spacing", 1.0) / scale[0]
        metadata = replace(metadata, calibration=replace(metadata.calibration, fields=fields))
    if metadata.xmp:
        xmp = re.sub(rb"\s" + _STALE_XMP + rb"""\s*=\s*(["']).*?\1""", b"", metadata.xmp, flags=re.DOTALL)
        metadata = replace(metadata, xmp=re.sub(rb"<(" + _STALE_XMP + rb")\b.*?</\1>", b"", xmp, flags=re.DOTALL))
    try:
        return replace(metadata, exif=_refreshed_exif(metadata)) if metadata.exif else metadata
    except Exception as error:  # Pillow raises many kinds on malformed tags
        notes.append(f"its EXIF data is damaged and was left out ({error})")
        return replace(metadata, exif=None)


def _refreshed_exif(metadata: Metadata) -> bytes:
    """Without the thumbnail, which Pillow does not write back."""
    exif = parse_exif(metadata.exif)
    for tag in _STALE_TAGS:
        exif.pop(tag, None)
    if Base.Orientation in exif:
        exif[Base.Orientation] = 1
    if metadata.dpi and Base.XResolution in exif:
        (exif[Base.XResolution], exif[Base.YResolution]), exif[Base.ResolutionUnit] = metadata.dpi, 2
    if IFD.Exif in exif:
        details = exif.get_ifd(IFD.Exif)
        for stale in _STALE_EXIF_TAGS:
            details.pop(stale, None)
    return exif.tobytes()


def exif_with_dpi(metadata: Metadata) -> bytes | None:
    """For formats that have no other place for the resolution."""
    if not metadata.dpi:
        return metadata.exif
    exif = parse_exif(metadata.exif)
    (exif[Base.XResolution], exif[Base.YResolution]), exif[Base.ResolutionUnit] = metadata.dpi, 2
    return exif.tobytes()


def stripped(metadata: Metadata) -> Metadata:
    """Only what makes it an animation or a hyperstack."""
    layout = metadata.calibration and replace(metadata.calibration, fields={})
    return Metadata(durations=metadata.durations, plays=metadata.plays, calibration=layout)
