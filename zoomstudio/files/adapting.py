"""Fitting an output to what a format can hold, and saying what that costs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import ImageColor

from zoomstudio.core.errors import SettingError, TooLargeError, ZoomError
from zoomstudio.core.metrics import brightness
from zoomstudio.engine.limits import require_memory
from zoomstudio.files.catalog import Format
from zoomstudio.files.color import differs_from_srgb, profile_space
from zoomstudio.files.picture import Output, Page, Pixels


def parse_color(name: str) -> tuple[int, ...]:
    try:
        return ImageColor.getrgb(name)[:3]
    except ValueError:
        raise SettingError(f"background must be a colour such as white or #336699, not {name!r}") from None


def check_fits(output: Output, format: Format) -> None:
    """Refuse, before any pixel is computed, what the format or the memory cannot take."""
    pages = output.pages
    if (side := max(max(page.shape[:2]) for page in pages)) > format.longest_side:
        raise TooLargeError(
            f"{format.name} holds at most {format.longest_side:,} pixels a side, not {side:,}: save as TIFF or PNG"
        )
    if format.name == "BMP" and pages[0].nbytes >= 2**32 - 2**24:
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
    if format.bits and (
        pages[0].channels > 4 or (output.plain_channels and pages[0].channels in (2, 4) and not format.alpha)
    ):
        raise ZoomError(f"{format.name} cannot hold {pages[0].channels} channels: save as TIFF or .npy")
    require_memory(
        int(format.copies * sum(page.nbytes for page in pages)), "save as TIFF, which is written tile by tile"
    )


def adapt(
    output: Output,
    format: Format,
    suffix: str,
    value_range: tuple[float, float],
    background: str,
    notes: list[str],
) -> Output:
    """`value_range` is what becomes black and white if the depth has to change."""
    animated = len(output.pages) > 1
    if format.bits:
        deepest = np.dtype(np.uint16 if format.bits == 16 and not animated else np.uint8)
        if output.pages[0].dtype not in (np.uint8, deepest):
            output = _to_depth(output, deepest, value_range, notes)
        if output.pages[0].channels in (2, 4) and not format.alpha:
            notes.append(f"{format.name} has no transparency, so it was flattened on {background}")
            output = _flattened(output, parse_color(background))
        output = _to_channels(output, format, suffix, notes)
    if format.name == "GIF" and output.pages[0].channels > 1:
        notes.append("GIF keeps 256 colours a frame and no partial transparency")
    if animated and output.metadata.durations and format.several == "stack":
        notes.append(f"{format.name} keeps the frames but not their timing")
    return _with_held_metadata(output, format, notes)


def _converted(output: Output, convert: Callable[[Pixels], Pixels]) -> Output:
    """`convert` sees a few rows at a time, always with a channel axis."""

    def rows(band: Pixels) -> Pixels:
        result = convert(np.atleast_3d(band))
        return result[..., 0] if result.shape[2] == 1 else result

    def page_of(page: Page) -> Page:
        probe = rows(np.zeros((1, 1, page.channels), page.dtype))
        return Page(
            page.shape[:2] + probe.shape[2:],
            probe.dtype,
            lambda: (rows(band[top : top + 64]) for band in page.bands() for top in range(0, len(band), 64)),
        )

    return replace(output, pages=[page_of(page) for page in output.pages])


def _to_depth(output: Output, dtype: np.dtype, value_range: tuple[float, float], notes: list[str]) -> Output:
    page, white = output.pages[0], np.iinfo(dtype).max
    low, high = (np.full(page.channels, end) for end in value_range)
    if page.channels in (2, 4) and not output.plain_channels:
        low[-1], high[-1] = 0, np.iinfo(page.dtype).max if page.dtype.kind == "u" else max(1, value_range[1])
    notes.append(
        f"{page.dtype} was scaled to {8 * dtype.itemsize} bits, with {low[0]:g} as black and {high[0]:g} as white"
    )
    return _converted(output, lambda band: np.rint((band - low) * (white / (high - low))).clip(0, white).astype(dtype))


def _flattened(output: Output, color: tuple[int, ...]) -> Output:
    white = np.iinfo(output.pages[0].dtype).max
    ground = np.array(color[:1] if len(set(color)) == 1 else color, np.float32) * (white / 255)

    def flatten(band: Pixels) -> Pixels:
        return np.rint(ground + (band[..., :-1] - ground) * (band[..., -1:] / np.float32(white))).astype(band.dtype)

    return _converted(output, flatten)


def _to_channels(output: Output, format: Format, suffix: str, notes: list[str]) -> Output:
    channels = output.pages[0].channels
    if suffix == ".pgm" and channels == 3:
        notes.append(".pgm holds no colour, so it was made grey")
        return _converted(output, lambda band: np.rint(brightness(band)).astype(band.dtype)[..., None])
    if channels == 1 and (suffix == ".ppm" or format.name == "WebP"):
        return _converted(output, lambda band: band[..., [0, 0, 0]])
    if channels == 2 and format.name in ("WebP", "AVIF", "GIF"):
        return _converted(output, lambda band: band[..., [0, 0, 0, 1]])
    return _converted(output, lambda band: band) if output.pages[0].shape[2:] == (1,) else output


def _fits_imagej(output: Output) -> bool:
    first = output.pages[0]
    kinds = ("B", 1), ("H", 1), ("h", 1), ("f", 1), ("B", 3)
    return (first.dtype.char, first.channels) in kinds and len({page.shape for page in output.pages}) == 1


def _with_held_metadata(output: Output, format: Format, notes: list[str]) -> Output:
    metadata = output.metadata
    space = b"RGB" if output.pages[0].channels > 2 else b"GRAY"
    if metadata.icc and ("icc" not in format.holds or profile_space(metadata.icc) != space):
        if differs_from_srgb(metadata.icc):
            notes.append(f"{format.name} cannot hold this colour profile, so colours will look different")
        metadata = replace(metadata, icc=None)
    for field in ("exif", "xmp"):
        data = getattr(metadata, field)
        if data and (field not in format.holds or (format.name == "JPEG" and len(data) > 65_500)):
            notes.append(f"{format.name} cannot hold this {field.upper()} data, so it was left out")
            metadata = replace(metadata, **{field: None})  # type: ignore[arg-type]
    if metadata.calibration and not (format.name == "TIFF" and _fits_imagej(output)):
        if "unit" in metadata.calibration.fields:
            notes.append("the calibration was left out: it needs a TIFF of a kind that ImageJ reads")
        metadata = replace(metadata, calibration=None)
    return replace(output, metadata=metadata)
