"""Reads a lesson from its TOML file, and writes one with its pictures as a folder."""

import filecmp
import shutil
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from zoomstudio.core.cancelling import Cancelled, never
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.core.resources import resource
from zoomstudio.core.wording import listed
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.declaration import folded_names, unknown
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.method_files import helpers_of, is_method_file, run_file
from zoomstudio.engine.methods.networks import network_files
from zoomstudio.engine.methods.registry import is_path, usable_method
from zoomstudio.files.picture.picture import printable
from zoomstudio.files.settings.presets import config_folder
from zoomstudio.files.settings.toml_text import read_toml
from zoomstudio.files.write.atomic import atomic_file, write_text
from zoomstudio.gui.commands.opening import LESSON_FILE
from zoomstudio.gui.lessons.keys import KEYS, checked_step, inherited, naming, text
from zoomstudio.gui.lessons.lesson import Lesson, Step, methods_of, program_file, setup_of
from zoomstudio.gui.model.pane_input import SharedSetup, Subject, check_truth

VERSION = 1
_TOP_KEYS = "version", "title", "step"
_LARGEST_FILE = 2**22  # bytes


def _parse(data: bytes, title: str, folder: Path) -> Lesson:
    table = folded_names(read_toml(data))
    if not isinstance(tables := table.get("step"), list) or not tables:
        raise SettingError(
            "a lesson needs at least one [[step]]" + "; load a preset from Presets" * ("method" in table)
        )
    if (version := table.get("version", VERSION)) != VERSION:
        raise SettingError(f"version is {version!r}, and this Zoom Studio reads `version = {VERSION}`")
    for key in table.keys() - set(_TOP_KEYS):
        raise unknown("key", key, _TOP_KEYS)
    steps: list[dict[str, Any]] = []
    for number, step in enumerate(tables, 1):
        with naming(f"step {number}"):
            steps.append(checked_step(step, steps[-1] if steps else None, folder))
    with naming("title"):
        return Lesson(text(table.get("title", title)).strip() or title, tuple(steps))


@cache
def built_in_lessons() -> dict[str, Lesson]:
    """Returns our lessons by their names, in their order."""
    folder = Path(str(resource("lessons")))
    paths = sorted(folder.glob("*.toml"), key=lambda path: int(path.name.partition("-")[0]))
    return {path.stem.partition("-")[2]: _parse(path.read_bytes(), "", folder) for path in paths}


def own_lesson_files() -> list[Path]:
    """Lists the lessons in the user's configuration: single files, and folders as they are handed out."""
    folder = config_folder() / "lessons"
    return sorted(path for pattern in ("*", "*/*") for path in folder.glob(pattern) if path.suffix.lower() == ".toml")


def parse_lesson(path: Path) -> Lesson:
    """Reads the TOML file alone. It opens no picture and runs nothing, so `programs` can be put to the user first."""
    path = path / LESSON_FILE if path.is_dir() else path
    with naming(printable(path)):
        try:
            if path.stat().st_size > _LARGEST_FILE:
                raise SettingError("it is too large to be a lesson")
            return _parse(path.read_bytes(), path.stem, path.absolute().parent)
        except OSError as error:
            raise SettingError(error.strerror) from None


def refuse_programs(lesson: Lesson, path: Path) -> None:
    if programs := lesson.programs:
        raise ZoomError(
            f"{printable(path)} uses {listed(printable(one.name) for one in programs)}. A lesson runs Python or a "
            "network only if you agree in the window: open it there"
        )


def prepare(lesson: Lesson, path: Path, cancelled: Callable[[], bool] = never) -> None:
    """Runs the lesson's Python files, reads its pictures, and checks each step against them."""
    with naming(printable(path)):
        for program in filter(is_method_file, lesson.programs):
            run_file(str(program))
        for number, step in enumerate(lesson.steps, 1):
            if cancelled():
                raise Cancelled
            with naming(f"step {number}"):
                _check(lesson, step)


