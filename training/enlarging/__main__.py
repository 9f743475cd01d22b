"""Rebuild the weights of `learned`: python -m training.enlarging FOLDER

There is a network for each of ×2, ×3 and ×4. Each stage after the first starts from weights that an earlier one has
left in --out. The scenes and the checkpoints stay in FOLDER, so the same command takes up a run that was stopped.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from training.enlarging.network import Enlarger
from training.enlarging.pairs import KINDS, pair, reduction, truths
from training.fields import Array
from training.loop import Muon, descend, export, use_one_thread
from zoomstudio.core.resources import resource

_BATCH, _SIDE = 16, 32
_RATE, _DECAY, _RATE_OF_ENDS = 0.005, 0.03, 0.001
_WEIGHT_OF_SEEN = 0.1  # the projection mends what the sensor sees, but clipping comes before it
_NEGLIGIBLE = 2e-5  # a squared error; it keeps flat pictures from counting most


class Stage(NamedTuple):
    factor: int
    blocks: int
    steps: int
    starts_from: int | None
    """The factor of the network that it goes on from."""


STAGES = {
    "x2": Stage(factor=2, blocks=6, steps=70_000, starts_from=None),
    "x3": Stage(factor=3, blocks=6, steps=20_000, starts_from=2),
    "x4": Stage(factor=4, blocks=6, steps=40_000, starts_from=2),
    "x4-deeper": Stage(factor=4, blocks=10, steps=28_000, starts_from=4),
}


def first_network(stage: Stage, folder: Path) -> Enlarger:
    """Returns the network that a stage starts from.

    Added blocks have no effect yet, and another factor gets a new last layer.
    """
    network = Enlarger(stage.factor, stage.blocks)
    if stage.starts_from:
        for second in network.second:
            torch.nn.init.zeros_(second)
        with np.load(folder / f"enlarger-x{stage.starts_from}.npz") as earlier:
            kept = [name for name in earlier if name != "head" or stage.starts_from == stage.factor]
            network.load_state_dict({name: torch.from_numpy(earlier[name]) for name in kept}, strict=False)
    return network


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
    parser.add_argument("--stages", nargs="+", choices=STAGES, default=STAGES, help="default: all")
    parser.add_argument("--steps", type=int, help="of each stage, for a trial")
    parser.add_argument("--out", type=Path, default=resource("weights"), help="default: the product's own weights")
    arguments = parser.parse_args()
    folder, seed = arguments.folder, arguments.seed
    folder.mkdir(parents=True, exist_ok=True)

    use_one_thread()
    for number, (name, stage) in enumerate(STAGES.items(), 2):
        if name in arguments.stages:
            pools = {kind: truths(folder, kind, stage.factor, arguments.scenes, seed) for kind in KINDS}
            torch.manual_seed(seed)
            network = first_network(stage, arguments.out)
            train(network, pools, arguments.steps or stage.steps, seed + number, folder / f"enlarger-{name}.pt")
            export(network, arguments.out / f"enlarger-x{stage.factor}.npz")


if __name__ == "__main__":
    main()
