"""Enlarge image files, or folders of them."""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from zoomstudio.cli import output_flags
from zoomstudio.cli.console import complain, progress_bar, say
from zoomstudio.cli.parameter_flags import declare_settings, given_settings
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.precompile import RESTORER, assistance
from zoomstudio.engine.methods.registry import DEFAULT, cautions, find_method, named_by_user
from zoomstudio.files.export.batch import Naming, Outcome, Task, plan, run_batch, summary
from zoomstudio.files.export.enlarging import Export
from zoomstudio.files.formats.catalog import SUFFIXES, format_for
from zoomstudio.files.picture.picture import printable
from zoomstudio.files.picture.printing import PrintSize, own_pixels_in_words
from zoomstudio.files.settings.presets import find_preset
from zoomstudio.files.settings.snippets import flag


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="IN", help="image files or folders")
    add("-o", "--output", required=True, metavar="OUT", help="a file, whose ending picks the format, or a folder")
    add(
        "-m",
        "--method",
        help=f"default {DEFAULT}; `zoomstudio methods` lists them. Or your own .py[:NAME], .onnx or .param",
    )
    add("--preset", help="a preset's name or file; other flags override it")
    add(
        "--volume", action="store_true", help="enlarge a stack in three dimensions; --factor may be SLICES,ROWS,COLUMNS"
    )
    add(
        "--cubic-voxels",
        action="store_true",
        help="as --volume, with as many slices as make the voxels cubes; the size is that of a slice",
    )
    add(
        "-v",
        "--verbose",
        action="store_true",
        help="report each file, the damage found in it, and how closely its result fits",
    )
    add("--quiet", action="store_true", help="no progress bar and no summary")

    output_flags.declare_geometry(parser)

    files = parser.add_argument_group("files")
    add = files.add_argument
    add(
        "-r",
        "--subfolders",
        action="store_true",
        help="go into subfolders, and keep their tree; so does --recursive with a folder",
    )
    add(
        "--name",
        default="{name}",
        metavar="TEMPLATE",
        help="output names, from {name}, {size} (as x2, w900 or A4), {factor}, {method} and {ext}",
    )
    add(
        "--format",
        help="png, jpg, tif, webp, avif, jxl, bmp, gif, pnm or npy; default: each input's own, and JPEG for HEIC",
    )
    output_flags.declare_saving(files).add_argument(
        "--skip-existing", action="store_true", help="leave existing files, and go on"
    )
    declare_settings(parser)


def _recipe(arguments: argparse.Namespace) -> Recipe:
    named = arguments.method and named_by_user(arguments.method)  # first, since the preset may point to that file
    recipe = find_preset(arguments.preset, named).recipe if arguments.preset else Recipe(named or DEFAULT)
    recipe = replace(
        recipe,
        target=output_flags.target_of(arguments, recipe.target),
        grid=arguments.grid or recipe.grid,
        crop=arguments.crop or recipe.crop,
        turn=arguments.turn,
    )
    method, given = find_method(recipe.method), given_settings(arguments)
    # The word means both things to users: for a folder it is about subfolders, as in other programs.
    if given.get("recursive") and any(path.is_dir() for path in arguments.inputs):
        arguments.subfolders = True
        if "recursive" not in recipe.complete:
            del given["recursive"]
    recipe = recipe.with_settings(**given).checked(3 if arguments.volume and not arguments.cubic_voxels else 2)
    match arguments.target and arguments.target.factor:
        case (rows, 5 | 25 | 75 as columns) if rows < columns and rows.is_integer():  # a decimal comma?
            meant = f"{rows:g}.{columns:g}"
            complain(
                f"--factor enlarges by {rows:g} down and {columns:g} across; for {meant}, write a point", "warning"
            )
    if caution := cautions(method, recipe.changed | given, flag):
        complain(caution, "warning")
    return recipe


def _export(arguments: argparse.Namespace, recipe: Recipe) -> Export:
    if arguments.print_size and (arguments.volume or arguments.cubic_voxels):
        raise SettingError("--print does not go with --volume or --cubic-voxels")
    options = output_flags.save_options(arguments)
    return Export(
        recipe,
        options,
        arguments.volume,
        measure_fit=arguments.verbose,
        print_size=arguments.print_size,
        cubic_voxels=arguments.cubic_voxels,
    )


def _tasks(arguments: argparse.Namespace, recipe: Recipe) -> list[Task]:
    inputs, output = arguments.inputs, Path(arguments.output)
    format = format_for(Path(f"--format .{arguments.format.lstrip('.')}")) if arguments.format else None
    if output.suffix and not output.is_dir() and not arguments.output.endswith(("/", os.sep)):
        if len(inputs) == 1 and not inputs[0].is_dir():
            if format not in (None, format_for(output)):
                raise SettingError(f"--format {arguments.format} contradicts the name {printable(output)}")
            return [Task(inputs[0], output)]
        if output.suffix.lower() in SUFFIXES:
            raise SettingError(f"several images cannot go into the one file {printable(output)}: give a folder")
    size = arguments.print_size.name if arguments.print_size else ""
    if tasks := plan(inputs, Naming(output, arguments.name, format), recipe, arguments.subfolders, size):
        return tasks
    remedy = "" if arguments.subfolders else "; add -r to go into subfolders"
    raise ZoomError(f"no files in {printable(inputs[0])}{remedy}")


def _report(outcome: Outcome, verbose: bool, dpi: float | None) -> None:
    if outcome.status == "failed":
        complain(outcome.message)
    elif not (saved := outcome.saved):
        if verbose:
            say(f"skipped {outcome.message}")
    else:
        target = printable(outcome.task.target)
        if saved.warning:
            complain(f"{target}: {saved.warning}", "warning")
        if verbose:
            size = f"{saved.shape[1]}×{saved.shape[0]}"
            if dpi:
                size += f", {PrintSize.of(saved.shape, dpi)} at {dpi:g} dpi"
            if saved.frames > 1:
                size += f", {saved.frames} frames"
            say(f"{printable(outcome.task.source)} → {target}: {size}, {outcome.seconds:.2f} s")
            for report in filter(None, (dpi and own_pixels_in_words(dpi, saved.factor), saved.found, saved.fit)):
                say(f"  {report}")


def run(arguments: argparse.Namespace) -> int:
    arguments.inputs = output_flags.expanded(arguments.inputs)
    recipe = _recipe(arguments)
    export = _export(arguments, recipe)
    tasks = _tasks(arguments, recipe)
    recipe.try_network()  # or a bad file would be reported for each picture
    outcomes: list[Outcome] = []
    try:
        with assistance([RESTORER, find_method(recipe.method).module]), progress_bar(arguments.quiet) as progress:
            for outcome in run_batch(tasks, export, arguments.skip_existing, progress):
                outcomes.append(outcome)
                _report(outcome, arguments.verbose, export.dpi)
    finally:
        if (len(tasks) > 1 or arguments.skip_existing) and not arguments.quiet:
            say(summary(outcomes, len(tasks)))
    return int(any(outcome.status == "failed" for outcome in outcomes))
