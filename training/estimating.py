"""Teaching the estimator to tell the damage that the simulated cameras did."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from training.fields import Array
from training.loop import Muon, descend
from training.networks import Committee, Estimator
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.design import ESTIMATORS
from zoomstudio.core.restoration.features import PATCHES

_BATCH = 48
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


def _train_member(pairs: dict[str, Array], steps: int, seed: int, checkpoint: Path) -> Estimator:
    torch.manual_seed(seed)
    network = Estimator(pairs["patches"].shape[2], pairs["whole"].shape[1])
    weights, bends = torch.tensor(_WEIGHTS), torch.tensor(_SQUARED_UP_TO)

    def loss_of_batch(chance: Generator) -> Tensor:
        chosen = chance.integers(len(pairs["damage"]), size=_BATCH)
        shown = np.argsort(chance.random((_BATCH, PATCHES)))[:, :_PATCHES_SHOWN]
        patches = torch.from_numpy(pairs["patches"][chosen[:, None], shown]).float()
        patches += _JITTER * torch.randn(_BATCH, 1, patches.shape[2])
        whole = torch.from_numpy(pairs["whole"][chosen])
        found = network(patches, whole + _JITTER * torch.randn_like(whole))
        errors = (found[:, :-1] - torch.tensor(pairs["damage"][chosen])) * weights
        verdict = functional.binary_cross_entropy_with_logits(found[:, -1], torch.tensor(pairs["is_clean"][chosen]))
        costs = functional.smooth_l1_loss(errors / bends, torch.zeros_like(errors), reduction="none")
        return (bends * costs).mean() + _WEIGHT_OF_CLEANNESS * verdict

    inner = [layer.weight for name, layer in network.named_children() if name not in ("attention", "verdict")]
    others = [parameter for parameter in network.parameters() if all(parameter is not matrix for matrix in inner)]
    optimizers = [Muon(inner, 0.01, 0.08), torch.optim.AdamW(others, 2e-3, fused=True)]
    descend(network, optimizers, loss_of_batch, steps, seed, checkpoint)
    return network


def train_estimator(pairs: dict[str, Array], is_surface: Array, steps: int, seed: int, folder: Path) -> Committee:
    """Every other member never sees a surface, and so is quicker to find noise and sharpening than the rest."""
    plain = {name: pairs[name][~is_surface] for name in ("patches", "whole", "damage", "is_clean")}
    return Committee(
        _train_member(plain if n % 2 else pairs, steps, ESTIMATORS * seed + n, folder / f"estimator-{n}.pt")
        for n in range(ESTIMATORS)
    )


@torch.no_grad()
def estimates(network: Committee, pairs: dict[str, Array]) -> tuple[Array, Array]:
    """The damage of every pair as the product would find it, and the probability that it is clean."""
    batches = zip(*(torch.from_numpy(pairs[name]).split(256) for name in ("patches", "whole")), strict=True)
    found = torch.cat([network(patches.float(), whole) for patches, whole in batches])
    return found[:, :-1].numpy(), found[:, -1].sigmoid().numpy()
