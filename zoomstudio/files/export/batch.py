"""Enlarges many files with one setting. Every output's name is settled before the first is computed."""

import os
import string
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from zoomstudio.core.cancelling import Cancelled, never
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.export.enlarging import Export, Saved, enlarge_to_file
from zoomstudio.files.formats.catalog import SUFFIXES, Format, is_ome_name, writable
from zoomstudio.files.picture.picture import FileError, Picture, printable
from zoomstudio.files.read.reading import format_of, is_image, read_picture
from zoomstudio.files.read.reading_ahead import ReadingAhead
from zoomstudio.files.write.atomic import refuse_existing

_PLACEHOLDERS = ("name", "size", "factor", "method", "ext")


@dataclass(frozen=True)
class Task:
    source: Path
    target: Path | None
    """The path of the result, or None for a file that is skipped."""
    why_skipped: str = "not an image"


@dataclass(frozen=True)
class Outcome:
    task: Task
    status: Literal["done", "skipped", "failed"]
    message: str = ""
    saved: Saved | None = None
    seconds: float = 0.0


def _size_label(target: Target) -> str:
    """Returns the text for {size} in a name: x2, w900, h600, 900x600, or 3000px for a long side."""
    if target.long_side:
        return f"{target.long_side}px"
    if target.width and target.height:
        return str(target)
    if target.width or target.height:
        return f"w{target.width}" if target.width else f"h{target.height}"
    return f"x{target}"


@dataclass(frozen=True)
class Naming:
    folder: Path
    template: str = "{name}"
    format: Format | None = None
    """The outputs' format. None keeps each input's own."""

    def __post_init__(self) -> None:
        try:
            fields = [parts[1:] for parts in string.Formatter().parse(self.template) if parts[1] is not None]
        except ValueError:
            fields = [("", "", None)]
        plain = all(name in _PLACEHOLDERS and not spec and not conversion for name, spec, conversion in fields)
        if not self.template or not plain or Path(self.template).name != self.template:
            known = ", ".join("{" + name + "}" for name in _PLACEHOLDERS)
            raise SettingError(f"the name template {self.template!r} must be a file name that uses only {known}")

    def target(self, source: Path, subfolder: Path, recipe: Recipe, size: str = "") -> Path:
        """Returns the output's path. A `size` that is given replaces the recipe's in {factor} and {size}."""
        named = SUFFIXES.get(source.suffix.lower())
        format = writable(self.format or format_of(source) or named or SUFFIXES[".png"])
        # An enlarged bitmap has greys, which .pbm cannot hold.
        suffix = source.suffix if format == named and source.suffix.lower() != ".pbm" else format.suffixes[0]
        stem = source.stem if named else source.name
        if is_ome_name(source):  # its ending has two parts
            suffix = Path(stem).suffix + suffix if format == named else suffix
            stem = Path(stem).stem
        name = self.template.format(
            name=stem,
            factor=size or recipe.target,
            size=size or _size_label(recipe.target),
            method=find_method(recipe.method).short_name,
            ext=suffix[1:],
        )
        complete = self.template.endswith(".{ext}") or Path(self.template).suffix.lower() in SUFFIXES
        return self.folder / subfolder / (name if complete else name + suffix)


def plan(inputs: Sequence[Path], naming: Naming, recipe: Recipe, recursive: bool = False, size: str = "") -> list[Task]:
    """Lists the tasks for these files and folders. A file with the name of another's result is skipped."""
    tasks: dict[Hashable, Task] = {}
    for given in inputs:
        is_folder = given.is_dir()
        for path in _files_in(given, naming.folder, recursive) if is_folder else [given]:
            subfolder = path.parent.relative_to(given) if is_folder else Path()
            target = None if is_folder and _is_not_an_image(path) else naming.target(path, subfolder, recipe, size)
            tasks.setdefault(path.absolute(), Task(path, target))
    # Where results lie among the inputs, a second run must not enlarge those of the first.
    made_from = {
        identity: task.source
        for task in tasks.values()
        if task.target and (identity := _identity(task.target)) != _identity(task.source)
    }
    return [
        Task(task.source, None, f"named like the result of {printable(original)}")
        if (original := made_from.get(_identity(task.source)))
        else task
        for task in tasks.values()
    ]


def count_images(folder: Path, outputs: Path, recursive: bool, cancelled: Callable[[], bool] = never) -> int:
    """Counts the files in a folder that `plan` would enlarge."""
    count = 0
    for path in _files_in(folder, outputs, recursive):
        if cancelled():
            raise Cancelled
        count += path.is_file() and not _is_not_an_image(path)
    return count


def _is_not_an_image(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() not in SUFFIXES and not is_image(path)


def _files_in(folder: Path, outputs: Path, recursive: bool) -> Iterator[Path]:
    """Lists a folder without hidden files and outputs. One that cannot be listed is yielded, to fail later."""
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError:
        yield folder
        return
    yield from (entry for entry in entries if entry.is_file() or not entry.exists())
    for entry in entries:
        if recursive and entry.is_dir() and not entry.is_symlink() and _identity(entry) != _identity(outputs):
            yield from _files_in(entry, outputs, recursive)


def _identity(path: Path) -> Hashable:
    """Returns a key that is equal for two names of one file, also through links or where case is ignored."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def run_batch(
    tasks: Sequence[Task],
    export: Export,
    skip_existing: bool = False,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] = never,
    adjust: Callable[[Export, Picture], Export] = lambda export, _: export,
) -> Iterator[Outcome]:
    """Yields the outcome of each task; a failure does not stop the rest. `progress` covers the whole batch.

    `adjust` may change the export for each picture.
    """
    inputs = {_identity(task.source): task.source for task in tasks}
    results: dict[Hashable, Path] = {}

    def attempt(task: Task, index: int) -> Outcome:
        if task.target is None:
            return Outcome(task, "skipped", f"{printable(task.source)}: {task.why_skipped}")
        identity, target = _identity(task.target), printable(task.target)
        if identity in results:
            other = printable(results[identity])
            raise ZoomError(
                f"{target} is already the result of {other}; keep their formats, or put {{ext}} in the name"
            )
        if skip_existing and task.target.exists():
            return Outcome(task, "skipped", f"{target}: exists already")
        if identity in inputs and identity != _identity(task.source):
            raise ZoomError(f"its result would replace another input, {target}; choose another folder or name")
        refuse_existing(task.target, export.options.overwrite)
        started = time.perf_counter()
        part = progress and (lambda share: progress((index + share) / len(tasks)))
        picture = ahead.take(task.source) or read_picture(task.source, cancelled=cancelled)
        for after in tasks[index + 1 : index + 2]:
            if after.target and (export.options.overwrite or not after.target.exists()):
                ahead.begin(after.source)
        saved = enlarge_to_file(picture, task.target, adjust(export, picture), part, cancelled)
        return Outcome(task, "done", saved=saved, seconds=time.perf_counter() - started)

    with ReadingAhead() as ahead:
        for index, task in enumerate(tasks):
            try:
                outcome = attempt(task, index)
            except (ZoomError, MemoryError, OSError) as error:
                source = "" if isinstance(error, FileError) else f"{printable(task.source)}: "
                outcome = Outcome(task, "failed", source + (str(error) or "memory ran out"))
            if task.target and outcome.status != "failed":
                results[_identity(task.target)] = task.source
            if progress:
                progress((index + 1) / len(tasks))
            yield outcome


def summary(outcomes: Iterable[Outcome], planned: int) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    text = f"{counts['done']} done, {counts['skipped']} skipped, {counts['failed']} failed"
    left = planned - counts.total()
    return f"{text}, {left} cancelled" if left else text
