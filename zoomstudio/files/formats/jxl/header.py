"""The header of a JPEG XL codestream (ISO/IEC 18181-1), whose fields are packed from each byte's lowest bit up."""

from dataclasses import dataclass, field
from fractions import Fraction

ALPHA, BLACK = 0, 4
"""Among the kinds of extra channels."""
_SPOT_COLOR, _COLOR_FILTER = 2, 5
PRIMARIES = {1: (1, 1), 9: (1, 9), 11: (11, 11), 12: (1, 11)}
"""By CICP's code: JPEG XL's codes for the white and the primaries."""
TRANSFERS = (1, 8, 13, 16, 17, 18)
_PEAKS = {16: 0x70E2, 18: 0x63D0}  # 10,000 cd/m² for PQ and 1000 for HLG, as 16-bit floats
_RATIOS = (1, Fraction(12, 10), Fraction(4, 3), Fraction(3, 2), Fraction(16, 9), Fraction(5, 4), 2)

# A number's first two bits choose one of four forms, each an offset and a count of further bits.
Forms = tuple[tuple[int, int], ...]
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
_ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))
_INTEGER_BITS = ((8, 0), (10, 0), (12, 0), (1, 6))
_FLOAT_BITS = ((32, 0), (16, 0), (24, 0), (1, 6))


class _Bits:
    def __init__(self, data: bytes = b"") -> None:
        self.value, self.at = int.from_bytes(data, "little"), 0

    def take(self, count: int) -> int:
        self.at += count
        return self.value >> (self.at - count) & (2**count - 1)

    def number(self, forms: Forms) -> int:
        offset, count = forms[self.take(2)]
        return offset + self.take(count)

    def put(self, value: int, count: int) -> None:
        self.value |= value << self.at
        self.at += count

    def put_number(self, value: int, forms: Forms) -> None:
        choice = next(index for index, (offset, count) in enumerate(forms) if 0 <= value - offset < 2**count)
        self.put(choice, 2)
        self.put(value - forms[choice][0], forms[choice][1])

    def copy(self, other: "_Bits", start: int, stop: int) -> None:
        self.put(other.value >> start & (2 ** (stop - start) - 1), stop - start)


@dataclass
class Header:
    width: int
    height: int
    bits: int = 8
    is_float: bool = False
    plays: int | None = None
    """None unless it is an animation."""
    extra_channels: list[int] = field(default_factory=list)
    is_premultiplied: bool = False
    is_xyb: bool = True
    """The frames hold colours in XYB, as lossy ones do, and not the samples that were given."""
    xyb_bit: int = 0
    """Where the header says so."""
    has_profile: bool = False
    is_grey: bool = False


def _size(bits: _Bits) -> tuple[int, int]:
    in_eighths = bits.take(1)

    def side() -> int:
        return 8 * (bits.take(5) + 1) if in_eighths else bits.number(_SIDE)

    height, ratio = side(), bits.take(3)
    return int(height * _RATIOS[ratio - 1]) if ratio else side(), height


def _depth(bits: _Bits) -> tuple[int, bool]:
    if not bits.take(1):
        return bits.number(_INTEGER_BITS), False
    count, _ = bits.number(_FLOAT_BITS), bits.take(4)
    return count, True


def _read_optional_fields(bits: _Bits, header: Header) -> None:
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


def _read_channels(bits: _Bits, header: Header) -> None:
    bits.take(1)
    for _ in range(bits.number(((0, 0), (1, 0), (2, 4), (1, 12)))):
        kind = ALPHA
        if not bits.take(1):
            kind = bits.number(_ENUM)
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
    header.xyb_bit = bits.at
    header.is_xyb = bool(bits.take(1))


def parse(codestream: bytes) -> Header:
    bits = _Bits(codestream[2 : 2**16])
    header = Header(*_size(bits))
    if bits.take(1):  # all else is as by default
        return header
    if bits.take(1):
        _read_optional_fields(bits, header)
    header.bits, header.is_float = _depth(bits)
    _read_channels(bits, header)
    if not bits.take(1):
        header.has_profile, header.is_grey = bool(bits.take(1)), bits.number(_ENUM) == 1
    return header


