"""Scores weights in the product itself, on the photographs that were held out and on pictures that are none."""

import multiprocessing
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks import harm
from benchmarks.common import table
from benchmarks.restoring import HARM, gains_by_kind
from zoomstudio.core.neural import weights


def _scores(folder: Path, photographs: Sequence[Path]) -> dict[str, str]:
    weights.FOLDER = folder
    gains = gains_by_kind(photographs)
    scores = {f"`{kind}`": f"{fmean(of_kind):+.2f}" for kind, of_kind in gains.items()}
    every = [gain for kind, of_kind in gains.items() if kind != "sharpened" for gain in of_kind]
    unusual = [harm.score(name, harm.truth_of(name), "Cubic ×4") for name in harm.PICTURES]
    return scores | {
        "Mean of those not sharpened": f"{fmean(every):+.2f}",
        "The worst of those": f"{min(every):+.2f}",
        "Harmed": f"{sum(gain < HARM for gain in every)} of {len(every)}",
        "Other pictures that are visibly worse": f"{sum(one.is_visibly_worse for one in unusual)} of {len(unusual)}",
    }


def print_scores(folders: Mapping[str, Path], photographs: Sequence[Path]) -> None:
    """Prints a column for each folder of weights. Each gets a process, since the product loads its weights once."""
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
        runs = [pool.apply_async(_scores, (folder, photographs)) for folder in folders.values()]
        columns = []
        for run in runs:
            try:
                columns.append(run.get())
            except (KeyError, ValueError):  # the features or the networks have been changed since
                if not columns:
                    raise
                columns.append(dict.fromkeys(columns[0], "do not fit"))
    table(["Over Lanczos, dB", *folders], ([name, *(column[name] for column in columns)] for name in columns[0]))
