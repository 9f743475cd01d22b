"""Presets: a method and its settings, as a small TOML file.

    version = 2
    method = "edge-forming"
    factor = 4            # optional; or width, height, long_side, or within = [width, height]
    never_reduce = true   # optional, as is grid

    [parameters]
    q = 1.7

The method may be the path of a network, or of a .py file, which a preset never runs; a relative one starts at the
preset's folder. Keys, names and choices ignore letter case.
A saved preset lists every parameter, so a later change of a default does not change it.
Version 1, which a file without a version is too, differs only in that `restore` is off by default.
"""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import platformdirs
import tomli_w

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.core.resources import resource
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.declaration import unknown
from zoomstudio.engine.methods.registry import find_method, is_path, method_name, usable_method
from zoomstudio.files.picture.picture import printable
from zoomstudio.files.settings.toml_text import read_toml
from zoomstudio.files.write.atomic import write_text

VERSION = 2
_SIZES = ("factor", "width", "height", "long_side", "within")
_KEYS = ("version", "name", "description", "method", "grid", *_SIZES, "never_reduce", "parameters")
_FREE_TEXT = ("name", "description")


@dataclass(frozen=True)
class Preset:
    name: str
    recipe: Recipe
    description: str = ""
    sets_target: bool = False
    path: Path | None = None
    """The file that it was read from. None for a built-in preset."""

    def applied_to(self, recipe: Recipe) -> Recipe:
        return self.recipe if self.sets_target else replace(self.recipe, target=recipe.target)


def config_folder() -> Path:
    try:
        return Path(os.environ.get("ZOOMSTUDIO_CONFIG") or platformdirs.user_config_dir("zoomstudio"))
    except RuntimeError:  # a user without a home gets a place that holds nothing, and takes nothing
        return Path(os.devnull)


def _in_lower_case(table: dict[str, Any]) -> dict[str, Any]:
    """Lower-cases every key, and every text but the name and the description."""
    lowered: dict[str, Any] = {}
    for written, value in table.items():
        key = written.lower()
        if key in lowered:
            raise SettingError(f"{key} is given twice, in different letter case")
        if isinstance(value, dict):
            value = _in_lower_case(value)
        elif isinstance(value, str) and key not in _FREE_TEXT:
            value = value.strip() if is_path(value.strip()) else value.strip().lower()
        lowered[key] = value
    return lowered


def _target(table: dict[str, Any]) -> Target | None:
    sizes = {key: table[key] for key in _SIZES if key in table}
    if len(sizes) > 1 and sizes.keys() != {"width", "height"}:
        raise SettingError(f"give one size, not {' and '.join(sizes)}")
    if not isinstance(never_reduce := table.get("never_reduce", False), bool):
        raise SettingError(f"never_reduce must be true or false, not {never_reduce!r}")
    if isinstance(sizes.get("factor"), list):
        sizes["factor"] = tuple(sizes["factor"])
    if (box := sizes.get("within")) is not None:
        if not isinstance(box, list) or len(box) != 2:
            raise SettingError(f"within must be [width, height], not {box!r}")
        sizes = {"width": box[0], "height": box[1], "within": True}
    return Target(**sizes, never_reduce=never_reduce) if sizes or never_reduce else None


def _target_keys(target: Target) -> dict[str, Any]:
    """Returns the keys that state a size in a preset."""
    sides: dict[str, Any] = {"width": target.width, "height": target.height, "long_side": target.long_side}
    if target.within:
        sides = {"within": [target.width, target.height]}
    stated = {key: side for key, side in sides.items() if side} or {"factor": target.factor}
    return stated | ({"never_reduce": True} if target.never_reduce else {})


def _parse(data: bytes, name: str, folder: Path | None = None, instead: str | None = None) -> Preset:
    table = _in_lower_case(read_toml(data))
    if (version := table.get("version", 1)) not in (1, VERSION):
        raise SettingError(
            f"version is {version!r}, and this Zoom Studio reads `version = 1` and `version = {VERSION}`"
        )
    for key, value in table.items():
        if key not in _KEYS:
            raise SettingError(f"{unknown('key', key, _KEYS)}; settings of the method go under [parameters]")
        kind = {"parameters": dict, "name": str, "description": str, "method": str}.get(key, object)
        if not isinstance(value, kind):
            raise SettingError(f"{key} must be {'a table' if kind is dict else 'text in quotes'}, not {value!r}")
    if "method" not in table:
        raise SettingError('method is missing; add a line such as method = "edge-fit"')
    target = _target(table)
    parameters = table.get("parameters", {})
    if version == 1:
        parameters = {"restore": "off", **parameters}
    method = find_method(method_name(table["method"], folder)).name
    recipe = Recipe(method, parameters, target or Target(), table.get("grid", "centers"))
    if instead and instead != method:
        recipe = recipe.with_method(instead)
    else:
        usable_method(method)
    return Preset(table.get("name", name), recipe.checked(), table.get("description", ""), target is not None)


def read_preset(path: Path, instead: str | None = None) -> Preset:
    try:
        return replace(_parse(path.read_bytes(), path.stem, path.parent, instead), path=path)
    except OSError as error:
        raise SettingError(f"{printable(path)}: {error.strerror}") from error
    except ZoomError as error:
        raise SettingError(f"{printable(path)}: {error}") from error


def write_preset(path: Path, name: str, recipe: Recipe, with_target: bool = False) -> None:
    method, folder = recipe.method, path.absolute().parent
    if is_path(method) and Path(method).is_relative_to(folder):  # so that the two can be moved together
        method = Path(method).relative_to(folder).as_posix()
    table: dict[str, Any] = {"version": VERSION, "name": name, "method": method, "grid": recipe.grid}
    if with_target:
        table |= _target_keys(recipe.target)
    write_text(path, tomli_w.dumps({**table, "parameters": recipe.complete}))


def _slug(name: str) -> str:
    return re.sub(r"[\W_]+", "-", name.casefold()).strip("-")


def user_preset_path(name: str) -> Path:
    if not _slug(name):
        raise SettingError("a preset's name needs a letter or a digit")
    return config_folder() / "presets" / f"{_slug(name)[:60]}.toml"


def built_in_presets(instead: str | None = None) -> dict[str, Preset]:
    """Returns the built-in presets, by their names on the command line."""
    entries = sorted(resource("presets").iterdir(), key=lambda entry: entry.name)
    return {
        (key := entry.name.removesuffix(".toml")): _parse(entry.read_bytes(), key, None, instead) for entry in entries
    }


def user_preset_files() -> list[Path]:
    return sorted(path for path in (config_folder() / "presets").glob("*") if path.suffix.lower() == ".toml")


def find_preset(name: str, instead: str | None = None) -> Preset:
    """Finds a preset by its path, or by the name of one of the user's or a built-in one.

    With another method `instead`, it keeps only its options and size, and its own method need not be there.
    """
    if name.lower().endswith(".toml") or Path(name).is_file():
        return read_preset(Path(name), instead)
    own, built_in = {path.stem: path for path in user_preset_files()}, built_in_presets(instead)
    if path := own.get(name) or next((own[stem] for stem in own if _slug(stem) == _slug(name)), None):
        return read_preset(path, instead)
    if _slug(name) in built_in:
        return built_in[_slug(name)]
    raise unknown("preset", name, [*built_in, *own])
