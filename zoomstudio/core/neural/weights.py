"""Loads the networks' weights, which `python -m training` makes."""

from functools import cache

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.resources import resource

FOLDER = resource("weights")
"""The folder of the weights. Training points it at new ones, in a process that only scores them."""


class Weights:
    """The weights of one network, by the names that `training.networks` gives its layers."""

    def __init__(self, arrays: dict[str, Planes]) -> None:
        self._arrays = arrays

    def __getitem__(self, name: str) -> Planes:
        return self._arrays[name]

    def part(self, name: str) -> "Weights":
        prefix = f"{name}."
        return Weights(
            {key.removeprefix(prefix): array for key, array in self._arrays.items() if key.startswith(prefix)}
        )

    def numbered(self, name: str) -> list[Planes]:
        """Returns the arrays `name.0`, `name.1` and so on."""
        arrays = self.part(name)._arrays
        return [arrays[str(number)] for number in range(len(arrays))]

    def linear(self, layer: str, values: Planes) -> Planes:
        # Not a matrix product: that would wake the threads of BLAS, which cost more than these few sums.
        return np.einsum("oi,...i->...o", self[f"{layer}.weight"], values) + self[f"{layer}.bias"]

    def smooth_layer(self, layer: str, values: Planes) -> Planes:
        """Applies a linear layer, and then the SiLU."""
        values = self.linear(layer, values)
        return values * sigmoid(values)


def sigmoid(values: Planes) -> Planes:
    return (1 + np.tanh(values / 2)) / 2


@cache
def weights_of(network: str) -> Weights:
    with np.load(FOLDER / f"{network}.npz") as file:
        return Weights({name: file[name].astype(np.float32) for name in file})
