"""Score methods on your own images, or on *_LR and *_HR pairs, beside Pillow's resizers."""

import argparse
import json
import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from statistics import fmean

from zoomstudio.cli.console import complain, progress_bar
from zoomstudio.cli.parameter_flags import declare_settings, given_settings
from zoomstudio.core.errors import FunctionError, SettingError, ZoomError
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.registry import DEFAULT, METHODS, is_path, named_by_user
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import REDUCTIONS, Degradation
from zoomstudio.experiments.scoring import BASELINE, Result, score_pair
from zoomstudio.experiments.spreadsheet import to_csv
from zoomstudio.files.formats.catalog import SUFFIXES
from zoomstudio.files.picture.picture import FileError, printable
from zoomstudio.files.read.reading import read_picture
from zoomstudio.files.settings.presets import find_preset
from zoomstudio.files.write.atomic import refuse_existing, write_text


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="searched with its subfolders")
    add(
        "-m",
        "--methods",
        "--method",
        action="append",
        metavar="A,B",
        help=f"methods, your own files, or all; default {DEFAULT}",
    )
    add("--preset", action="append", default=[], help="also score this preset")
    add("-f", "--factor", type=float, metavar="K", help="default 2; of pairs, score only those with this factor")
    add("--csv", type=Path, metavar="FILE", help="write every image's scores")
    add("--json", type=Path, metavar="FILE", help="write every image's scores")
    add("--overwrite", action="store_true", help="replace an existing CSV or JSON file")
    add = parser.add_argument_group(
        "making the inputs (with any of these, the *_LR files of pairs are not used)"
    ).add_argument
    add("--reduce", type=str.lower, choices=REDUCTIONS, help="the sensor that reduces the images; default cubic")
    add(
        "--damage", choices=list(DAMAGE_KINDS), type=str.lower, help="instead, make the inputs as real files come about"
    )
    add("--add-noise", type=float, metavar="SIGMA", help="Gaussian noise, in 255ths of white")
    add("--jpeg", type=int, metavar="QUALITY", help="compress the reduced images")
    declare_settings(parser)


def _recipes(arguments: argparse.Namespace) -> dict[str, Recipe]:
    unless_named = [] if arguments.preset else [DEFAULT]
    given = arguments.methods or unless_named
    words = [word for text in given for word in ([text] if os.path.isfile(text) else text.split(","))]  # noqa: PTH113
    names = [word if is_path(word) else word.lower() for word in words]
    chosen = [method.name for method in METHODS] + list(filter(is_path, names)) if "all" in names else names
    recipes = {name: Recipe(named_by_user(name)) for name in chosen if name}
    recipes |= {f"preset {name}": find_preset(name).recipe for name in arguments.preset}
    for name, value in given_settings(arguments).items():
        takers = {label: recipe for label, recipe in recipes.items() if name in recipe.complete}
        if not takers:
            raise SettingError(f"none of {', '.join(recipes)} has the parameter {name!r}")
        recipes |= {label: recipe.with_settings(**{name: value}) for label, recipe in takers.items()}
    for label, recipe in recipes.items():
        try:
            recipe.checked()
        except SettingError as error:
            raise SettingError(f"{label}: {error}") from None
        recipe.try_network()
    return recipes


def _degradation(arguments: argparse.Namespace) -> Degradation | None:
    if arguments.factor is not None and not 1 <= arguments.factor < math.inf:
        raise SettingError(f"--factor must be 1 or more, not {arguments.factor:g}")
    if arguments.add_noise is not None and not 0 <= arguments.add_noise <= 255:
        raise SettingError(f"--add-noise must be from 0 to 255, not {arguments.add_noise:g}")
    if arguments.jpeg is not None and not 1 <= arguments.jpeg <= 100:
        raise SettingError(f"--jpeg must be from 1 to 100, not {arguments.jpeg}")
    if arguments.reduce and arguments.damage:
        raise SettingError("each --damage reduces in its own way: leave out --reduce")
    if not (arguments.reduce or arguments.damage or arguments.add_noise or arguments.jpeg):
        return None
    return Degradation(arguments.reduce or "cubic", arguments.add_noise or 0, arguments.jpeg, arguments.damage)


