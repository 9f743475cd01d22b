"""Writes a recipe as a command or as Python that gives the same pixels."""

import os
import re
import shlex
from collections.abc import Callable, Sequence

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.files.write.writing import SaveOptions


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


_PLAIN_ON_WINDOWS = re.compile(r"[A-Za-z0-9_./\\:=-]+")


def _for_powershell(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # PowerShell also takes typographic apostrophes for quotes.
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"


def _for_cmd(word: str) -> str:
    """Quotes a word for cmd. It expands %NAME% and !NAME! even inside quotes, so those signs stand outside them."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word

    def quoted(run: str) -> str:
        if run in ("%", "!"):
            return "^" + run
        if run == '"':
            return '\\^"'
        return '"' + re.sub(r"\\+$", r"\g<0>\g<0>", run) + '"'  # a backslash would escape the closing quote

    return "".join(map(quoted, re.findall(r'[%!"]|[^%!"]+', word)))


SHELLS: dict[str, Callable[[str], str]] = {"POSIX": shlex.quote, "PowerShell": _for_powershell, "cmd": _for_cmd}
"""For each shell, the function that quotes one word."""


def local_shells() -> tuple[str, ...]:
    """Returns the shells of this system, the usual one first."""
    return ("PowerShell", "cmd") if os.name == "nt" else ("POSIX",)


def _never_a_flag(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


def as_command(
    recipe: Recipe,
    source: str | Sequence[str],
    target: str,
    shell: str | None = None,
    printing: tuple[PrintSize, float] | None = None,
    options: SaveOptions | None = None,
    flags: Sequence[str] = (),
) -> str:
    """Returns the `zoom` or `fuse` command for a recipe. `printing`, a size and its dpi, replaces its target."""
    files = [*map(_never_a_flag, [source] if isinstance(source, str) else source), "-o", _never_a_flag(target)]
    command = ["fuse", *files] if recipe.method == FUSE.name else ["zoom", *files, "--method", recipe.method]
    words = ["zoomstudio", *command, *flags]
    width, height, factor = recipe.target.width, recipe.target.height, recipe.target.factor
    if printing:
        words += ["--print", printing[0].name, "--dpi", f"{printing[1]:g}"]
    elif recipe.target.long_side:
        words += ["--long-side", str(recipe.target.long_side)]
    elif width and height:
        words += ["--within" if recipe.target.within else "--size", f"{width}x{height}"]
    elif width or height:
        words += ["--width" if width else "--height", str(width or height)]
    else:
        words += ["--factor", ",".join(map(str, factor if isinstance(factor, tuple) else [factor]))]
    words += ["--never-reduce"] * (recipe.target.never_reduce and not printing)
    words += ["--volume"] * (isinstance(factor, tuple) and len(factor) == 3)
    if options:
        words += ["--keep-dpi"] * (options.keep_dpi and not printing) + ["--strip"] * options.strip
        words += ["--quality", str(options.quality)] if options.quality else []
    if recipe.grid != "centers":
        words += ["--grid", recipe.grid]
    if recipe.turn:
        words.append(f"--turn={recipe.turn:.15g}")
    if recipe.crop:
        words += ["--crop", ",".join(map(str, recipe.crop))]
    method = find_method(recipe.method)
    without_flags = [parameter.name for parameter in method.parameters] if method.is_users_function else []
    for name, value in recipe.changed.items():
        if name in without_flags:
            words += ["--set", f"{name}={value}"]
        elif isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        else:  # joined, or a value such as -1e-05 would be taken for a flag
            words.append(f"{flag(name)}={value}")
    return " ".join(map(SHELLS[shell or local_shells()[0]], words))


def as_python(recipe: Recipe, shape: tuple[int, ...]) -> str:
    """Returns code that enlarges an array named `image`, which has this shape before any turn and crop."""
    arguments = _arguments(recipe, **recipe.size_arguments(shape))
    return f"import zoomstudio\n\nresult = zoomstudio.zoom(image, {arguments})\n"


def fusion_as_python(recipe: Recipe, shape: tuple[int, ...], numbers: Sequence[int], reference: int) -> str:
    """Returns code that fuses these of a list named `frames`."""
    first = {**recipe.size_arguments(shape), "reference": numbers.index(reference)}
    arguments = _arguments(recipe, **first)
    is_whole = len(numbers) == numbers[-1] - numbers[0] + 1
    chosen = f"frames[{numbers[0]}:{numbers[-1] + 1}]" if is_whole else f"[frames[n] for n in {list(numbers)}]"
    return f"import zoomstudio\n\nresult = zoomstudio.fuse({chosen}, {arguments})\n"


def volume_as_python(recipe: Recipe, source: str, target: str) -> str:
    """Returns code that enlarges a file, whose metadata says which of its pages are slices."""
    arguments = _arguments(recipe, factor=recipe.target.factor, volume=True)
    return f"import zoomstudio\n\nzoomstudio.zoom_file({source!r}, {target!r}, {arguments})\n"


def _arguments(recipe: Recipe, **first: object) -> str:
    arguments = first | ({} if recipe.method == FUSE.name else {"method": recipe.method}) | recipe.changed
    if recipe.grid != "centers":
        arguments["grid"] = recipe.grid
    if recipe.turn:
        arguments["turn"] = recipe.turn
    if recipe.crop:
        arguments["crop"] = tuple(map(int, recipe.crop))
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())