def _check(lesson: Lesson, step: Step) -> None:
    with naming("picture"):
        opened = lesson.picture(step)
    with naming("panes"):
        for pane in step["panes"]:
            if pane["method"] != FUSE.name:
                usable_method(pane["method"])
            elif not opened.frames:
                raise SettingError("fuse needs several frames: list them under picture")
            Recipe(pane["method"], {name: value for name, value in pane.items() if name != "method"}).checked()
    with naming("study"):
        for method in methods_of(step)[len(step["panes"]) :]:
            if usable_method(method).is_network:
                raise SettingError("the Lab plots no network")
    with naming("settings"):
        Recipe(step["study"] or "nearest", step["settings"]).checked()
    setup = setup_of(step)
    if setup.frames and not (opened.frames and opened.frames.allows(setup.frames)):
        raise SettingError("frames: it names a frame that the picture does not have")
    if step["page"] and step["page"] >= (count := len(opened.picture_under(setup).arrays)):
        raise SettingError(f"page: the picture has pages 0 to {count - 1}, not {step['page']}")
    with naming("truth"):
        if truth := lesson.truth(step):
            check_truth(opened.picture, truth.picture)
    with naming("crop or factor"):
        Subject(opened.picture_under(setup), step["page"] or 0, SharedSetup.of(setup), truth.picture if truth else None)


def _files_of(lesson: Lesson) -> Iterator[tuple[Path, list[Path]]]:
    """Yields each file that a step names, with those that must stay beside it."""
    for step in lesson.steps:
        yield from ((path, []) for path in filter(None, [*step["picture"], step["truth"]]))
    for path in lesson.programs:
        yield path, helpers_of(str(path)) if is_method_file(path) else list(network_files(str(path))[1:])


def _copy_files(lesson: Lesson, folder: Path) -> dict[Path, str]:
    """Copies the files into the folder, and returns their names there. It replaces no other file."""
    names: dict[Path, str] = {}
    for path, beside in dict(_files_of(lesson)).items():
        copies = {one: one.relative_to(path.parent) for one in (path, *beside)}
        place, number = folder, 1
        while any((place / to).exists() and not filecmp.cmp(one, place / to, False) for one, to in copies.items()):
            place = folder / str(number := number + 1)
        for one, to in copies.items():
            if not (place / to).exists():
                with one.open("rb") as source, atomic_file(place / to) as target:
                    shutil.copyfileobj(source, target)
        names[path] = (place / path.name).relative_to(folder).as_posix()
    return names


def _as_written(step: Step, names: dict[Path, str]) -> dict[str, Any]:
    def method(name: str) -> str:
        return names[file := program_file(name)] + name.removeprefix(str(file)) if is_path(name) else name

    pictures = [names[path] for path in step["picture"]]
    return {
        **step,
        "picture": pictures[0] if len(pictures) == 1 else pictures,
        "truth": step["truth"] and names[step["truth"]],
        "panes": [pane | {"method": method(pane["method"])} for pane in step["panes"]],
        "study": step["study"] and method(step["study"]),
        "compare": list(map(method, step["compare"])),
    }


def _inline(value: Any) -> str:
    """Writes a value on one line, as a teacher would type it. tomli_w would give each item a line or a section."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {_inline(one)}" for name, one in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value}, multiline_strings=True).removeprefix("v = ").rstrip("\n")


def write_lesson(lesson: Lesson, folder: Path) -> Path:
    """Writes the lesson and copies of its files into a folder. A step states only what differs from the one before."""
    try:
        names = _copy_files(lesson, folder)
    except OSError as error:
        raise ZoomError(f"{printable(error.filename or folder)}: {error.strerror}") from None
    lines, before = [f"version = {VERSION}", f"title = {_inline(lesson.title)}"], None
    for step in (_as_written(step, names) for step in lesson.steps):
        stated = {
            name for name in ("sample", "picture", "experiment") if step[name] != (before or KEYS)[name] and step[name]
        }
        stated -= {"experiment"} if not before and step["tab"] != "lab" else set()
        stated |= {name for name, value in inherited(before, stated).items() if step[name] != value}
        if "panes" in stated and 1 in (len(step["panes"]), len((before or step)["panes"])):
            stated |= {"layout", "result"}
        lines += ["", "[[step]]", *(f"{name} = {_inline(step[name])}" for name in KEYS if name in stated)]
        before = step
    write_text(folder / LESSON_FILE, "\n".join(lines) + "\n")
    return folder / LESSON_FILE
