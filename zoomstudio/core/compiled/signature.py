"""What a compiled loop takes and returns, as both its compiler and its caller need to know."""

import ctypes
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

OUT_OF_MEMORY = 77
"""The status of a loop that got no `scratch`."""

_NUMBERS = {"b1": ctypes.c_bool, "i8": ctypes.c_int64, "f4": ctypes.c_float, "f8": ctypes.c_double}


@dataclass(frozen=True)
class ArrayKind:
    """The arrays that an argument accepts. Their rows are always contiguous."""

    dtype: np.dtype[Any]
    dimensions: int
    is_contiguous: bool

    def fits(self, array: Any) -> bool:
        if not (isinstance(array, np.ndarray) and array.dtype == self.dtype and array.ndim == self.dimensions):
            return False
        if self.is_contiguous:
            return array.flags.c_contiguous
        return array.strides[-1] == array.itemsize or array.shape[-1] == 1 or not array.size


@dataclass(frozen=True)
class Signature:
    """A loop's types, spelled as for numba: `void(f4[:, ::1], i8)`, or `f8(...)` where a number is returned.

    `image` stands for a float32 matrix and `planes` for a stack of them, with any row stride.
    """

    arguments: tuple[ArrayKind | str, ...]
    returns: bool

    @classmethod
    def parse(cls, spelled: str) -> "Signature":
        result, _, listed = spelled.replace("planes", "f4[:, :, :]").replace("image", "f4[:, :]").partition("(")
        arguments = [
            ArrayKind(np.dtype(name), axes.count(",") + 1, "::1" in axes) if axes else name
            for name, axes in re.findall(r"(\w\d)(?:\[(.*?)\])?", listed)
        ]
        return cls(tuple(arguments), result == "f8")

    def prototype(self) -> Any:
        """Returns the machine code's C type. It takes a pointer to the result first, and returns 0 if all is well."""
        kinds: list[Any] = [
            ctypes.py_object if isinstance(kind, ArrayKind) else _NUMBERS[kind] for kind in self.arguments
        ]
        return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.POINTER(ctypes.c_double), *kinds)
