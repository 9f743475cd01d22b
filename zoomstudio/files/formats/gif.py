"""GIF. Pillow codes each frame's indices. Frames are composed here, after all their sizes have been checked."""

import io
import struct
from dataclasses import dataclass, field, replace
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats import common
from zoomstudio.files.picture.meaning import xmp
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.measures import Resolution
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.output import Output
from zoomstudio.files.picture.picture import Picture

_EXTENSION, _IMAGE, _TRAILER = b"!,;"
_CONTROL, _COMMENT, _APPLICATION = 0xF9, 0xFE, 0xFF
_KEEP, _TO_BACKGROUND, _TO_PREVIOUS = 1, 2, 3
_HAS_PALETTE, _INTERLACED = 0x80, 0x40
_TICK = 10  # milliseconds
_USUAL_DURATION = 100
_XMP_TRAILER = 258  # bytes that lead a reader of sub-blocks to the end
_GREYS = np.arange(256, dtype=np.uint8).repeat(3).tobytes()


@dataclass(frozen=True)
class _Control:
    disposal: int = 0
    duration: int = _USUAL_DURATION
    transparent: int | None = None


@dataclass(frozen=True)
class _GifFrame:
    left: int
    top: int
    width: int
    height: int
    flags: int
    palette: bytes
    packed: bytes
    control: _Control


@dataclass
class _Contents:
    frames: list[_GifFrame] = field(default_factory=list)
    info: PageInfo = field(default_factory=PageInfo)
    plays: int = 1
    notes: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def _take(file: BinaryIO, size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise ValueError("it is truncated")
    return data


def _sub_blocks(file: BinaryIO) -> list[bytes]:
    blocks = []
    while size := _take(file, 1)[0]:
        blocks.append(_take(file, size))
    return blocks


def _as_stored(blocks: list[bytes]) -> bytes:
    return b"".join(bytes([len(block)]) + block for block in blocks) + b"\0"


def _palette(file: BinaryIO, flags: int) -> bytes:
    return _take(file, 3 * 2 ** ((flags & 7) + 1)) if flags & _HAS_PALETTE else b""


def _read_extension(label: int, blocks: list[bytes], contents: _Contents) -> None:
    name, info = b"".join(blocks[:1]), contents.info
    if label == _COMMENT:
        contents.info = replace(info, comment=b"\n".join(filter(None, [info.comment, b"".join(blocks)])) or None)
    elif label != _APPLICATION:
        contents.unread.append("a text or private block")
    elif name in (b"NETSCAPE2.0", b"ANIMEXTS1.0"):
        for block in blocks[1:]:
            if block[0] == 1:
                repeats = int.from_bytes(block[1:3], "little")
                contents.plays = repeats + 1 if repeats else 0
    elif name == b"XMP DataXMP":
        contents.info = replace(info, xmp=xmp.checked(_as_stored(blocks[1:])[:-_XMP_TRAILER], contents.unread))
    elif name == b"ICCRGBG1012":
        contents.info = replace(info, color=ColorSpace(b"".join(blocks[1:])))
    else:
        contents.unread.append(f"the private block {common.tag_name(name)}")


def _read_blocks(file: BinaryIO, global_palette: bytes) -> _Contents:
    contents, control = _Contents(), _Control()
    while (introducer := file.read(1)) and introducer[0] != _TRAILER:
        if introducer[0] == _EXTENSION:
            label, blocks = _take(file, 1)[0], _sub_blocks(file)
            if label == _CONTROL:
                flags, ticks, transparent = struct.unpack_from("<BHB", blocks[0])
                control = _Control(flags >> 2 & 7, ticks * _TICK, transparent if flags & 1 else None)
            else:
                _read_extension(label, blocks, contents)
        elif introducer[0] == _IMAGE:
            left, top, width, height, flags = struct.unpack("<4HB", _take(file, 9))
            palette = _palette(file, flags) or global_palette or _GREYS
            packed = _take(file, 1) + _as_stored(_sub_blocks(file))
            contents.frames.append(_GifFrame(left, top, width, height, flags, palette, packed, control))
            control = _Control()
    if not contents.frames:
        raise ValueError("it is truncated, or holds no image")
    if not introducer:
        contents.notes.append(f"the file ends early, after frame {len(contents.frames)}, so frames may be missing")
    return contents


def _colors(palette: bytes) -> Pixels:
    colors = np.full((256, 4), 255, np.uint8)
    colors[:, :3] = np.frombuffer(palette.ljust(768, b"\0"), np.uint8).reshape(256, 3)
    return colors


def _indices(frame: _GifFrame) -> Pixels:
    screen = struct.pack("<6s2H3B", b"GIF89a", frame.width, frame.height, 0, 0, 0)
    descriptor = struct.pack("<B4HB", _IMAGE, 0, 0, frame.width, frame.height, frame.flags & _INTERLACED)
    with Image.open(io.BytesIO(screen + descriptor + frame.packed + b";"), formats=["GIF"]) as image:
        return np.asarray(image)


def _composed(frames: list[_GifFrame], height: int, width: int, background: Pixels) -> list[Pixels]:
    canvas, shown = np.zeros((height, width, 4), np.uint8), []
    for frame in frames:
        area = np.s_[frame.top : frame.top + frame.height, frame.left : frame.left + frame.width]
        transparent, before = frame.control.transparent, canvas[area].copy()
        if frame.width and frame.height:
            indices, colors = _indices(frame), _colors(frame.palette)
            if transparent is not None:
                colors[transparent, 3] = 0
            drawn = colors[indices]
            np.copyto(canvas[area], drawn, where=(drawn[..., 3:] > 0) | (before[..., 3:] == 0))
        shown.append(canvas.copy())
        if frame.control.disposal == _TO_BACKGROUND:
            canvas[area] = background if transparent is None else 0
        elif frame.control.disposal == _TO_PREVIOUS:
            canvas[area] = before
    return shown


def read(file: BinaryIO) -> Picture:
    width, height, flags, background, aspect = struct.unpack("<6x2H3B", _take(file, 13))
    palette = _palette(file, flags)
    contents = _read_blocks(file, palette)
    # A frame that reaches beyond the screen enlarges it.
    width = max(width, *(frame.left + frame.width for frame in contents.frames))
    height = max(height, *(frame.top + frame.height for frame in contents.frames))
    common.check_size(width, height, 4, len(contents.frames) + 3)
    ground = _colors(palette)[background] if palette else np.zeros(4, np.uint8)
    frames = common.without_opaque_alpha(_composed(contents.frames, height, width, ground))
    if len(frames) == 1 and frames[0].shape[2] == 3 and _GREYS.startswith(contents.frames[0].palette):
        frames = [frames[0][..., 0]]
    info = replace(contents.info, resolution=Resolution.stated(64, aspect + 15, "none") if aspect else None)
    metadata = Metadata.of_animation([frame.control.duration for frame in contents.frames], contents.plays, info)
    return Picture(frames, metadata, contents.notes, contents.unread)


def _paletted(pixels: Pixels, has_alpha: bool, notes: list[str]) -> tuple[Image.Image, int | None]:
    """Returns a paletted image, with exact colours if they are few enough, and its transparent index."""
    pixels = np.atleast_3d(pixels)
    colors = pixels[..., :-1] if has_alpha else pixels
    colors = np.array(np.broadcast_to(colors, (*colors.shape[:2], 3)))
    clear = pixels[..., -1] < 128 if has_alpha else np.zeros(pixels.shape[:2], bool)
    if has_alpha and np.any((pixels[..., -1] > 0) & (pixels[..., -1] < 255)):
        notes.append("GIF has no partial transparency")
    colors[clear] = colors[np.unravel_index(clear.argmin(), clear.shape)]  # a colour that is there anyway
    room, image = 255 if has_alpha else 256, Image.fromarray(colors)
    if counted := image.getcolors(room):
        palette = np.array(sorted(color for _, color in counted), np.uint8)
        weights = np.array([2**16, 2**8, 1], np.uint32)
        keys = palette @ weights
        indices = np.array([keys.searchsorted(row @ weights).astype(np.uint8) for row in colors])
    else:
        notes.append("GIF keeps 256 colours a frame")
        reduced = image.quantize(room)
        palette, indices = np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)[:room], np.array(reduced)
    transparent = len(palette) if has_alpha else None
    indices[clear] = transparent or 0
    result = Image.fromarray(indices)
    result.putpalette(palette.tobytes() + (bytes(3) if has_alpha else b""))
    return result, transparent


