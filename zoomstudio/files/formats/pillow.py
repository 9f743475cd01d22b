"""The formats that Pillow reads and writes: JPEG, WebP, AVIF, BMP, GIF, and animated PNG."""

import struct
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageSequence
from PIL.ExifTags import Base

from zoomstudio.files.color import cmyk_to_rgb
from zoomstudio.files.metadata import exif_with_dpi, parse_exif, upright
from zoomstudio.files.picture import Metadata, Output, Page, Picture, Pixels, admit

Image.MAX_IMAGE_PIXELS = None  # `admit` sets the limit

_IPTC_RESOURCE = 0x0404
_LONGEST_JPEG_SEGMENT = 65_500
CMYK_NOTE = "CMYK was converted to sRGB"


def read(file: BinaryIO, format: str) -> Picture:
    with Image.open(file, formats=[format]) as image:
        # Further images in a JPEG are previews or depth maps.
        count = 1 if format == "JPEG" else getattr(image, "n_frames", 1)
        admit(*image.size, 4, count)
        metadata, orientation = read_metadata(image)
        if image.mode == "CMYK":
            picture = upright([cmyk_to_rgb(image, metadata.icc)], replace(metadata, icc=None), orientation)
            return replace(picture, notes=[CMYK_NOTE])
        if count == 1:
            return upright([_expanded(image)], metadata, orientation)
        frames, durations = [], []
        for frame in ImageSequence.Iterator(image):
            frames.append(np.asarray(frame.convert("RGBA")))
            durations.append(frame.info.get("duration", 100))
        if image.info.get("default_image"):  # an APNG's stand-in for old viewers
            del frames[0], durations[0]
        if all(frame[..., 3].min() == 255 for frame in frames):
            frames = [frame[..., :3] for frame in frames]
        plays = image.info.get("loop", 0)
        if format == "GIF":  # counts repeats, and has no count where it plays once
            plays = plays + bool(plays) if "loop" in image.info else 1
        return upright(frames, replace(metadata, durations=tuple(durations), plays=plays), orientation)


def _expanded(image: Image.Image) -> Pixels:
    if image.mode in ("L", "RGB", "LA", "RGBA", "F") and "transparency" not in image.info:
        return _array(image)
    return _array(image.convert("RGBA" if image.has_transparency_data else "L" if image.mode == "1" else "RGB"))


def _array(image: Image.Image) -> Pixels:
    """In strips: `np.asarray` of the whole would hold two more copies at its peak."""
    first = np.asarray(image.crop((0, 0, image.width, 1)))
    pixels = np.empty((image.height, *first.shape[1:]), first.dtype)
    for top in range(0, image.height, 256):
        pixels[top : top + 256] = np.asarray(image.crop((0, top, image.width, min(top + 256, image.height))))
    return pixels


def read_metadata(image: Image.Image) -> tuple[Metadata, object]:
    """And the orientation."""
    info = image.info
    exif, xmp = info.get("exif"), info.get("xmp")
    try:
        tags = dict(image.getexif() if image.format != "PNG" else parse_exif(exif))
    except (SyntaxError, ValueError, struct.error, OSError):
        tags = {}
    # Pillow reports 72 dpi for a JPEG whose EXIF states none.
    dpi = info.get("dpi") if image.format != "JPEG" or info.get("jfif_unit") in (1, 2) else None
    if not dpi and Base.XResolution in tags and (per_inch := {2: 1, 3: 2.54}.get(tags.get(Base.ResolutionUnit, 2))):
        stated = tags[Base.XResolution], tags.get(Base.YResolution, tags[Base.XResolution])
        dpi = [float(value) * per_inch for value in stated if not isinstance(value, tuple | str | bytes)]
    metadata = Metadata(
        icc=info.get("icc_profile") or None,
        exif=exif or None,
        xmp=xmp.encode() if isinstance(xmp, str) else xmp,
        resolution=(float(dpi[0]), float(dpi[1])) if dpi and len(dpi) == 2 and all(d > 0 for d in dpi) else None,
        comment=info.get("comment") if image.format in ("JPEG", "GIF") else None,
        iptc=info.get("photoshop", {}).get(_IPTC_RESOURCE),
    )
    return metadata, tags.get(Base.Orientation)


