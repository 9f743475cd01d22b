"""Train the networks of restoring, and score them: python run train PHOTOGRAPHS FOLDER

The stages are the damaged pictures, the estimator, the restorer and the scores. Each keeps its state in FOLDER, so the
same command takes up a run that was stopped. docs/restoring.md says what it needs.
"""

import argparse
import math
import multiprocessing
import shutil
from functools import partial
from pathlib import Path

import torch

from training.estimating import FEATURES_AND_TRUTH, estimates, train_member
from training.loop import export, use_one_thread
from training.networks import Committee, Restorer
from training.pairs import GENERATED, LARGE, Pairs, of_photographs
from training.photographs import photographs_in
from training.restoring import PIXELS_AND_TRUTH, train_restorer
from training.scoring import print_scores
from zoomstudio.core.neural import weights
from zoomstudio.core.restoration.design import ESTIMATORS

_ESTIMATOR_STEPS, _RESTORER_STEPS = 16_000, 60_000
_STEPS_PER_LAST_STEP, _LAST_RATE = 12, 0.3
_NETWORKS = "estimator.npz", "restorer.npz"


def _restorer(pairs: Pairs, estimator: Committee, steps: int) -> Restorer:
    held_out = pairs.load(["held-out"], FEATURES_AND_TRUTH)
    mistakes = estimates(estimator, held_out)[:, :-1] - held_out["damage"]
    estimated = estimates(estimator, pairs.load(GENERATED, FEATURES_AND_TRUTH))
    torch.manual_seed(pairs.seed)
    restorer, seen, beside = Restorer(), pairs.load(GENERATED, PIXELS_AND_TRUTH), pairs.folder.with_name
    train_restorer(restorer, seen, estimated, mistakes, steps, pairs.seed, beside("restorer.pt"))
    # With mistakes to the end, it would trust generated scenes too much, and the estimate too little.
    last_steps = math.ceil(steps / _STEPS_PER_LAST_STEP)
    train_restorer(
        restorer, seen, estimated, 0 * mistakes[:1], last_steps, pairs.seed + 1, beside("last.pt"), _LAST_RATE
    )
    return restorer


def main() -> None:
    parser = argparse.ArgumentParser(prog="python run train", description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of clean photographs in a lossless format")
    parser.add_argument("folder", type=Path, help="for the damaged pictures, the checkpoints and the new weights")
    parser.add_argument("--replace", action="store_true", help="copy the new weights over those of the product")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--share", type=float, default=1, help="of the pictures and steps, for a trial; default: 1")
    arguments = parser.parse_args()
    if not 0 < arguments.share <= 10:
        parser.error(f"--share must be above 0 and at most 10, not {arguments.share}")
    try:
        for_training, held_out = photographs_in(arguments.photographs)
    except (ValueError, OSError) as error:
        parser.error(str(error))

    def scaled(count: int) -> int:
        return math.ceil(arguments.share * count)

    kinds = of_photographs(for_training, held_out) | GENERATED | LARGE
    kinds = {name: kind._replace(files=scaled(kind.files)) for name, kind in kinds.items()}
    pairs, out = Pairs(arguments.folder / "pairs", arguments.seed, kinds), arguments.folder / "weights"
    pairs.folder.mkdir(parents=True, exist_ok=True)
    use_one_thread()
    with multiprocessing.get_context("spawn").Pool(initializer=use_one_thread) as pool:
        pool.starmap(pairs.make, pairs.files(kinds), chunksize=4)
        estimator = Committee(pool.map(partial(train_member, pairs, scaled(_ESTIMATOR_STEPS)), range(ESTIMATORS), 1))
    shutil.copytree(weights.FOLDER, out, dirs_exist_ok=True)
    export(estimator, out / _NETWORKS[0])
    export(_restorer(pairs, estimator, scaled(_RESTORER_STEPS)), out / _NETWORKS[1])

    print_scores({"New": out, "Shipped": weights.FOLDER}, held_out)
    if arguments.replace:
        for name in _NETWORKS:
            shutil.copy(out / name, weights.FOLDER)
    print(f"\nThe new weights are in {out}.", "They now ship." if arguments.replace else "Add --replace to ship them.")


if __name__ == "__main__":
    main()
