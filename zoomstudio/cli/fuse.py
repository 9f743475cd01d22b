"""Fuse several frames of one scene into one picture with real extra detail."""

import argparse
import re
import time
from pathlib import Path

from zoomstudio.cli import output_flags
from zoomstudio.cli.console import complain, progress_bar, say
from zoomstudio.cli.parameter_flags import declare_parameters, given_settings
from zoomstudio.core.errors import SettingError
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.precompile import RESTORER, assistance
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.export.enlarging import Export, enlarge_to_file
from zoomstudio.files.export.fusing import best_reference
from zoomstudio.files.formats.catalog import format_for
from zoomstudio.files.picture.picture import printable
from zoomstudio.files.read.frames import FRAMES_OF_A_MOMENT, frame_files, read_footage
from zoomstudio.files.write.atomic import refuse_existing

_SHARE_OF_READING = 0.1  # of the time


def _number(text: str) -> int:
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not the number of a frame; they count from 0")
    return int(text)


def _stretch(text: str) -> range:
    ends = re.fullmatch(r"(\d+)[-–](\d+)", text.strip())
    if not ends or int(ends[1]) > int(ends[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not FIRST-LAST, such as 0-15")
    return range(int(ends[1]), int(ends[2]) + 1)


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        type=Path,
        metavar="IN",
        help="several images or a folder; or one stack, animation or video",
    )
    add("-o", "--output", required=True, type=Path, metavar="OUT", help="a file, whose ending picks the format")
    add("-v", "--verbose", action="store_true", help="report the frames that were used, and their blur and noise")
    add("--quiet", action="store_true", help="no progress bar")
    add = parser.add_argument_group("frames, counted from 0").add_argument
    add(
        "--reference",
        type=lambda text: None if text.lower() == "auto" else _number(text),
        metavar="N",
        help="the frame whose view and metadata the result has; default: a sharp one near the middle",
    )
    add(
        "--frames",
        type=_stretch,
        metavar="A-B",
        help=f"only these, both included; default: all, or of a long video {FRAMES_OF_A_MOMENT} around the reference",
    )
    add(
        "--leave-out",
        type=lambda text: list(map(_number, text.split(","))),
        default=[],
        metavar="N,N",
        help="not these",
    )
    output_flags.declare_geometry(parser)
    output_flags.declare_saving(parser.add_argument_group("the file"))
    declare_parameters(parser.add_argument_group("the camera; found from the frames by default"), FUSE.parameters)
    declare_parameters(parser.add_argument_group("options, as for zoom"), OPTIONS)


def _part_of(progress: Progress, start: float, stop: float) -> Progress:
    return lambda share: progress(start + (stop - start) * share)


def run(arguments: argparse.Namespace) -> int:
    output, target, grid = arguments.output, output_flags.target_of(arguments, Target()), arguments.grid or "centers"
    recipe = Recipe(FUSE.name, given_settings(arguments), target, grid, arguments.crop, arguments.turn).checked()
    export = Export(recipe, output_flags.save_options(arguments), print_size=arguments.print_size)
    if output.is_dir():
        raise SettingError(f"the frames make one picture, so -o takes a file, and {printable(output)} is a folder")
    format_for(output)
    paths = frame_files(output_flags.expanded(arguments.inputs), ignored=[output])
    if output.exists() and any(path.exists() and output.samefile(path) for path in paths):
        raise SettingError(f"the result would replace {printable(output)}, which is an input: choose another name")
    refuse_existing(output, arguments.overwrite)

    started, reference, left_out = time.perf_counter(), arguments.reference, arguments.leave_out
    with assistance([RESTORER, "fitted.learned", FUSE.module]), progress_bar(arguments.quiet) as progress:
        footage = read_footage(paths, arguments.frames, reference, _part_of(progress, 0, _SHARE_OF_READING))
        for note in footage.notes:
            complain(f"{printable(paths[0])}: {note}", "warning")
        reference = best_reference(footage, recipe, left_out) if reference is None else reference
        picture = footage.fused_on(reference, left_out)
        saved = enlarge_to_file(picture, output, export, _part_of(progress, _SHARE_OF_READING, 1))
    if saved.warning:
        complain(f"{printable(output)}: {saved.warning}", "warning")
    if arguments.verbose:
        say(f"{printable(output)}: {saved.shape[1]}×{saved.shape[0]}, {time.perf_counter() - started:.2f} s")
        say(f"  {saved.found}")
    return 0
