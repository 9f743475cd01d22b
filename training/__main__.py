"""Rebuild the weights of `restore`: python -m training FOLDER

The stages are scenes and their damaged pictures, the estimator, and the restorer. Each keeps its state in
FOLDER, so the same command takes up a run that was stopped. docs/restoring.md says what it needs.
"""

import argparse
import multiprocessing
from pathlib import Path

import numpy as np
import torch

from training.estimating import estimates, train_estimator
from training.loop import export
from training.networks import Restorer
from training.pairs import KINDS, VIEWS, Pairs
from training.restoring import train_restorer
from zoomstudio.core.resources import resource


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the pictures (9 MB a file) and the checkpoints")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--files",
        type=int,
        nargs=len(KINDS),
        default=[640, 120, 200, 150, 210],
        metavar=tuple(map(str.upper, KINDS)),
        help=f"how many of each kind of scene, with {VIEWS} pictures in each",
    )
    parser.add_argument("--estimator-steps", type=int, default=10_000)
    parser.add_argument("--restorer-steps", type=int, default=48_000)
    parser.add_argument("--start-from", type=Path, metavar="NPZ", help="a restorer to train further; default: none")
    parser.add_argument("--out", type=Path, default=resource("weights"), help="default: the product's own weights")
    arguments = parser.parse_args()
    folder, seed = arguments.folder, arguments.seed

    kinds = [kind for kind, count in zip(KINDS, arguments.files, strict=True) for _ in range(count)]
    made = Pairs(folder / "pairs", seed, kinds)
    made.folder.mkdir(parents=True, exist_ok=True)
    with multiprocessing.get_context("spawn").Pool() as pool:
        pool.map(made.make, range(made.files), chunksize=1)
    pairs = made.load(["damaged", "ideal", "lost_detail", "damage", "patches", "whole", "is_clean"])

    torch.set_num_threads(1)  # the batches are too small to share, and one thread adds in one order
    torch.set_flush_denormal(True)
    is_surface = np.repeat(np.equal(kinds, "surfaces"), VIEWS)
    estimator = train_estimator(pairs, is_surface, arguments.estimator_steps, seed, folder)
    estimated, cleanness = estimates(estimator, pairs)
    torch.manual_seed(seed)
    restorer = Restorer()
    if arguments.start_from:
        with np.load(arguments.start_from) as weights:
            restorer.load_state_dict({name: torch.from_numpy(values) for name, values in weights.items()})
    train_restorer(restorer, pairs, estimated, cleanness, arguments.restorer_steps, seed, folder / "restorer.pt")
    export(estimator, arguments.out / "estimator.npz")
    export(restorer, arguments.out / "restorer.npz")


if __name__ == "__main__":
    main()
