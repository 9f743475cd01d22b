"""Teaches the estimator to tell the damage that the simulated cameras did, and whether they did any."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from training.fields import Array
from training.loop import Muon, descend
from training.networks import Committee, Estimator
from training.pairs import Pairs
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.design import ESTIMATORS
from zoomstudio.core.restoration.features import PATCHES

FEATURES_AND_TRUTH = "patches", "whole", "damage", "is_clean"

_BATCH = 64
_PATCHES_SHOWN = 64  # another choice each time, so that no picture can be learned by heart
_JITTER = 0.08
# An error counts by how much it would change the repair.
_WEIGHTS = Damage(
    broad_contrast=6,
    medium_contrast=4,
    fine_contrast=2.5,
    finest_contrast=1.2,
    upright_smear=10,
    slanted_smear=10,
    aliasing=2,
    resizing=1,
    noise=2,
    color_noise=1,
    coarseness=1,
    compression=2,
    color_compression=1,
    color_blur=1,
)
# Weighted errors count by their square up to here, and linearly beyond. So the estimate is near the median, which
# is 0 for a clean picture. A smear is too rare for that: its median would always be 0.
_SQUARED_UP_TO = Damage(*[0.5] * len(_WEIGHTS))._replace(upright_smear=2.5, slanted_smear=2.5)
_WEIGHT_OF_CLEANNESS = 0.15
_COST_OF_FALSE_ALARM = 3.0
"""The cost of taking a clean picture for damaged, as a multiple of the cost of missing a damage."""


def train_member(pairs: Pairs, steps: int, number: int) -> Estimator:
    """Trains one member of the committee, on all pairs that are not held out."""
    seen = pairs.load([kind for kind in pairs.kinds if kind != "held-out"], FEATURES_AND_TRUTH)
    checkpoint = pairs.folder.with_name(f"estimator-{number}.pt")
    return train_estimator(seen, steps, ESTIMATORS * pairs.seed + number, checkpoint)


def train_estimator(pairs: dict[str, Array], steps: int, seed: int, checkpoint: Path) -> Estimator:
    torch.manual_seed(seed)
    network = Estimator(pairs["patches"].shape[2], pairs["whole"].shape[1])
    weights, bends = torch.tensor(_WEIGHTS), torch.tensor(_SQUARED_UP_TO)
    every_patch = torch.from_numpy(pairs["patches"]).flatten(0, 1)

    def loss_of_batch(chance: Generator) -> Tensor:
        chosen = chance.integers(len(pairs["damage"]), size=_BATCH)
        shown = np.argsort(chance.random((_BATCH, PATCHES)))[:, :_PATCHES_SHOWN]
        patches = every_patch.index_select(0, torch.from_numpy(PATCHES * chosen[:, None] + shown).flatten()).float()
        patches = patches.view(_BATCH, _PATCHES_SHOWN, -1) + _JITTER * torch.randn(_BATCH, 1, patches.shape[1])
        whole, damage, is_clean = (torch.from_numpy(pairs[name][chosen]) for name in FEATURES_AND_TRUTH[1:])
        found = network(patches, whole + _JITTER * torch.randn_like(whole))
        errors = (found[:, :-1] - damage) * weights
        costs = (bends * functional.smooth_l1_loss(errors / bends, torch.zeros_like(errors), reduction="none")).mean(1)
        verdicts = functional.binary_cross_entropy_with_logits(found[:, -1], is_clean, reduction="none")
        return (costs + _WEIGHT_OF_CLEANNESS * verdicts * (1 + (_COST_OF_FALSE_ALARM - 1) * is_clean)).mean()

    inner = [layer.weight for name, layer in network.named_children() if name not in ("attention", "verdict")]
    others = [parameter for parameter in network.parameters() if all(parameter is not matrix for matrix in inner)]
    optimizers = [Muon(inner, 0.01, 0.08), torch.optim.AdamW(others, 2e-3, fused=True)]
    torch.set_float32_matmul_precision("medium")  # twice as fast on a processor that has bfloat16
    descend(network, optimizers, loss_of_batch, steps, seed, checkpoint)
    torch.set_float32_matmul_precision("highest")
    return network


@torch.no_grad()
def estimates(network: Committee, pairs: dict[str, Array]) -> Array:
    """Returns a row for each pair: its damage as the product would estimate it, and the log odds that it is clean."""
    batches = zip(*(torch.from_numpy(pairs[name]).split(256) for name in ("patches", "whole")), strict=True)
    return torch.cat([network(patches.float(), whole) for patches, whole in batches]).numpy()
