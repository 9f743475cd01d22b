"""Keeps frames in their file until they are wanted."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.engine.inputs.on_demand import Array, Index, OnDemand, picked


class Unread(OnDemand):
    """A frame of which only the shape and the type are known."""

    def __init__(self, shape: Sequence[int], dtype: np.dtype[Any], read: Callable[[], NDArray[Any]]) -> None:
        super().__init__(shape, dtype)
        self.read = read

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        return picked(self.read(), indices)


class Frames(Sequence[NDArray[Any]]):
    """A picture's frames as arrays. Taking one may read the file and raise FileError, so not on the window's thread."""

    def __init__(self, arrays: Sequence[Array]) -> None:
        self.arrays = arrays

    def __len__(self) -> int:
        return len(self.arrays)

    def __getitem__(self, index: int) -> NDArray[Any]:  # type: ignore[override]  # it takes no slices
        return np.asarray(self.arrays[index])
