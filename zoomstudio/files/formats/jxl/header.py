"""Reads and rewrites the header of a JPEG XL codestream (ISO/IEC 18181-1)."""

from dataclasses import dataclass, field
from fractions import Fraction

from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.formats.jxl import icc
from zoomstudio.files.formats.jxl.bits import ENUM, BitReader, BitWriter
from zoomstudio.files.formats.jxl.color_encoding import put_color, read_color
from zoomstudio.files.picture.meaning.color_space import HLG, PQ, SRGB_CODES, ColorSpace

ALPHA, BLACK = 0, 4
"""The codes of two kinds of extra channel."""
FLOAT = 32
"""The depth that stands for float32."""
_SPOT_COLOR, _COLOR_FILTER = 2, 5
_PEAKS = {PQ: 0x70E2, HLG: 0x63D0}  # 10,000 and 1000 cd/m², as 16-bit floats
_RATIOS = (1, Fraction(12, 10), Fraction(4, 3), Fraction(3, 2), Fraction(16, 9), Fraction(5, 4), 2)
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
_INTEGER_BITS = ((8, 0), (10, 0), (12, 0), (1, 6))
_FLOAT_BITS = ((32, 0), (16, 0), (24, 0), (1, 6))


@dataclass
class Header:
    width: int
    height: int
    bits: int = 8
    is_float: bool = False
    plays: int | None = None
    """The number of times that it plays, or None unless it is an animation."""
    extra_channels: list[int] = field(default_factory=list)
    is_premultiplied: bool = False
    is_xyb: bool = True
    """Whether the frames hold colours in XYB, as lossy ones do, and not the samples that were given."""
    is_grey: bool = False
    color: ColorSpace | None = field(default_factory=lambda: ColorSpace(cicp=SRGB_CODES))
    """The colour space, or None for one that cannot be described."""
    starts: dict[str, int] = field(default_factory=dict)
    """The bit at which each of its parts begins."""


def _size(bits: BitReader) -> tuple[int, int]:
    in_eighths = bits.take(1)

    def side() -> int:
        return 8 * (bits.take(5) + 1) if in_eighths else bits.number(_SIDE)

    height, ratio = side(), bits.take(3)
    return int(height * _RATIOS[ratio - 1]) if ratio else side(), height


def _depth(bits: BitReader) -> tuple[int, bool]:
    if not bits.take(1):
        return bits.number(_INTEGER_BITS), False
    count, _ = bits.number(_FLOAT_BITS), bits.take(4)
    return count, True


def _read_optional_fields(bits: BitReader, header: Header) -> None:
    bits.take(3)  # the orientation, which the decoder applies
    if bits.take(1):  # a size to show it at
        _size(bits)
    if bits.take(1):  # a preview's size
        forms = ((16, 0), (32, 0), (1, 5), (33, 9)) if bits.take(1) else ((1, 6), (65, 8), (321, 10), (1345, 12))
        bits.number(forms)
        if not bits.take(3):
            bits.number(forms)
    if bits.take(1):  # an animation: its clock, its plays, and whether it has time codes
        bits.number(((100, 0), (1000, 0), (1, 10), (1, 30)))
        bits.number(((1, 0), (1001, 0), (1, 8), (1, 10)))
        header.plays = bits.number(((0, 0), (0, 3), (0, 16), (0, 32)))
        bits.take(1)


def _read_channels(bits: BitReader, header: Header) -> None:
    bits.take(1)
    for _ in range(bits.number(((0, 0), (1, 0), (2, 4), (1, 12)))):
        kind = ALPHA
        if not bits.take(1):
            kind = bits.number(ENUM)
            _depth(bits)
            bits.number(((0, 0), (3, 0), (4, 0), (1, 3)))
            bits.take(8 * bits.number(((0, 0), (0, 4), (16, 5), (48, 10))))  # its name
            if kind == ALPHA and bits.take(1):
                header.is_premultiplied = True
            elif kind == _SPOT_COLOR:
                bits.take(64)
            elif kind == _COLOR_FILTER:
                bits.number(((1, 0), (0, 2), (3, 4), (19, 8)))
        header.extra_channels.append(kind)
    header.is_xyb = bool(bits.take(1))


def _skip_transform(bits: BitReader, is_xyb: bool) -> None:
    """Passes over a file's own XYB matrix and upsampling weights, which are 16-bit floats."""
    if bits.take(1):
        return
    if is_xyb and not bits.take(1):
        bits.take(16 * 16)
    present = bits.take(3)
    bits.take(16 * sum(count for place, count in enumerate((15, 55, 210)) if present >> place & 1))


def parse(codestream: bytes) -> Header:
    bits = BitReader(codestream, 16)
    header = Header(*_size(bits))
    header.starts["flags"] = bits.at
    if bits.take(1):  # all else is as by default
        return header
    if has_optional_fields := bits.take(1):
        _read_optional_fields(bits, header)
    header.starts["depth"] = bits.at
    header.bits, header.is_float = _depth(bits)
    header.starts["channels"] = bits.at
    _read_channels(bits, header)
    header.starts["color"] = bits.at
    has_profile, header.is_grey, header.color = read_color(bits)
    header.starts["tone mapping"] = bits.at
    if has_optional_fields and not bits.take(1):
        bits.take(49)
    bits.take(sum(bits.long_number() for _ in range(bits.long_number().bit_count())))  # extensions
    _skip_transform(bits, header.is_xyb)
    header.starts["profile"] = bits.at
    if has_profile:
        header.color = ColorSpace(icc.read_profile(bits))
    header.starts["frames"] = bits.at
    return header


def relabelled(codestream: bytes, header: Header, color: bytes | tuple[int, int], depth: int | None = None) -> bytes:
    """Returns the same frames under a header that states this ICC profile or these CICP codes, and perhaps another
    depth.
    """
    new, starts = BitWriter(), header.starts
    peak = None if isinstance(color, bytes) else _PEAKS.get(color[1])
    if "frames" not in starts or (peak and starts["depth"] != starts["flags"] + 2):
        raise ValueError("the encoder wrote a header of an unexpected kind")
    if peak:  # it counts among the optional fields: upright, and none of the others
        new.copy(codestream, 0, starts["flags"])
        new.put(0b10, 8)
    else:
        new.copy(codestream, 0, starts["depth"])

    if depth == FLOAT:
        new.put(1, 1)
        new.put_number(depth, _FLOAT_BITS)
        new.put(7, 4)  # eight of them for the exponent
    elif depth:
        new.put(0, 1)
        new.put_number(depth, _INTEGER_BITS)
    new.copy(codestream, starts["channels" if depth else "depth"], starts["color"])

    put_color(new, header.is_grey, color)
    if peak:
        new.put(0, 1)
        new.put(peak, 16)
        new.put(0, 33)
    new.copy(codestream, starts["tone mapping"], starts["profile"])
    if isinstance(color, bytes):
        icc.put_profile(new, color)
    return new.packed() + codestream[(starts["frames"] + 7) // 8 :]  # the frames start on a whole byte


def codestream_of(root: Box) -> bytes:
    """Joins the codestream from the boxes of a file."""
    return root.find(b"jxlc").body or b"".join(part.body[4:] for part in root.all(b"jxlp"))
