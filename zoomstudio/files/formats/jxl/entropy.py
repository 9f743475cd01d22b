"""JPEG XL's entropy coding (ISO/IEC 18181-1, annex C), in which a file's ICC profile is stored.

Each value has a context, and contexts are grouped into clusters. A cluster's tokens are in a prefix code or in an
asymmetric numeral system (ANS). A token stands for a value, or for a copy of earlier values (LZ77).
"""

from collections.abc import Callable

from zoomstudio.files.formats.jxl.bits import BitReader

DAMAGED = "its colour profile is damaged"
_PrefixCode = dict[str, int]
"""The symbol of each word, whose bits are spelled in the order of the stream."""
_Slots = list[tuple[int, int, int]]
"""A table with a symbol, its frequency and the number of its slot, for each remainder of the ANS state."""

_ANS_TOTAL, _ANS_FINAL_STATE = 4096, 0x130000
_LZ77_WINDOW = 2**20
_LENGTH_ORDER = (1, 2, 3, 4, 0, 5, 17, 6, 16, 7, 8, 9, 10, 11, 12, 13, 14, 15)
_LENGTH_CODE = {"00": 0, "1110": 1, "110": 2, "01": 3, "10": 4, "1111": 5}
_MAGNITUDE_WORDS = "10001 1101 1111 1100 1001 1110 001 010 101 011 000 100001 1000000 1000001"
_MAGNITUDE_CODE = {word: symbol for symbol, word in enumerate(_MAGNITUDE_WORDS.split())}
_SAME_AS_BEFORE = 13


def _symbol(bits: BitReader, code: _PrefixCode) -> int:
    word = ""
    while word not in code:
        if len(word) == 15:
            raise ValueError(DAMAGED)
        word += "01"[bits.take(1)]
    return code[word]


def _canonical_code(lengths: dict[int, int]) -> _PrefixCode:
    used = sorted((length, symbol) for symbol, length in lengths.items() if length)
    if len(used) == 1:
        return {"": used[0][1]}
    code, word = {}, 0
    for length, symbol in used:
        code[f"{word:015b}"[:length]] = symbol
        word += 2 ** (15 - length)
    return code


def _read_prefix_code(bits: BitReader, size: int) -> _PrefixCode:
    """Reads a code for `size` symbols, stored as in Brotli (RFC 7932, sections 3.4 and 3.5)."""
    if size == 1:
        return {"": 0}
    if (skipped := bits.take(2)) == 1:
        symbols = [bits.take((size - 1).bit_length()) for _ in range(bits.take(2) + 1)]
        shape = (2, 2, 2, 2) if len(symbols) == 4 and not bits.take(1) else (1, 2, 3, 3)
        return _canonical_code({s: min(n, len(symbols) - 1) or 1 for s, n in zip(symbols, shape, strict=False)})

    of_lengths: dict[int, int] = {}
    for symbol in _LENGTH_ORDER[skipped:]:
        if sum(32 >> length for length in of_lengths.values() if length) < 32:
            of_lengths[symbol] = _symbol(bits, _LENGTH_CODE)
    code, lengths = _canonical_code(of_lengths), list[int]()
    room, last_length, last_symbol, run = 2**15, 8, 0, 0
    while len(lengths) < size and room > 0:
        symbol = _symbol(bits, code)
        if symbol < 16:
            length, count, last_length = symbol, 1, symbol or last_length
        else:  # 16 repeats the last length and 17 repeats zero; several in a row are the digits of one count
            width, before = symbol - 14, run if symbol == last_symbol else 0
            run = (max(before - 2, 0) << width) + 3 + bits.take(width)
            length, count = last_length if symbol == 16 else 0, run - before
        lengths += [length] * count
        room -= count * (2**15 >> length) if length else 0
        last_symbol = symbol
    return _canonical_code(dict(enumerate(lengths)))


def _variable(bits: BitReader, width: int = 3) -> int:
    """Reads a number that is either zero, or given by the place of its highest bit and the bits below."""
    if not bits.take(1):
        return 0
    place = bits.take(width)
    return 2**place + bits.take(place)