def read_avif(file: BinaryIO) -> Picture:
    """Pillow would cut ten and twelve bits to eight."""
    head = file.read(2**16)
    file.seek(0)
    flags = head[at + 6] if 0 <= (at := head.find(b"av1C")) < len(head) - 6 else 0
    if not flags & 0x40:
        return read(file, "AVIF")
    import imagecodecs

    with Image.open(file, formats=["AVIF"]) as image:
        count = getattr(image, "n_frames", 1)
        admit(*image.size, 12, count)
        metadata, orientation = read_metadata(image)
        if count > 1:
            metadata = replace(metadata, durations=tuple(_duration(frame) for frame in ImageSequence.Iterator(image)))
    file.seek(0)
    decoded = imagecodecs.avif_decode(file.read())
    scale = np.float32(65535 / (4095 if flags & 0x20 else 1023))
    frames = [np.rint(frame * scale).astype(np.uint16) for frame in (decoded if count > 1 else [decoded])]
    return upright(frames, metadata, orientation)


def _duration(frame: Image.Image) -> float:
    frame.load()
    return float(frame.info["duration"])


def _image(page: Page) -> Image.Image:
    """Band by band, so that the pixels are held once."""
    image, top = Image.new(("L", "LA", "RGB", "RGBA")[page.channels - 1], (page.shape[1], page.shape[0])), 0
    for band in page.bands():
        image.paste(Image.fromarray(band), (0, top))
        top += len(band)
    return image


def save(file: BinaryIO, output: Output, format: str, **options: Any) -> None:
    first, *others = map(_image, output.pages)
    metadata = output.metadata
    if others:
        durations = [round(duration) for duration in metadata.durations]
        options = {
            "save_all": True,
            "append_images": others,
            "duration": durations,
            "loop": metadata.plays,
            **options,
        }
    options = {
        "icc_profile": metadata.icc,
        "exif": metadata.exif,
        "xmp": metadata.xmp,
        "dpi": metadata.dpi,
        **options,
    }
    first.save(file, format, **{name: value for name, value in options.items() if value is not None})


def write_jpeg(file: BinaryIO, output: Output) -> None:
    metadata, extra = output.metadata, b""
    if metadata.iptc and len(metadata.iptc) < _LONGEST_JPEG_SEGMENT:
        resource = struct.pack(">4sHHI", b"8BIM", _IPTC_RESOURCE, 0, len(metadata.iptc)) + metadata.iptc
        segment = b"Photoshop 3.0\0" + resource + b"\0" * (len(metadata.iptc) % 2)
        extra = b"\xff\xed" + struct.pack(">H", len(segment) + 2) + segment
    dpi = metadata.dpi and tuple(min(value, 65535) for value in metadata.dpi)
    save(
        file,
        output,
        "JPEG",
        quality=output.quality or 95,
        subsampling=0,
        comment=metadata.comment,
        extra=extra,
        dpi=dpi,
    )


def write_webp(file: BinaryIO, output: Output) -> None:
    lossless, exif = output.quality is None, exif_with_dpi(output.metadata)
    save(file, output, "WEBP", lossless=lossless, quality=output.quality or 25, exact=True, exif=exif)


def write_avif(file: BinaryIO, output: Output) -> None:
    save(
        file,
        output,
        "AVIF",
        quality=output.quality or 90,
        subsampling="4:4:4",
        speed=8,
        exif=exif_with_dpi(output.metadata),
    )


def write_bmp(file: BinaryIO, output: Output) -> None:
    save(file, output, "BMP")


def write_gif(file: BinaryIO, output: Output) -> None:
    plays = output.metadata.plays
    loop = None if plays == 1 or len(output.pages) == 1 else max(plays - 1, 0)
    # Clearing each frame keeps the one before from showing through its transparent pixels.
    disposal = 2 if output.pages[0].channels == 4 else 1
    save(file, output, "GIF", loop=loop, disposal=disposal, comment=output.metadata.comment)
