"""The sizes that training and running the networks must agree on."""

from functools import cache

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.damage import CONTRAST_FREQUENCIES

ESTIMATORS = 4
ATTENTION_HEADS = 6
CHANNELS = 32
BLOCKS = 4
COARSE_BLOCKS = 2
FILTER_SIDE = 13
LOWEST_CONTRAST = -3.5
"""The floor of a contrast, as a logarithm. All that is weaker is equally lost."""
MEAN_RADIUS = 8
SIDE_STEP = 16
"""The sides of a correction are multiples of this."""
DETAIL_GAIN = 12
"""Brings differences from the local mean to a size of about one."""


def mean_kernel() -> Planes:
    """Returns the Gaussian along each axis that gives the local mean."""
    bell = np.exp(-0.5 * (np.arange(-MEAN_RADIUS, MEAN_RADIUS + 1) / 3.2) ** 2)
    return (bell / bell.sum()).astype(np.float32)


@cache
def frequency_table() -> Planes:
    """Returns a table with a row for each frequency of the filter: two measures of how high it is, and then the weights
    that turn the first six numbers of a `Damage` into the logarithm of the contrast left there."""
    down, across = (grid.ravel() for grid in np.meshgrid(*[np.fft.fftfreq(FILTER_SIDE)] * 2, indexing="ij"))
    squared = down**2 + across**2
    # Under a Gaussian blur that logarithm is linear in the squared frequency.
    known = np.square([0, *CONTRAST_FREQUENCIES])
    radial = [np.interp(squared, known, ones) for ones in np.eye(len(known))[1:]]
    radial[-1] *= np.maximum(squared / known[-1], 1)
    of_smear = known[2:4].mean()
    smears = [(across**2 - down**2) / of_smear, 2 * across * down / of_smear]
    heights = [4 * np.sqrt(squared) - 1.5, 4 * np.maximum(np.abs(down), np.abs(across)) - 1.5]
    return np.stack([*heights, *radial, *smears], axis=1).astype(np.float32)
