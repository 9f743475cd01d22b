"""Fits an output's pixels to what a format can hold, and says what that costs."""

from dataclasses import replace

import numpy as np
from PIL import ImageColor

from zoomstudio.core.errors import SettingError, TooLargeError, ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.core.metrics import brightness
from zoomstudio.engine.jobs.limits import require_memory
from zoomstudio.files.formats.catalog import Format
from zoomstudio.files.picture.meaning.color_space import profile_space
from zoomstudio.files.picture.meaning.metadata import PageInfo
from zoomstudio.files.picture.meaning.stack import usual_channels
from zoomstudio.files.picture.output import Output, Page
from zoomstudio.files.picture.picture import is_missing

_FRAMES_HELD = 4
_LARGEST_BMP = 2**32 - 2**24  # its header counts bytes in 32 bits, and rows are padded


def parse_color(name: str) -> tuple[int, ...]:
    try:
        return ImageColor.getrgb(name)[:3]
    except (ValueError, TypeError, AttributeError):
        raise SettingError(f"background must be a colour such as white or #336699, not {name!r}") from None


def check_fits(output: Output, format: Format) -> None:
    """Refuses what the format or the memory cannot take, before any pixel is computed."""
    pages = output.pages
    if (side := max(max(page.shape[:2]) for page in pages)) > format.longest_side:
        raise TooLargeError(
            f"{format.name} holds at most {format.longest_side:,} pixels a side, not {side:,}: save as TIFF or PNG"
        )
    if format.name == "BMP" and pages[0].nbytes >= _LARGEST_BMP:
        raise TooLargeError("BMP holds at most 4 GB: save as TIFF or PNG")
    if len(pages) > 1:
        animated = bool(output.metadata.durations)
        if format.several is None or (format.several == "animation" and not animated):
            able = "GIF, WebP, PNG, AVIF or TIFF" if animated else "TIFF or .npy"
            raise ZoomError(
                f"{format.name} cannot hold these {len(pages)} {'frames' if animated else 'pages'}: save as {able}"
            )
        if format.name == "NPY" and len({(page.shape, page.dtype) for page in pages}) > 1:
            raise ZoomError("the pages differ in size or depth, which .npy cannot hold: save as TIFF")
    if format.depths and not _shown_channels(output.info):
        raise ZoomError(f"{format.name} cannot hold {pages[0].channels} channels of data: save as TIFF or .npy")
    needed = format.copies * sum(page.nbytes for page in pages)
    if format.several == "animation" and len(pages) > 1:  # each frame is compared with the one before
        needed = max(needed, _FRAMES_HELD * pages[0].nbytes)
    require_memory(int(needed), "save as TIFF, which is written tile by tile")


def adapt(output: Output, format: Format, suffix: str, value_range: tuple[float, float], background: str) -> Output:
    """Converts the pages to the format's depth and channels. `value_range` is black and white in a new depth."""
    pages = [_within_its_bits(page, info) for page, info in zip(output.pages, output.metadata.pages, strict=True)]
    output = replace(output, pages=pages)
    if not format.depths:
        return output
    output = _to_depth(_without_data_bands(output), format, value_range)
    if output.info.has_alpha and not format.alpha:
        output.notes.append(f"{format.name} has no transparency, so it was flattened on {background}")
        output = _flattened(output, parse_color(background))
    return _to_channels(output, format, suffix)


def _within_its_bits(page: Page, info: PageInfo) -> Page:
    """Clips overshoot to the significant bits; the engine clips at the dtype's limit only. No gap opens or closes."""
    highest, nodata = info.highest, info.nodata
    if highest is None or page.dtype.kind != "u" or highest >= np.iinfo(page.dtype).max:
        return page
    highest_valid = highest - 1 if nodata == highest else highest
    return page.converted(lambda band: np.where(is_missing(band, nodata), band, np.minimum(band, highest_valid)))


def _shown_channels(info: PageInfo) -> list[int]:
    """Returns the indices of the grey or RGB channels and of alpha. Empty if the channels make neither."""

    def having(role: str) -> list[int]:
        return [index for index, channel in enumerate(info.channels) if channel.role == role]

    colors = having("color") or having("data")
    return colors + having("alpha")[:1] if len(colors) in (1, 3) else []


def _without_data_bands(output: Output) -> Output:
    """Drops the bands of data. Written in the place of alpha, a band of infrared would make holes."""
    channels, shown = output.info.channels, _shown_channels(output.info)
    output.lost.extend(f"band {index + 1}, which is data" for index in range(len(channels)) if index not in shown)
    kept = tuple(channels[index] for index in shown)
    if len(shown) == len(channels) and shown == sorted(shown) and output.pages[0].shape[2:] != (1,):
        return output
    return output.converted(lambda band: band[..., shown], channels=kept)


def _to_depth(output: Output, format: Format, value_range: tuple[float, float]) -> Output:
    page, info = output.pages[0], output.info
    if page.dtype == np.uint8 or (page.dtype == np.float32 and format.floats):
        return output
    needed = info.bits if info.white and info.bits else 16
    bits = next((depth for depth in format.depths if depth >= needed), format.depths[-1])
    white = 2**bits - 1
    if page.dtype == np.uint16 and white == (info.white or 65535):
        return output

    low, high = (np.full(page.channels, end) for end in value_range)
    if info.has_alpha:
        low[-1], high[-1] = 0, np.iinfo(page.dtype).max if page.dtype.kind == "u" else max(1, value_range[1])
    if not info.white or bits < needed:
        output.notes.append(
            f"{page.dtype} was scaled to {bits} bits, with {low[0]:g} as black and {high[0]:g} as white"
        )
    dtype = np.uint8 if bits == 8 else np.uint16

    def scaled(band: Pixels) -> Pixels:
        if info.nodata is not None:
            band = np.where(is_missing(band, info.nodata), low, band)
        return np.rint((band - low) * (white / (high - low))).clip(0, white).astype(dtype)

    return output.converted(scaled, bits=min(bits, needed), white=white)


def _flattened(output: Output, color: tuple[int, ...]) -> Output:
    white = np.iinfo(output.pages[0].dtype).max
    ground = np.array(color[:1] if len(set(color)) == 1 else color, np.float32) * (white / 255)

    def flatten(band: Pixels) -> Pixels:
        return np.rint(ground + (band[..., :-1] - ground) * (band[..., -1:] / np.float32(white))).astype(band.dtype)

    kept = output.info.channels[:-1]
    return output.converted(flatten, channels=kept if len(kept) >= len(ground) else usual_channels(3))


def _to_channels(output: Output, format: Format, suffix: str) -> Output:
    info = output.info
    if suffix == ".pgm" and len(info.channels) == 3:
        output.notes.append(".pgm holds no colour, so it was made grey")
        grey = usual_channels(1)
        return output.converted(lambda band: np.rint(brightness(band)).astype(band.dtype)[..., None], channels=grey)
    # The AVIF encoder writes grey only without loss, which is worth it to keep a profile.
    keeps_grey = format.name == "AVIF" and len(output.pages) == 1 and profile_space(info.color.icc or b"") == b"GRAY"
    if len(info.channels) < 3 and (suffix == ".ppm" or format.name in ("WebP", "AVIF")) and not keeps_grey:
        order = [0, 0, 0, 1] if info.has_alpha else [0, 0, 0]
        return output.converted(lambda band: band[..., order], channels=usual_channels(len(order)))
    return output