def write(file: BinaryIO, output: Output) -> None:
    info, metadata, (height, width) = output.info, output.metadata, output.pages[0].shape[:2]
    file.write(struct.pack("<6s2H3B", b"GIF89a", width, height, 0, 0, 0))
    if metadata.durations and metadata.plays != 1:
        repeats = min(max(metadata.plays - 1, 0), 65_535)
        file.write(b"!\xff" + _as_stored([b"NETSCAPE2.0", struct.pack("<BH", 1, repeats)]))
    if info.comment:
        file.write(b"!\xfe" + _as_stored([info.comment[at : at + 255] for at in range(0, len(info.comment), 255)]))
    if any(duration % _TICK for duration in metadata.durations):
        output.notes.append("GIF counts time in hundredths of a second, so the frames' times were rounded")

    # A frame cannot draw transparency over the one before, so with alpha each is whole, and cleared after it.
    parts = ((page.whole(), 0, 0) for page in output.pages) if info.has_alpha else common.changed_areas(output.pages)
    for (pixels, left, top), ticks in zip(parts, common.in_ticks(metadata.durations or [0], _TICK), strict=True):
        image, transparent = _paletted(pixels, info.has_alpha, output.notes)
        options = {"duration": min(ticks, 65_535) * _TICK, "disposal": _TO_BACKGROUND if info.has_alpha else _KEEP}
        if transparent is not None:
            options["transparency"] = transparent
        file.writelines(GifImagePlugin.getdata(image, (left, top), include_color_table=True, **options))
    file.write(b";")
