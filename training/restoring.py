"""Teaches the restorer to give back the ideal picture of a generated scene. The only loss is the squared difference."""

from pathlib import Path

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from torch import Tensor

from training.fields import Array
from training.loop import Muon, descend
from training.networks import Restorer, with_contrasts
from training.pairs import IDEAL_STEPS, SIDE
from zoomstudio.core.restoration.amounts import MOST, Amounts, amounts_of, with_amounts
from zoomstudio.core.restoration.damage import CONTRAST_FREQUENCIES, Damage
from zoomstudio.core.restoration.decision import confidence, decide
from zoomstudio.core.restoration.design import MEAN_RADIUS
from zoomstudio.core.restoration.features import TO_YCBCR

PIXELS_AND_TRUTH = "damaged", "ideal", "lost_detail", "damage"

_BATCH = 16
_CROP = 48
_COLOR_WEIGHT = 0.3
_FINE_EMPHASIS = 0.13  # enlarging undoes the sensor's blur, and so amplifies fine errors
_FLOOR, _SHARE_OF_LOST = 0.15, 0.35  # errors in squared grey levels that stay, whatever is restored
_STATED = 2  # pictures in a batch whose damage is told as a user would state it
_OVERSTATED = 0.1  # the share of those in which one amount is anything up to its largest
_LEAST_ODDS = 0.1  # of a pair that looks clean, which the product restores only if a damage is stated


def _planes(pixels: Array, white: float) -> Tensor:
    return (torch.from_numpy(TO_YCBCR / white) @ torch.from_numpy(pixels.astype(np.float32)).flatten(2)).view(
        pixels.shape
    )


def _squared_error(error: Tensor) -> Tensor:
    """Returns the mean square of each crop's error, in grey levels."""
    for axis in (2, 3):
        before, middle, after = (error.narrow(axis, start, error.shape[axis] - 2) for start in range(3))
        error = middle + _FINE_EMPHASIS * (2 * middle - before - after)
    return 255**2 * error.square().mean((2, 3)) @ torch.tensor([1, _COLOR_WEIGHT, _COLOR_WEIGHT])


def _stated(chance: Generator, true: Damage, estimated: Damage) -> Damage:
    """Returns a damage of which some amounts were set by eye, and so are wrong."""
    guesses = np.minimum(np.multiply(amounts_of(true), chance.lognormal(0.05, 0.2, len(MOST))), MOST)
    stated = {name: guess for name, guess in zip(Amounts._fields, guesses, strict=True) if chance.random() < 0.7}
    if chance.random() < _OVERSTATED:
        which = chance.integers(len(MOST))
        stated[Amounts._fields[which]] = guesses[which] + (MOST[which] - guesses[which]) * chance.random() ** 2
    return with_amounts(estimated if chance.random() < 0.6 else Damage(), stated)


def train_restorer(
    network: Restorer,
    pairs: dict[str, Array],
    estimated: Array,
    mistakes: Array,
    steps: int,
    seed: int,
    checkpoint: Path,
    rate: float = 1,
) -> None:
    """Trains it on what the product would tell it, and not on the true damage, so that it learns how far to trust that.

    `estimated` are the pairs' estimates. The estimator has learned from these very pairs, so `mistakes` that it makes
    on photographs that it has not seen are added to them. `rate` scales the learning rates.
    """
    wide, radial = _CROP + 2 * MEAN_RADIUS, np.s_[:, : len(CONTRAST_FREQUENCIES)]
    damaged, ideal = (sliding_window_view(pairs[name], (wide, wide), (1, 2)) for name in ("damaged", "ideal"))
    odds = np.cumsum(np.maximum(confidence(estimated[:, -1]), _LEAST_ODDS), dtype=np.float64)

    def loss_of_batch(chance: Generator) -> Tensor:
        chosen = np.searchsorted(odds, odds[-1] * chance.random(_BATCH))
        corners, true = chance.integers(SIDE - wide + 1, size=(2, _BATCH)), pairs["damage"][chosen]
        erring = estimated[chosen, :-1] + chance.uniform(-1, 1, (_BATCH, 1)) * chance.choice(mistakes, _BATCH)
        told = decide(erring, estimated[chosen, -1])
        told[:_STATED] = [_stated(chance, Damage(*true[n]), Damage(*told[n])) for n in range(_STATED)]
        # It is to take away no more sharpening than it is told of, or the cap would not hold.
        kept = np.maximum(true[radial] - np.maximum(told[radial], 0), 0)
        target = with_contrasts(_planes(ideal[chosen, *corners], 255 * IDEAL_STEPS), kept)
        planes = _planes(damaged[chosen, *corners], 255)
        untouched = (planes - target)[..., MEAN_RADIUS:-MEAN_RADIUS, MEAN_RADIUS:-MEAN_RADIUS]
        error = untouched + network(planes, torch.from_numpy(told.astype(np.float32)))
        # On a logarithmic scale light damage counts as much as heavy, and harm to a good picture counts most.
        floor = _FLOOR + _SHARE_OF_LOST * torch.from_numpy(pairs["lost_detail"][chosen])
        return 10 * ((_squared_error(error) + floor) / (_squared_error(untouched) + floor)).log10().mean()

    kernels = [p for name, p in network.named_parameters() if name.endswith("kernel") and not name.startswith("head")]
    others = [parameter for parameter in network.parameters() if all(parameter is not kernel for kernel in kernels)]
    optimizers = [
        Muon(kernels, rate * 0.008, 0.02),
        torch.optim.AdamW(others, rate * 1.5e-3, (0.9, 0.99), weight_decay=0.01, fused=True),
    ]
    descend(network, optimizers, loss_of_batch, steps, seed, checkpoint)
