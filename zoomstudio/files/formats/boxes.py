"""The boxes of ISO's base media format, of which AVIF, HEIC and JPEG XL files are made."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

# Boxes that hold boxes, and how many bytes of their own come first.
_PARENTS = {
    **dict.fromkeys((b"iprp", b"ipco", b"moov", b"trak", b"edts", b"mdia", b"minf", b"stbl"), 0),
    **{b"meta": 4, b"iref": 4, b"iinf": 6, b"stsd": 8, b"av01": 78},
}


@dataclass
class Box:
    kind: bytes
    body: bytes = b""
    """The bytes that come before its children."""
    children: list["Box"] = field(default_factory=list)

    @classmethod
    def of_file(cls, data: bytes | bytearray) -> "Box":
        """Parses a file's boxes as the children of a nameless root."""
        return cls(b"", children=list(_parsed(memoryview(data), is_top=True)))

    def all(self, kind: bytes) -> list["Box"]:
        return [child for child in self.children if child.kind == kind]

    def find(self, *path: bytes) -> "Box":
        """Returns the first box at that path, or an empty box if there is none."""
        if not path:
            return self
        return next(iter(self.all(path[0])), Box(path[0])).find(*path[1:])

    def packed(self) -> bytes:
        content = b"".join([self.body, *(child.packed() for child in self.children)])
        return struct.pack(">I4s", len(content) + 8, self.kind) + content if self.kind else content


def _parsed(data: memoryview, is_top: bool = False) -> Iterator[Box]:
    at = 0
    while at + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        start = at + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        end = at + size if size else len(data)
        if end > len(data) or end < start:
            if is_top and kind not in (b"meta", b"moov", b"mdat", b"jxlc", b"jxlp"):
                yield Box(b"tail")  # some phones append bytes that are no box
                return
            raise ValueError("it is truncated")
        own = _PARENTS.get(kind, end - start)
        if kind == b"iinf" and data[start]:  # its later version counts in 32 bits
            own += 2
        yield Box(kind, bytes(data[start : start + own]), list(_parsed(data[start + own : end])))
        at = end


class Fields:
    """Reads big-endian fields of any width, one after another."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def take(self, bits: int) -> int:
        first, end = self._at // 8, self._at + bits
        if end > 8 * len(self._data):
            raise ValueError("its header is damaged or truncated")
        self._at = end
        return int.from_bytes(self._data[first : (end + 7) // 8]) >> (-end % 8) & (2**bits - 1)
