"""Names the metadata that a format cannot hold, for the warning."""

import math
from collections.abc import Callable

from zoomstudio.files.formats.catalog import Format
from zoomstudio.files.formats.color import differs_from_srgb
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.meaning.stack import array_channels
from zoomstudio.files.picture.output import LOST_PROFILE, Output


def _on_a_page(field: str) -> Callable[[Metadata], bool]:
    return lambda metadata: any(getattr(page, field) for page in metadata.pages)


def _has_axes(metadata: Metadata) -> bool:
    axes = [axis for stack in metadata.stacks for axis in stack.axes]
    return len(metadata.stacks) > 1 or any(axis.size > 1 or axis.step for axis in axes)


def _has_own_labels(metadata: Metadata) -> bool:
    """Tells whether any page has a label that is not just a channel's name."""
    names = {channel.name for stack in metadata.stacks for channel in stack.channels}
    return any(page.label and page.label not in names for page in metadata.pages)


def _has_named_planes(metadata: Metadata) -> bool:
    return any(channel.name or channel.color for stack in metadata.stacks for channel in stack.channels)


# Each kind of metadata: its key in `Format.holds`, its name in the warning, and whether a picture has it.
_KINDS: tuple[tuple[str, str, Callable[[Metadata], bool]], ...] = (
    ("exif", "the EXIF data", _on_a_page("exif")),
    ("xmp", "the XMP data", _on_a_page("xmp")),
    ("iptc", "the IPTC captions", _on_a_page("iptc")),
    ("comment", "the comment", _on_a_page("comment")),
    ("resolution", "the resolution (dpi)", _on_a_page("resolution")),
    ("timing", "the frames' timing", lambda metadata: bool(metadata.durations)),
    ("place", "the position on the map (GeoTIFF)", _on_a_page("place")),
    ("nodata", "the nodata value", lambda metadata: any(page.nodata is not None for page in metadata.pages)),
    ("roles", "which channels are data", lambda m: any(len(p.channels) > 1 and p.count("data") for p in m.pages)),
    ("channels", "the bands' names", lambda m: any(c.name for page in m.pages for c in page.channels)),
    ("label", "the pages' labels", _has_own_labels),
    ("axes", "the stack's axes", _has_axes),
    ("planes", "the channels' names and colours", _has_named_planes),
    ("pixel_size", "the calibration (pixel size and unit)", _on_a_page("pixel_size")),
    ("origin", "the origin of positions", _on_a_page("origin")),
    ("recorded", "each plane's time and position", _on_a_page("recorded")),
)
# What a TIFF holds besides, and what it holds no more, by the way that it describes its stacks.
_ALSO_HELD = {
    "OME": {"axes", "planes", "pixel_size", "recorded"},
    "ImageJ": {"axes", "planes", "pixel_size", "origin"},
    "tifffile": {"axes"},
}
_NOT_HELD = {"OME": {"label"}}


def name_losses(output: Output, format: Format) -> None:
    """Adds to `output.lost` what the format's writer will pass over."""
    metadata, holds, names = output.metadata, set(format.holds), {format.name}
    if format.name == "TIFF" and metadata.dialect:
        holds = (holds | _ALSO_HELD[metadata.dialect]) - _NOT_HELD.get(metadata.dialect, set())
        names.add(metadata.dialect)
    first, roles = output.pages[0], [channel.role for channel in output.info.channels]
    if first.dtype.kind == "f" and math.isnan(output.info.nodata or 0):  # NaN marks a gap without a tag
        holds.add("nodata")
    if format.name == "NPY":  # it states no roles, so they survive where reading assumes the same
        assumed = [channel.role for channel in array_channels(first.channels, first.dtype)]
        if roles == assumed:
            holds.add("roles")
        elif "alpha" in roles and "alpha" not in assumed:
            output.lost.append("which channel is alpha")

    for space, profile in dict.fromkeys((page.color, page.profile) for page in metadata.pages):
        by_codes = "cicp" in holds and space.codes
        if not (by_codes or ("color" in holds and profile)):
            if differs_from_srgb(space):
                output.lost.append(LOST_PROFILE)
        elif space.is_hdr and not by_codes and not space.icc:
            output.notes.append(f"{format.name} can describe HDR only by a profile, and most programs will show it dim")
    output.lost.extend(title for key, title, is_in in _KINDS if key not in holds and is_in(metadata))
    blocks = (block for page in metadata.pages for block in page.blocks)
    output.lost.extend(block.title for block in blocks if not names & set(block.formats))
