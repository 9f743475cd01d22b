"""The ICC profile in a JPEG XL codestream (ISO/IEC 18181-1, annex E).

It is stored as commands that rebuild it from what is predictable, followed by the data that they use.
"""

import io
import string
import struct

from zoomstudio.files.formats.jxl import entropy
from zoomstudio.files.formats.jxl.bits import BitReader, BitWriter

HEADER_BYTES = 128
_LARGEST = 2**24  # a few bits can claim any size
_TAGS = b"rTRC rXYZ cprt wtpt bkpt rXYZ gXYZ bXYZ kXYZ rTRC gTRC bTRC kTRC chad desc chrm dmnd dmdd lumi".split()
_TYPES = (b"XYZ ", b"desc", b"text", b"mluc", b"para", b"curv", b"sf32", b"gbd ")
_UNKNOWN_TAG, _THREE_CURVES, _THREE_PRIMARIES = 1, 2, 3
_INSERT, _SHUFFLE_2, _SHUFFLE_4, _PREDICT, _XYZ_NUMBER, _FIRST_TYPE = 1, 2, 3, 4, 10, 16
_PREDICTORS = ((1,), (2, -1), (3, -3, 1))
_TEXT_CLASSES = dict.fromkeys(string.ascii_letters.encode(), 0) | dict.fromkeys(b"0123456789.,", 1)


class _Stream(io.BytesIO):
    def take(self, count: int) -> bytes:
        if count > _LARGEST or len(taken := self.read(count)) < count:
            raise ValueError(entropy.DAMAGED)
        return taken

    def varint(self) -> int:
        value = 0
        for shift in range(0, 32, 7):
            byte = self.take(1)[0]
            value |= byte % 128 << shift
            if byte < 128:
                return value
        raise ValueError(entropy.DAMAGED)


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _context(before: bytearray) -> int:
    """Classes the last two bytes as letters, digits, small numbers, large ones or others."""
    if len(before) <= HEADER_BYTES:
        return 0
    second, last = before[-2:]
    of_last = {0: 2, 1: 3, 255: 6}.get(last, 4 if last < 16 else 5 if last > 240 else 7)
    of_second = 2 if second < 16 else 3 if second > 240 else 4
    return 1 + _TEXT_CLASSES.get(last, of_last) + 8 * _TEXT_CLASSES.get(second, of_second)


def _predicted_header(size: int, icc: bytes | bytearray) -> bytes:
    """Returns what is expected of a profile's first bytes. Each guess depends only on the bytes of `icc` before it."""
    guess = bytearray(HEADER_BYTES)
    guess[:4] = size.to_bytes(4)
    guess[8] = 4
    guess[12:24] = b"mntrRGB XYZ "
    guess[36:40] = b"acsp"
    guess[68:80] = bytes([0, 0, 246, 214, 0, 1, 0, 0, 0, 0, 211, 45])
    guess[80:84] = icc[4:8].ljust(4)
    for start, rest in {b"A": b"PPL", b"M": b"SFT", b"SG": b"I ", b"SU": b"NW"}.items():
        if icc[40:].startswith(start):
            guess[40 + len(start) : 44] = rest
    return bytes(guess)


def _tag_table(commands: _Stream, data: _Stream) -> bytes:
    if not (count := commands.varint()):
        return b""
    entries, start, size = [], HEADER_BYTES + 12 * (count - 1), 0
    while code := (command := int.from_bytes(commands.read(1))) % 64:
        tag = data.take(4) if code == _UNKNOWN_TAG else _TAGS[code - 2]
        start = commands.varint() if command & 64 else start + size
        if command & 128:
            size = commands.varint()
        elif tag in (b"rXYZ", b"gXYZ", b"bXYZ", b"kXYZ", b"wtpt", b"bkpt", b"lumi"):
            size = 20
        entries.append((tag, start, size))
        if code == _THREE_CURVES:
            entries += [(b"gTRC", start, size), (b"bTRC", start, size)]
        elif code == _THREE_PRIMARIES:
            entries += [(b"gXYZ", start + size, size), (b"bXYZ", start + 2 * size, size)]
    return (count - 1).to_bytes(4) + b"".join(struct.pack(">4sII", *entry) for entry in entries)


def _interleaved(data: bytes, width: int) -> bytes:
    """Numbers of `width` bytes are stored with all their first bytes first."""
    count = -(-len(data) // width)
    return b"".join(data[start::count] for start in range(count))


def _add_predicted(icc: bytearray, commands: _Stream, data: _Stream) -> None:
    """Appends numbers that are stored as their differences from a polynomial through earlier ones."""
    flags = commands.take(1)[0]
    width, weights = flags % 4 + 1, _PREDICTORS[flags >> 2 & 3]
    stride = commands.varint() if flags & 16 else width
    differences = _interleaved(data.take(commands.varint()), width)
    for at in range(0, len(differences), width):
        starts = range(len(icc) - stride, 0, -stride)
        guess = sum(w * int.from_bytes(icc[s : s + width]) for w, s in zip(weights, starts, strict=False))
        pairs = zip((guess % 256**width).to_bytes(width), differences[at : at + width], strict=False)
        icc.extend(sum(pair) % 256 for pair in pairs)


def read_profile(bits: BitReader) -> bytes:
    if (length := bits.long_number()) > _LARGEST:
        raise ValueError(f"its colour profile claims {length:,} bytes")
    data = _Stream(entropy.decode(bits, length, 41, _context))
    size, commands, icc = data.varint(), _Stream(data.take(data.varint())), bytearray()
    for at, difference in enumerate(data.take(min(size, HEADER_BYTES))):
        icc.append((_predicted_header(size, icc)[at] + difference) % 256)
    if commands.getvalue():
        icc += _tag_table(commands, data)
    while command := int.from_bytes(commands.read(1)):
        if command in (_INSERT, _SHUFFLE_2, _SHUFFLE_4):
            icc += _interleaved(data.take(commands.varint()), 2 ** (command - _INSERT))
        elif command == _PREDICT:
            _add_predicted(icc, commands, data)
        elif command == _XYZ_NUMBER:
            icc += b"XYZ " + bytes(4) + data.take(12)
        else:
            icc += dict(enumerate(_TYPES, _FIRST_TYPE))[command] + bytes(4)
    if len(icc) != size:
        raise ValueError(entropy.DAMAGED)
    return bytes(icc)


def put_profile(bits: BitWriter, icc: bytes) -> None:
    """Writes it uncompressed: one command inserts the bytes, and the entropy code gives every byte eight bits."""
    commands = bytes([0, _INSERT]) + _varint(len(icc) - HEADER_BYTES)
    pairs = zip(icc[:HEADER_BYTES], _predicted_header(len(icc), icc), strict=True)
    differences = bytes((real - guess) % 256 for real, guess in pairs)
    stream = _varint(len(icc)) + _varint(len(commands)) + commands + differences + icc[HEADER_BYTES:]

    bits.put_long_number(len(stream))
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
