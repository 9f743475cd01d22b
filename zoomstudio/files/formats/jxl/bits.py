"""The fields of a JPEG XL codestream, which are packed from each byte's lowest bit up."""

Forms = tuple[tuple[int, int], ...]
"""A number's first two bits choose one of four forms, each an offset and a count of further bits."""
ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))


class BitReader:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self._data, self.at = data, at

    def take(self, count: int) -> int:
        start, self.at = self.at, self.at + count
        if self.at > 8 * len(self._data):
            raise ValueError("it is truncated")
        return int.from_bytes(self._data[start // 8 : (self.at + 7) // 8], "little") >> start % 8 & (1 << count) - 1

    def number(self, forms: Forms) -> int:
        offset, count = forms[self.take(2)]
        return offset + self.take(count)

    def long_number(self) -> int:
        """Reads the standard's U64, whose last form goes on a byte at a time."""
        if (form := self.take(2)) < 3:
            return (0, 1, 17)[form] + self.take(4 * form)
        value, shift = self.take(12), 12
        while shift < 64 and self.take(1):
            value |= self.take(min(8, 64 - shift)) << shift
            shift += 8
        return value


class BitWriter:
    def __init__(self) -> None:
        self._value = self._length = 0

    def put(self, value: int, count: int) -> None:
        self._value |= value << self._length
        self._length += count

    def put_number(self, value: int, forms: Forms) -> None:
        choice = next(index for index, (offset, count) in enumerate(forms) if 0 <= value - offset < 2**count)
        self.put(choice, 2)
        self.put(value - forms[choice][0], forms[choice][1])

    def put_long_number(self, value: int) -> None:
        self.put(3, 2)
        self.put(value % 2**12, 12)
        for shift in range(12, value.bit_length(), 8):
            self.put(1, 1)
            self.put(value >> shift & 255, 8)
        self.put(0, 1)

    def copy(self, data: bytes, start: int, stop: int) -> None:
        self.put(BitReader(data, start).take(stop - start), stop - start)

    def packed(self) -> bytes:
        return self._value.to_bytes((self._length + 7) // 8, "little")
