"""Holds the checks and conversions that several formats share."""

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
    """Refuses a size in a header that is over the limit or the free memory, before any pixel is decoded."""
    if width * height > MAX_INPUT_PIXELS:
        raise TooLargeError(
            f"it claims {width:,}×{height:,} pixels, and the limit is {MAX_INPUT_PIXELS // 10**9} gigapixels"
        )
    check_memory(width * height * bytes_per_pixel * (frames + 1))


def check_memory(size: int) -> None:
    require_memory(size, "open a smaller image", "the image")


def tag_name(raw: bytes) -> str:
    """Returns a printable name of an unknown block, for the warning."""
    return printable(raw[:32].decode("latin-1").strip())


def ends_early(found: int, announced: int) -> str:
    return f"the animation ends early, after {found} of its {announced} frames"


def page_info(exif_data: bytes | None, xmp_data: bytes | str | None, unread: list[str], **more: Any) -> PageInfo:
    """Builds a page's metadata. Orientation and resolution come from EXIF or XMP, unless `more` has them."""
    tags, packet = exif.checked(exif_data, unread), xmp.checked(xmp_data, unread)
    stated: dict[str, Any] = {
        "orientation": exif.orientation(tags) or xmp.orientation(packet) or 1,
        "resolution": exif.resolution(tags),
    }
    return PageInfo(exif=tags, xmp=packet, **stated | {key: value for key, value in more.items() if value is not None})


def to_full_range(values: Pixels, white: int) -> Pixels:
    """Scales values from 0..white to the whole range of 8 or 16 bits."""
    dtype = np.uint8 if white <= 255 else np.uint16
    top = np.iinfo(dtype).max
    if white == top:
        return values.astype(dtype, copy=False)
    table = np.rint(np.arange(white + 1) * (top / white)).astype(dtype)
    return table[np.minimum(values, white)]


def depth_fields(bits: int) -> dict[str, Any]:
    """Returns the fields of `PageInfo` for values of that many bits that were scaled to 16."""
    return {"bits": bits, "white": 65535} if 8 < bits < 16 else {}


def unpremultiplied(colors: Pixels, alpha: Pixels, white: float) -> Pixels:
    """Divides premultiplied colours by `alpha`, which has a channel axis."""
    straight = colors / np.maximum(alpha / np.float32(white), 1e-9)
    return (np.minimum(np.rint(straight), white) if colors.dtype.kind == "u" else straight).astype(colors.dtype)


def without_opaque_alpha(frames: Sequence[Pixels]) -> list[Pixels]:
    """Drops the alpha channel of composed frames if all of them are opaque everywhere."""
    if all(frame[..., -1].min() == np.iinfo(frame.dtype).max for frame in frames):
        return [frame[..., 0] if frame.shape[2] == 2 else frame[..., :-1] for frame in frames]
    return list(frames)


def changed_areas(pages: Sequence[Page]) -> Iterator[tuple[Pixels, int, int]]:
    """Yields for each frame the rectangle in which it differs from the one before, with its left and top."""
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
    """Converts durations to whole ticks, without accumulating the rounding. Both are in milliseconds."""
    return np.diff(np.rint(np.cumsum([0, *durations]) / tick)).astype(int).tolist()


def from_pillow(image: Image.Image) -> Pixels:
    """Returns an image's pixels, with any palette applied. It copies strips, as `np.asarray` holds two more copies."""
    if image.mode not in ("L", "RGB", "LA", "RGBA", "F", "CMYK"):
        image = image.convert("RGBA" if image.has_transparency_data else "L" if image.mode == "1" else "RGB")
    first = np.asarray(image.crop((0, 0, image.width, 1)))
    pixels = np.empty((image.height, *first.shape[1:]), first.dtype)
    for top in range(0, image.height, _ROWS_AT_ONCE):
        bottom = min(top + _ROWS_AT_ONCE, image.height)
        pixels[top:bottom] = np.asarray(image.crop((0, top, image.width, bottom)))
    return pixels


def to_pillow(page: Page) -> Image.Image:
    """Builds a Pillow image from a page, band by band, so that the pixels are held once."""
    image, top = Image.new(("L", "LA", "RGB", "RGBA")[page.channels - 1], (page.shape[1], page.shape[0])), 0
    for band in page.bands():
        image.paste(Image.fromarray(band), (0, top))
        top += len(band)
    return image