def _read_frequencies(bits: BitReader) -> list[int]:
    if bits.take(1):  # one symbol or two
        first, *second = [_variable(bits) for _ in range(bits.take(1) + 1)]
        share = bits.take(12) if second else _ANS_TOTAL
        return [share if s == first else _ANS_TOTAL - share if s in second else 0 for s in range(256)]
    if bits.take(1):  # all alike
        size = _variable(bits) + 1
        return [_ANS_TOTAL // size + (symbol < _ANS_TOTAL % size) for symbol in range(size)]

    width = next((count for count in range(3) if not bits.take(1)), 3)
    precision, size = bits.take(width) + 2**width - 1, _variable(bits) + 3
    magnitudes: list[int] = []
    while len(magnitudes) < size:
        magnitude = _symbol(bits, _MAGNITUDE_CODE)
        magnitudes += [-1] * (_variable(bits) + 4) if magnitude == _SAME_AS_BEFORE else [magnitude]
    implied, frequencies = magnitudes.index(max(magnitudes)), list[int]()
    for symbol, magnitude in enumerate(magnitudes[:size]):
        if magnitude < 0:
            frequencies += frequencies[-1:] or [0]
        elif magnitude == 0 or symbol == implied:
            frequencies.append(0)
        else:
            place = magnitude - 1
            stored = min(max(precision - (12 - place) // 2, 0), place)
            frequencies.append(2**place + (bits.take(stored) << place - stored))
    frequencies[implied] = _ANS_TOTAL - sum(frequencies)
    return frequencies


def _alias_slots(frequencies: list[int], buckets: int) -> _Slots:
    """Lays the symbols out by the alias method: what overflows one's bucket fills up the buckets of others."""
    if min(frequencies) < 0 or any(frequencies[buckets:]):
        raise ValueError(DAMAGED)
    if _ANS_TOTAL in frequencies:
        return [(frequencies.index(_ANS_TOTAL), _ANS_TOTAL, slot) for slot in range(_ANS_TOTAL)]
    size, frequencies = _ANS_TOTAL // buckets, (frequencies + [0] * buckets)[:buckets]
    slots = [(symbol, frequencies[symbol], slot) for symbol in range(buckets) for slot in range(size)]
    left = frequencies.copy()
    over, under = [s for s in range(buckets) if left[s] > size], [s for s in range(buckets) if left[s] < size]
    while over:
        giver, taker = over.pop(), under.pop()
        given = range(left[giver] - (size - left[taker]), left[giver])
        slots[taker * size + left[taker] : (taker + 1) * size] = [(giver, frequencies[giver], slot) for slot in given]
        left[giver] = given.start
        if left[giver] != size:
            (over if left[giver] > size else under).append(giver)
    return slots


class _TokenLayout:
    """The split of numbers into tokens.

    Small values are their own; a larger one's holds its length and a few bits of each end.
    """

    def __init__(self, bits: BitReader, token_bits: int) -> None:
        self._direct, self._high, self._low = bits.take(token_bits.bit_length()), 0, 0
        if self._direct != token_bits:
            self._high = bits.take(self._direct.bit_length())
            self._low = bits.take((self._direct - self._high).bit_length())
        if self._high + self._low > self._direct:
            raise ValueError(DAMAGED)

    def value(self, bits: BitReader, token: int) -> int:
        if token < 2**self._direct:
            return token
        held = self._high + self._low
        middle = self._direct - held + (token - 2**self._direct >> held)
        high = 2**self._high + (token >> self._low) % 2**self._high
        return (high << middle | bits.take(middle)) << self._low | token % 2**self._low


def _read_clusters(bits: BitReader, contexts: int) -> list[int]:
    if bits.take(1):
        width = bits.take(2)
        return [bits.take(width) for _ in range(contexts)]
    moves_to_front, recent = bits.take(1), list(range(256))
    clusters = []
    for place in decode(bits, contexts, 1, lambda before: 0, may_copy=contexts > 2):
        clusters.append(recent[place])
        if moves_to_front:
            recent.insert(0, recent.pop(place))
    return clusters


def decode(
    bits: BitReader, count: int, contexts: int, context_after: Callable[[bytearray], int], may_copy: bool = True
) -> bytearray:
    """Reads the codes of a stream, and then its `count` bytes. Each has a context that the bytes before it give."""
    first_copy_token = None
    if bits.take(1):
        if not may_copy:
            raise ValueError(DAMAGED)
        first_copy_token = bits.number(((224, 0), (512, 0), (4096, 0), (8, 15)))
        shortest_copy, of_copies = bits.number(((3, 0), (4, 0), (5, 2), (9, 8))), _TokenLayout(bits, 8)
        contexts += 1  # the last is that of distances
    clusters = _read_clusters(bits, contexts) if contexts > 1 else [0]
    is_prefix_code = bits.take(1)
    token_bits = 15 if is_prefix_code else 5 + bits.take(2)
    layouts = [_TokenLayout(bits, token_bits) for _ in range(max(clusters) + 1)]
    if is_prefix_code:
        codes = [_read_prefix_code(bits, size) for size in [_variable(bits, 4) + 1 for _ in layouts]]
    else:
        slots = [_alias_slots(_read_frequencies(bits), 2**token_bits) for _ in layouts]
    state = _ANS_FINAL_STATE if is_prefix_code else bits.take(32)

    def next_token(cluster: int) -> int:
        nonlocal state
        if is_prefix_code:
            return _symbol(bits, codes[cluster])
        token, frequency, slot = slots[cluster][state % _ANS_TOTAL]
        state = frequency * (state // _ANS_TOTAL) + slot
        if state < 2**16:
            state = state << 16 | bits.take(16)
        return token

    values = bytearray()
    while len(values) < count:
        cluster = clusters[context_after(values)]
        token = next_token(cluster)
        if first_copy_token is None or token < first_copy_token:
            values.append(layouts[cluster].value(bits, token) % 256)
            continue
        length = shortest_copy + of_copies.value(bits, token - first_copy_token)
        distance = min(1 + layouts[clusters[-1]].value(bits, next_token(clusters[-1])), len(values), _LZ77_WINDOW)
        for _ in range(min(length, count - len(values))):
            values.append(values[-distance] if distance else 0)
    if state != _ANS_FINAL_STATE:
        raise ValueError(DAMAGED)
    return values
