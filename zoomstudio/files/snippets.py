"""A recipe as a command or as Python that gives the same pixels."""

import os
import shlex
import subprocess

from zoomstudio.engine.recipe import Recipe


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_command(recipe: Recipe, source: str, target: str) -> str:
    words = ["zoomstudio", "zoom", source, "-o", target, "--method", recipe.method]
    width, height, factor = recipe.target.width, recipe.target.height, recipe.target.factor
    if width and height:
        words += ["--size", f"{width}x{height}"]
    elif width or height:
        words += ["--width" if width else "--height", str(width or height)]
    else:
        words += ["--factor", ",".join(map(str, factor if isinstance(factor, tuple) else [factor]))]
    if recipe.grid != "centers":
        words += ["--grid", recipe.grid]
    for name, value in recipe.changed.items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        else:  # joined, or a value such as -1e-05 would be taken for a flag
            words.append(f"{flag(name)}={value}")
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def as_python(recipe: Recipe, shape: tuple[int, ...]) -> str:
    """For an array named `image` of this shape."""
    arguments = {**recipe.target.arguments(shape), "method": recipe.method, **recipe.changed}
    if recipe.grid != "centers":
        arguments["grid"] = recipe.grid
    listed = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    return f"import zoomstudio\n\nresult = zoomstudio.zoom(image, {listed})\n"
