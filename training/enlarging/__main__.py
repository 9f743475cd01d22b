"""Rebuild the weights of `learned`: python -m training.enlarging FOLDER

There is a network for each of ×2, ×3 and ×4, and the last two start from the weights for ×2 in --out. The scenes and
the checkpoints stay in FOLDER, so the same command takes up a run that was stopped.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from training.enlarging.network import Enlarger
from training.enlarging.pairs import KINDS, pair, reduction, truths
from training.fields import Array
from training.loop import Muon, descend, export
from zoomstudio.core.fitted.enlarger import FACTORS
from zoomstudio.core.resources import resource

_BATCH, _SIDE = 16, 32
_RATE, _DECAY, _RATE_OF_ENDS = 0.005, 0.03, 0.001
_WEIGHT_OF_SEEN = 0.1  # the projection mends what the sensor sees, but clipping comes before it
_NEGLIGIBLE = 2e-5  # a squared error; it keeps flat pictures from counting most


def train(network: Enlarger, pools: dict[str, Array], steps: int, seed: int, checkpoint: Path) -> None:
    """Raises the mean PSNR of the projected results."""
    down = torch.from_numpy(reduction("cubic", _SIDE, network.factor))
    up = torch.linalg.pinv(down.double()).float()

    def loss_of_batch(chance: Generator) -> Tensor:
        pairs = [pair(chance, pools, _SIDE, network.factor) for _ in range(_BATCH)]
        recorded, truth = (torch.from_numpy(np.stack(side)) for side in zip(*pairs, strict=True))
        error = network(recorded) + (up @ recorded @ up.T - truth)
        seen = up @ (down @ error @ down.T) @ up.T
        squares = (error - seen).square() + _WEIGHT_OF_SEEN * seen.square()
        return (squares.mean((1, 2)) + _NEGLIGIBLE).log().mean() / 2

    optimizers = [
        Muon([*network.first, *network.second], _RATE, _DECAY),
        torch.optim.AdamW([network.stem, network.head], _RATE_OF_ENDS, (0.9, 0.99), weight_decay=_DECAY),
    ]
    descend(network, optimizers, loss_of_batch, steps, seed, checkpoint)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.enlarging", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the scenes (115 kB each) and the checkpoints")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scenes", type=int, default=3600)
    parser.add_argument("--steps", type=int, nargs=3, default=[70_000, 20_000, 40_000], metavar=("X2", "X3", "X4"))
    parser.add_argument("--factors", type=int, nargs="+", choices=FACTORS, default=FACTORS, help="default: all")
    parser.add_argument("--out", type=Path, default=resource("weights"), help="default: the product's own weights")
    arguments = parser.parse_args()
    folder, seed = arguments.folder, arguments.seed
    folder.mkdir(parents=True, exist_ok=True)

    torch.set_num_threads(1)  # the batches are too small to share, and one thread adds in one order
    torch.set_flush_denormal(True)
    for factor, steps in zip(FACTORS, arguments.steps, strict=True):
        if factor not in arguments.factors:
            continue
        pools = {name: truths(folder, name, factor, arguments.scenes, seed) for name in KINDS}
        torch.manual_seed(seed)
        network = Enlarger(factor)
        if factor != FACTORS[0]:
            with np.load(arguments.out / f"enlarger-x{FACTORS[0]}.npz") as first:
                trunk = {name: torch.from_numpy(first[name]) for name in first if name != "head"}
            network.load_state_dict(trunk, strict=False)
        train(network, pools, steps, seed + factor, folder / f"enlarger-x{factor}.pt")
        export(network, arguments.out / f"enlarger-x{factor}.npz")


if __name__ == "__main__":
    main()
