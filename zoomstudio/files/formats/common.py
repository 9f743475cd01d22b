"""What several formats need."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from PIL import Image

from zoomstudio.core.errors import TooLargeError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.limits import require_memory
from zoomstudio.files.picture.meaning import exif, xmp
from zoomstudio.files.picture.meaning.metadata import PageInfo
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import printable

Image.MAX_IMAGE_PIXELS = None  # `check_size` sets the limit

MAX_INPUT_PIXELS = 2 * 10**9
CREDENTIALS = "the content credentials (C2PA)"
_ROWS_AT_ONCE = 256


def check_size(width: int, height: int, bytes_per_pixel: int, frames: int = 1) -> None:
    """Judge a header's claim, before any pixel is decoded."""
    if width * height > MAX_INPUT_PIXELS:
        raise TooLargeError(
            f"it claims {width:,}×{height:,} pixels, and the limit is {MAX_INPUT_PIXELS // 10**9} gigapixels"
        )
    check_memory(width * height * bytes_per_pixel * (frames + 1))


def check_memory(size: int) -> None:
    require_memory(size, "open a smaller image", "the image")


def tag_name(raw: bytes) -> str:
    """Of a block that is not understood, for the warning."""
    return printable(raw[:32].decode("latin-1").strip())


def ends_early(found: int, announced: int) -> str:
    return f"the animation ends early, after {found} of its {announced} frames"


def page_info(exif_data: bytes | None, xmp_data: bytes | str | None, unread: list[str], **more: Any) -> PageInfo:
    """With the orientation and resolution that EXIF or XMP gives, unless `more` has others."""
    tags, packet = exif.checked(exif_data, unread), xmp.checked(xmp_data, unread)
    stated: dict[str, Any] = {
        "orientation": exif.orientation(tags) or xmp.orientation(packet) or 1,
        "resolution": exif.resolution(tags),
    }
    return PageInfo(exif=tags, xmp=packet, **stated | {key: value for key, value in more.items() if value is not None})


def to_full_range(values: Pixels, white: int) -> Pixels:
    """From 0..white over the whole range of 8 or 16 bits."""
    dtype = np.uint8 if white <= 255 else np.uint16
    top = np.iinfo(dtype).max
    if white == top:
        return values.astype(dtype, copy=False)
    table = np.rint(np.arange(white + 1) * (top / white)).astype(dtype)
    return table[np.minimum(values, white)]


def depth_fields(bits: int) -> dict[str, Any]:
    """Describes values of that many bits once they are spread over 16."""
    return {"bits": bits, "white": 65535} if 8 < bits < 16 else {}


def unpremultiplied(colors: Pixels, alpha: Pixels, white: float) -> Pixels:
    """From premultiplied colours. `alpha` has a channel axis."""
    straight = colors / np.maximum(alpha / np.float32(white), 1e-9)
    return (np.minimum(np.rint(straight), white) if colors.dtype.kind == "u" else straight).astype(colors.dtype)


def without_opaque_alpha(frames: Sequence[Pixels]) -> list[Pixels]:
    """Frames are composed on a clear canvas, which they may cover everywhere."""
    if all(frame[..., -1].min() == np.iinfo(frame.dtype).max for frame in frames):
        return [frame[..., 0] if frame.shape[2] == 2 else frame[..., :-1] for frame in frames]
    return list(frames)


def changed_areas(pages: Sequence[Page]) -> Iterator[tuple[Pixels, int, int]]:
    """For each frame the rectangle in which it differs from the one before, with its left and top."""
    before = None
    for page in pages:
        frame = page.whole()
        if before is None:
            yield frame, 0, 0
        else:
            differs: Pixels = np.asarray(np.atleast_3d(frame != before).any(axis=2))
            rows, columns = (np.flatnonzero(differs.any(axis=other)).tolist() or [0] for other in (1, 0))
            yield frame[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], columns[0], rows[0]
        before = frame


def in_ticks(durations: Sequence[float], tick: float = 1) -> list[int]:
    """Rounded so that the errors do not add up. Both are in milliseconds."""
    return np.diff(np.rint(np.cumsum([0, *durations]) / tick)).astype(int).tolist()


def from_pillow(image: Image.Image) -> Pixels:
    """Without a palette. In strips: `np.asarray` of the whole would hold two more copies at its peak."""
    if image.mode not in ("L", "RGB", "LA", "RGBA", "F", "CMYK"):
        image = image.convert("RGBA" if image.has_transparency_data else "L" if image.mode == "1" else "RGB")
    first = np.asarray(image.crop((0, 0, image.width, 1)))
    pixels = np.empty((image.height, *first.shape[1:]), first.dtype)
    for top in range(0, image.height, _ROWS_AT_ONCE):
        bottom = min(top + _ROWS_AT_ONCE, image.height)
        pixels[top:bottom] = np.asarray(image.crop((0, top, image.width, bottom)))
    return pixels


def to_pillow(page: Page) -> Image.Image:
    """Band by band, so that the pixels are held once."""
    image, top = Image.new(("L", "LA", "RGB", "RGBA")[page.channels - 1], (page.shape[1], page.shape[0])), 0
    for band in page.bands():
        image.paste(Image.fromarray(band), (0, top))
        top += len(band)
    return image