def _cases(folder: Path) -> dict[Path, Path | None]:
    """Maps each reference image to its low-resolution partner, or to None if the folder has no pairs."""
    if not folder.is_dir():
        raise ZoomError(f"{printable(folder)}: no such folder")
    paths = sorted(path for path in folder.rglob("[!.]*") if path.suffix.lower() in SUFFIXES and path.is_file())
    by_stem = {(path.parent, path.stem.lower()): path for path in paths}
    cases = {path: by_stem.get((path.parent, re.sub("_hr$", "_lr", path.stem.lower()))) for path in paths}
    pairs: dict[Path, Path | None] = {truth: small for truth, small in cases.items() if small not in (None, truth)}
    if not paths:
        raise ZoomError(f"{printable(folder)}: no images in it")
    return pairs or dict.fromkeys(paths)


def _score(
    name: str,
    path: Path,
    partner: Path | None,
    factor: float | None,
    made: Degradation | None,
    recipes: dict[str, Recipe],
    give_up: Callable[[str, FunctionError], None],
) -> Iterator[Result]:
    truth = read_picture(path).frames[0]
    if partner is None or made:
        made, factor = made or Degradation(), factor or 2
        yield from score_pair(name, *made.apply(truth, factor), factor, recipes, made.grid, give_up)
        return
    small = read_picture(partner).frames[0]
    down, across = (truth.shape[axis] / small.shape[axis] for axis in (0, 1))
    if small.dtype != truth.dtype or small.shape[2:] != truth.shape[2:] or abs(down / across - 1) > 0.05:
        raise ZoomError(f"it differs from {printable(partner.name)} in depth, channels or proportions")
    if not factor or abs(across - factor) < 0.05:
        yield from score_pair(name, small, truth, round(across, 1), recipes, give_up=give_up)


def _tables(results: list[Result]) -> Iterator[str]:
    groups: dict[float, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        groups[result.factor][result.method].append(result)
    for factor, methods in sorted(groups.items()):
        width, count = max(map(len, methods)) + 2, len(methods[BASELINE])
        yield f"×{factor:g}, mean of {count} {'images' if count > 1 else 'image'}, on luma"
        yield f"{'method':<{width}}{'PSNR dB':>8}{'over Lanczos':>14}{'SSIM':>8}{'edge corr.':>12}{'seconds':>9}"
        baseline = fmean(result.scores.psnr for result in methods[BASELINE])
        for method, rows in methods.items():
            psnr, ssim, edges = (
                fmean([value for row in rows if not math.isnan(value := getattr(row.scores, name))] or [math.nan])
                for name in ("psnr", "ssim", "edge_correlation")
            )
            seconds = fmean(row.seconds for row in rows)
            yield f"{method:<{width}}{psnr:8.2f}{psnr - baseline:+14.2f}{ssim:8.4f}{edges:12.4f}{seconds:9.3f}"
        yield ""


def _save(results: list[Result], arguments: argparse.Namespace) -> None:
    records = [
        {"image": r.image, "factor": r.factor, "method": r.method, **asdict(r.scores), "seconds": r.seconds}
        for r in results
    ]
    if arguments.csv:
        rows = [list(records[0]), *(list(record.values()) for record in records)]
        write_text(arguments.csv, to_csv(rows), arguments.overwrite)
    if arguments.json:  # which has no NaN or infinity
        finite = [
            {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in r.items()} for r in records
        ]
        write_text(arguments.json, json.dumps(finite, indent=1) + "\n", arguments.overwrite)


def run(arguments: argparse.Namespace) -> int:
    recipes, made = _recipes(arguments), _degradation(arguments)
    for path in filter(None, (arguments.csv, arguments.json)):
        refuse_existing(path, arguments.overwrite)
    cases = _cases(arguments.folder)
    results: list[Result] = []
    failed, given_up = False, set()

    def give_up(label: str, error: FunctionError) -> None:
        """Drops a failed method from the table, since a mean over only some of the images would mislead."""
        complain(f"{label} is left out: {error}")
        given_up.add(label)
        del recipes[label]

    with progress_bar() as progress:
        for number, (path, partner) in enumerate(cases.items(), 1):
            name = printable(path.relative_to(arguments.folder).as_posix())
            try:
                results += list(_score(name, path, partner, arguments.factor, made, dict(recipes), give_up))
            except ZoomError as error:
                complain(str(error) if isinstance(error, FileError) else f"{printable(path)}: {error}")
                failed = True
            progress(number / len(cases))
    results = [result for result in results if result.method not in given_up]
    if not results:
        if failed:
            raise ZoomError("nothing was scored")
        raise ZoomError(f"no pair has the factor {arguments.factor:g}; add --reduce to make inputs")
    print("\n".join(_tables(results)), end="")
    _save(results, arguments)
    return int(failed or bool(given_up))
