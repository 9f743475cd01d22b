"""The keys of a step: their defaults, what they may be, and how long they hold."""

import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.jobs.geometry import check_crop
from zoomstudio.engine.jobs.limits import GRIDS, is_finite_number, plan_axes
from zoomstudio.engine.methods.declaration import folded, folded_names, unknown
from zoomstudio.engine.methods.registry import find_method, method_name
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import REDUCTIONS
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.gui.lab.pages import PAGES
from zoomstudio.gui.model.choices import LAYOUTS, PANE_NAMES, TABS
from zoomstudio.gui.model.volume import SECTIONS

Check = Callable[[Any, Path], Any]
"""Takes a value and the lesson's folder. It returns the value in its one spelling, or raises a ZoomError."""

SHOWN = "picture", "spectrum", "removed", "invented", "helped", "error"
_LARGEST = 1e9


class Key(NamedTuple):
    default: Any
    check: Check
    holds: Literal["lesson", "picture", "page", "step"] = "lesson"
    """A value holds until it is set again, or only until another picture, Lab page or step comes."""


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Puts the place of a mistake before its message."""
    try:
        yield
    except ZoomError as error:
        raise ZoomError(f"{place}: {error}") from None


def _require(is_right: object, wanted: str, value: Any) -> Any:
    if not is_right:
        raise SettingError(f"it must be {wanted}, not {value!r}")
    return value


def text(value: Any, _: Path | None = None) -> str:
    return _require(isinstance(value, str), "text in quotes", value)


def _flag(value: Any, _: Path) -> bool:
    return _require(isinstance(value, bool), "true or false", value)


def _among(choices: Collection[str]) -> Check:
    def check(value: Any, _: Path) -> str:
        if (word := text(value).strip().lower()) not in choices:
            raise unknown("value", value, choices)
        return word

    return check


def _number(low: float, high: float, is_whole: bool = False) -> Check:
    def check(value: Any, _: Path) -> Any:
        fits = is_finite_number(value) and low <= value <= high and (isinstance(value, int) or not is_whole)
        upwards = "up" if high >= _LARGEST else f"to {high:g}"
        return _require(fits, f"a {'whole ' * is_whole}number from {low:g} {upwards}", value)

    return check


def _list(check: Check, wanted: str, least: int = 0, most: float = _LARGEST) -> Check:
    def checked(value: Any, folder: Path) -> list[Any]:
        _require(isinstance(value, list) and least <= len(value) <= most, wanted, value)
        return [check(one, folder) for one in value]

    return checked


def _or_false(check: Check) -> Check:
    return lambda value, folder: False if value is False else check(value, folder)


def _table(value: Any, _: Path | None = None) -> dict[str, Any]:
    return folded_names(_require(isinstance(value, dict), "a table in { }", value))


def _fields(checks: dict[str, Check], **defaults: Any) -> Check:
    def checked(value: Any, folder: Path) -> dict[str, Any]:
        table = _table(value)
        for name in table:
            if name not in checks:
                raise unknown("key", name, checks)
            with naming(name):
                table[name] = checks[name](table[name], folder)
        return defaults | table

    return checked


def _file(value: Any, folder: Path) -> Path:
    """Resolves a file's name. A lesson comes from someone else, so it reaches no file outside its own folder."""
    name = text(value).replace("\\", "/")
    is_relative = name and "\0" not in name and not (Path(name).anchor or name.startswith("/"))
    if not (is_relative and Path(os.path.realpath(folder / name)).is_relative_to(os.path.realpath(folder))):
        raise SettingError(f"{value} lies outside the lesson's folder: put it beside the lesson")
    return folder / name


def _files(value: Any, folder: Path) -> list[Path]:
    return _list(_file, "a file's name, or a list of them", 1)([value] if isinstance(value, str) else value, folder)


def _method(value: Any, folder: Path) -> str:
    return find_method(method_name(text(value).strip(), folder)).name


def _pane(value: Any, folder: Path) -> dict[str, Any]:
    pane = _settings(value, folder)
    _require("method" in pane, 'a table with a method, such as { method = "cubic" }', value)
    return pane | {"method": _method(_table(value)["method"], folder)}


def _settings(value: Any, _: Path) -> dict[str, Any]:
    return {name: folded(one) for name, one in _table(value).items()}


def _factor(value: Any, _: Path) -> Any:
    plan_axes(
        (1, 1), _require(isinstance(value, int | float | list), "a number, or [rows, columns]", value), None, "centers"
    )
    return value


def _crop(value: Any, _: Path) -> list[int]:
    check_crop(_require(isinstance(value, list), "[x, y, width, height] or false", value))
    return value


