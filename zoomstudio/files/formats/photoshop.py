"""Photoshop's image resources, in which JPEG and TIFF keep IPTC captions and clipping paths."""

import struct
from collections.abc import Iterator

from zoomstudio.files.picture.meaning.metadata import Block, PageInfo

_IPTC = 0x404
_PATHS = (*range(2000, 2998), 2999)
# The resolution, thumbnails, checksums and copies of other metadata, which are carried or made anew elsewhere.
_DERIVED = (0x3ED, 0x409, 0x40C, 0x40F, 0x422, 0x423, 0x424, 0x425)


def _resources(data: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Yields each resource's number, its content, and its bytes with the header."""
    at = 0
    while data[at : at + 4] == b"8BIM" and at + 12 <= len(data):
        name_length = data[at + 6]
        size_at = at + 6 + (name_length + 2) // 2 * 2
        size = int.from_bytes(data[size_at : size_at + 4])
        end = size_at + 4 + size + size % 2
        yield int.from_bytes(data[at + 4 : at + 6]), data[size_at + 4 : size_at + 4 + size], data[at:end]
        at = end


def read(data: bytes, unread: list[str]) -> tuple[bytes | None, tuple[Block, ...]]:
    """Returns the IPTC captions and the clipping paths. Paths are relative to the sides, so they need no scaling."""
    iptc, paths = None, b""
    for number, content, whole in _resources(data):
        if number == _IPTC:
            iptc = content
        elif number in _PATHS:
            paths += whole + bytes(len(whole) % 2)
        elif number not in _DERIVED:
            unread.append("Photoshop's settings")
    block = Block(("JPEG", "TIFF"), "paths", paths, "the clipping paths", needs_whole=True)
    return iptc, (block,) if paths else ()


def paths_of(info: PageInfo) -> bytes:
    return info.blocks_for("JPEG").get("paths", b"")


def as_resource(iptc: bytes) -> bytes:
    return struct.pack(">4sHHI", b"8BIM", _IPTC, 0, len(iptc)) + iptc + bytes(len(iptc) % 2)