def as_if_lossless(codestream: bytes, header: Header) -> bytes:
    """Not to be decoded. libjxl tells the profile of the pixels that it would give, and for this that is the file's."""
    changed = bytearray(codestream)
    changed[2 + header.xyb_bit // 8] &= ~(1 << header.xyb_bit % 8)
    return bytes(changed)


def relabelled(codestream: bytes, depth: int | None, is_grey: bool, color: bytes | tuple[int, int]) -> bytes:
    """A still from imagecodecs, said to have these colours: an ICC profile, or codes that JPEG XL knows.

    With `depth`, it is also said to be of integers with that many bits. The frames, which start on a whole byte,
    stay as they are.
    """
    old, new = _Bits(codestream[2:256]), _Bits()
    _size(old)
    new.copy(old, 0, old.at)
    if old.take(2):
        raise ValueError("the encoder wrote a header of an unexpected kind")
    peak = None if isinstance(color, bytes) else _PEAKS.get(color[1])
    new.put(0, 1)
    new.put(bool(peak), 1)
    if peak:  # which counts among the optional fields: upright, and none of the others
        new.put(0, 6)

    start = old.at
    _depth(old)
    if depth:
        new.put(0, 1)
        new.put_number(depth, _INTEGER_BITS)
        start = old.at
    _read_channels(old, Header(0, 0))
    new.copy(old, start, old.at)

    _skip_color(old)
    if old.take(3) != 0b100:  # no extensions, and the default transform
        raise ValueError("the encoder wrote a header of an unexpected kind")
    _put_color(new, is_grey, color)
    if peak:
        new.put(0, 1)
        new.put(peak, 16)
        new.put(0, 33)
    new.put(0b100, 3)
    if isinstance(color, bytes):
        _put_profile(new, color)
    return codestream[:2] + new.value.to_bytes((new.at + 7) // 8, "little") + codestream[2 + (old.at + 7) // 8 :]


def _skip_color(bits: _Bits) -> None:
    """As imagecodecs writes it: by codes alone."""
    if bits.take(1):
        return
    bits.take(1)
    is_grey = bits.number(_ENUM) == 1
    for _ in range(1 if is_grey else 2):
        bits.number(_ENUM)
    bits.take(1)
    bits.number(_ENUM)
    bits.number(_ENUM)


def _put_color(bits: _Bits, is_grey: bool, color: bytes | tuple[int, int]) -> None:
    bits.put(0, 1)
    bits.put(isinstance(color, bytes), 1)
    bits.put_number(is_grey, _ENUM)
    if not isinstance(color, bytes):
        white, primaries = PRIMARIES[color[0]]
        bits.put_number(white, _ENUM)
        if not is_grey:
            bits.put_number(primaries, _ENUM)
        bits.put(0, 1)  # a named curve, not a gamma
        bits.put_number(color[1], _ENUM)
        bits.put_number(1, _ENUM)  # the relative colorimetric intent


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _predicted_header(icc: bytes) -> bytes:
    """What the decoder expects of a profile's first 128 bytes; the stream holds the differences."""
    guess = bytearray(128)
    guess[:4] = len(icc).to_bytes(4)
    guess[8] = 4
    guess[12:24] = b"mntrRGB XYZ "
    guess[36:40] = b"acsp"
    guess[68:80] = bytes([0, 0, 246, 214, 0, 1, 0, 0, 0, 0, 211, 45])
    guess[80:84] = icc[4:8]
    for start, rest in {b"A": b"PPL", b"M": b"SFT", b"SG": b"I ", b"SU": b"NW"}.items():
        if icc[40:].startswith(start):
            guess[40 + len(start) : 44] = rest
    return bytes(guess)


def _put_profile(bits: _Bits, icc: bytes) -> None:
    """Uncompressed: one command inserts the bytes, and the entropy code gives every byte eight bits."""
    commands = b"\0\1" + _varint(len(icc) - 128)
    differences = bytes((real - guess) % 256 for real, guess in zip(icc[:128], _predicted_header(icc), strict=True))
    stream = _varint(len(icc)) + _varint(len(commands)) + commands + differences + icc[128:]

    bits.put(3, 2)  # its length: twelve bits, then eight at a time
    bits.put(len(stream) % 2**12, 12)
    rest = len(stream) >> 12
    while rest:
        bits.put(1, 1)
        bits.put(rest % 256, 8)
        rest >>= 8
    bits.put(0, 1)

    bits.put(0, 1)  # no LZ77
    bits.put(0b001, 3)  # one distribution for all contexts
    bits.put(1, 1)  # a prefix code
    bits.put(8, 12)  # whose symbols are the values themselves
    bits.put(1, 1)  # 1 + 2⁷ + 127 of them
    bits.put(7, 4)
    bits.put(127, 7)
    bits.put(0, 2)  # As in Brotli, their lengths have a code too. The only length is 8, the eleventh of eighteen.
    bits.put(0, 2 * 10)
    bits.put(0b0111, 4)
    bits.put(0, 2 * 7)
    highest_bit_first = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
    bits.put(int.from_bytes(stream.translate(highest_bit_first), "little"), 8 * len(stream))