def _look(value: Any, folder: Path) -> list[float]:
    x, y, side = _list(lambda one, _: one, "[x, y, side] or false", 3, 3)(value, folder)
    return [_share(x, folder), _share(y, folder), _number(1, _LARGEST)(side, folder)]


_share, _count, _any = _number(0, 1), _number(0, _LARGEST, is_whole=True), _number(-1e300, 1e300)
_point = _list(_number(-1, 2), "[x, y]", 2, 2)
_REFERENCE = {
    "reduction": _among(REDUCTIONS),
    "noise": _number(0, 255),
    "jpeg": _number(1, 100, is_whole=True),
    "damage": _among(DAMAGE_KINDS),
}
_FRAMES = _fields({"reference": _count, "leave_out": _list(_count, "a list of numbers")}, reference=0, leave_out=[])
_TONE = _fields({"black": _any, "white": _any, "shown": _flag})

KEYS = {
    "text": Key("", text, "step"),
    "sample": Key(False, _among(SAMPLES), "picture"),
    "picture": Key([], _files, "picture"),
    "fuse": Key(False, _flag, "picture"),
    "moment": Key(False, _or_false(_count), "picture"),
    "frames": Key(False, _or_false(_FRAMES), "picture"),
    "truth": Key(False, _or_false(_file), "picture"),
    "crop": Key(False, _or_false(_crop), "picture"),
    "turn": Key(0, _number(-180, 180), "picture"),
    "page": Key(False, _or_false(_count), "picture"),
    "contrast": Key([], _list(_TONE, "a list with a table for each channel"), "picture"),
    "slices": Key(1, _number(0.001, 1000), "picture"),
    "section": Key("xy", _among(SECTIONS), "picture"),
    "through": Key([0.5, 0.5], _list(_share, "[x, y]", 2, 2), "picture"),
    "factor": Key(2, _factor),
    "grid": Key("centers", _among(GRIDS)),
    "reference": Key(False, _or_false(_fields(_REFERENCE, reduction="cubic"))),
    "panes": Key([{"method": "cubic"}, {"method": "edge-fit"}], _list(_pane, "a list of 1 to 4 tables", 1, 4)),
    "result": Key("b", _among(PANE_NAMES.lower().replace("", " ").split())),
    "layout": Key("side", _among(LAYOUTS)),
    "show": Key("picture", _among(SHOWN)),
    "gain": Key(8, _number(1, 100)),
    "look": Key(False, _or_false(_look)),
    "line": Key(False, _or_false(_list(_point, "two points, [[x, y], [x, y]], or false", 2, 2))),
    "unfold": Key(True, _flag),
    "play": Key(False, _flag, "step"),
    "parameter": Key("", lambda value, _: text(value).lower(), "step"),
    "tab": Key("zoom", _among(TABS)),
    "experiment": Key("step", _among(PAGES)),
    "showing": Key("", lambda value, _: text(value).lower(), "page"),
    "values": Key({}, _settings, "page"),
    "study": Key(False, _or_false(_method)),
    "settings": Key({}, _settings, "step"),
    "compare": Key([], _list(_method, "a list of methods")),
}


def inherited(before: dict[str, Any] | None, stated: Collection[str]) -> dict[str, Any]:
    """Returns the values that a step has for all keys that it does not state."""
    ended = {"step", *["picture"] * ("picture" in stated or "sample" in stated), *["page"] * ("experiment" in stated)}
    return {name: key.default if not before or key.holds in ended else before[name] for name, key in KEYS.items()}


def checked_step(table: Any, before: dict[str, Any] | None, folder: Path) -> dict[str, Any]:
    """Returns a step with all its keys. Nothing is read or run for that."""
    stated = _fields({name: key.check for name, key in KEYS.items()})(table, folder)
    step = inherited(before, stated) | stated
    if bool(step["sample"]) == bool(step["picture"]):
        raise SettingError('it needs either picture = "its file" or sample = "its name"')
    if len(stated.get("panes", "two")) == 1:  # one pane is shown alone, unless the step says otherwise
        step |= {"layout": "single", "result": "a"} | stated
    elif before and len(before["panes"]) == 1 and "panes" in stated:
        step |= {"layout": "side", "result": "b"} | stated
    page = PAGES[step["experiment"]]
    if step["showing"] and step["showing"] not in (showings := [one.key for one in page.showings]):
        raise SettingError(f"showing: {unknown('value', step['showing'], showings)}")
    for name in step["values"].keys() - set(page.value_names):
        raise SettingError(f"values: {unknown('key', name, page.value_names)}")
    return step
