"""The work between runs, in `work.json` beside `window.ini`. No Qt.

Pictures are remembered by their paths. A pasted one has none, so its pixels lie in `pasted.npy`.
"""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoomstudio.core.cancelling import never
from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.geometry import check_crop
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.engine.jobs.turn import checked_turn
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import REDUCTIONS, Degradation
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.picture.printing import MILLIMETRES, PrintSize, check_dpi
from zoomstudio.files.read.reading import read_picture
from zoomstudio.files.settings.presets import config_folder
from zoomstudio.files.write.atomic import atomic_file, write_text
from zoomstudio.gui.model.choices import LAB_METHOD, LAYOUTS, PANE_NAMES, TABS, History, Pane, Setup
from zoomstudio.gui.model.fusing import FrameChoice, OpenFrames
from zoomstudio.gui.model.volume import SECTIONS
from zoomstudio.gui.model.work import Earlier, Opened, Suggestion, Work, opened_sample

VERSION = 2
PASTED = "pasted.png"
_FILE, _PASTED_FILE = "work.json", "pasted.npy"
_PANES = range(len(PANE_NAMES))
_LARGEST = 1e9  # no number that the window takes is larger
_NUMBERS = range(int(_LARGEST))


@dataclass(frozen=True)
class Remembered:
    """A `Work` whose pictures have not been read yet."""

    setup: Setup
    path: Path | None = None
    sample: str | None = None
    truth: Path | None = None
    suggestion: Suggestion = field(default_factory=Suggestion)
    view: dict[str, Any] = field(default_factory=dict)
    lab_method: str = LAB_METHOD
    kept: dict[str, Any] = field(default_factory=dict)
    shape: tuple[int, ...] = ()
    """The shape of the picture's first frame."""
    fused: tuple[Path, ...] = ()
    """The files whose frames are fused."""
    moment: int = 0
    """The number of the middle one of those frames, which matters in a video."""
    earlier: dict[str, Earlier] = field(default_factory=dict)

    @classmethod
    def of(cls, work: Work) -> "Remembered":
        path, truth = (one.path.absolute() if one and one.path else None for one in (work.opened, work.truth))
        view = {name: value for name, value in work.view.items() if name != "display"}
        setup, shape = work.history.present, tuple(work.opened.picture.arrays[0].shape)
        last = cls(setup, path, work.opened.sample, truth, work.suggestion, view, work.lab_method, work.kept, shape)
        last = replace(last, earlier=work.earlier)
        if frames := work.opened.frames:
            return replace(last, fused=tuple(one.absolute() for one in frames.paths), moment=frames.moment)
        return last

    def read(self, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> Opened:
        """Reads the picture, on a worker. Raises ZoomError if the file has gone."""
        if self.sample:
            return opened_sample(self.sample)
        if self.fused:
            return Opened.fusing(OpenFrames.read(self.fused, self.moment, progress, cancelled))
        if self.path:
            return Opened.of(read_picture(self.path, progress, cancelled), self.path)
        return Opened.of(Picture(read_picture(config_folder() / _PASTED_FILE).frames, name=PASTED))

    def with_pictures(self, opened: Opened, truth: Opened | None = None) -> Work:
        """Returns the work with its pictures. The frame is clamped, as the file may have lost some since."""
        view = {**self.view, "frame": min(self.view["frame"], len(opened.picture.frames) - 1)}
        fits = opened.frames and self.setup.frames and opened.frames.allows(self.setup.frames)
        return Work(
            opened,
            History(self.setup if fits else replace(self.setup, frames=None)),
            truth,
            self.suggestion,
            view,
            self.lab_method,
            self.kept,
            self.earlier,
        )

    def for_another_picture(self, opened: Opened) -> Work:
        """Returns the work without what belongs to its picture, which joins the earlier ones."""
        earlier = dict(self.earlier)
        if self.path and not self.fused and self.setup != self.setup.for_another_picture():
            earlier[os.path.normcase(self.path)] = Earlier(self.shape, self.setup)
        return replace(self, setup=self.setup.for_another_picture(), kept={}, earlier=earlier).with_pictures(opened)

    def as_text(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)}, indent=1, default=_plain)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else str(value)


def store(text: str, pasted: Pixels | None, is_pasted: bool) -> None:
    """Writes `work.json`, and any `pasted` pixels that are not stored yet. A failure to write is ignored."""
    folder = config_folder()
    with suppress(ZoomError, OSError):
        if pasted is not None:
            with atomic_file(folder / _PASTED_FILE) as file:
                np.save(file, pasted)
        write_text(folder / _FILE, text)
        if not is_pasted:
            (folder / _PASTED_FILE).unlink(missing_ok=True)


def recall() -> Remembered | None:
    """Reads `work.json`. Returns None if it is missing, damaged or of a later version."""
    try:
        return _parse(json.loads((config_folder() / _FILE).read_bytes()))
    except (OSError, ZoomError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        return None


def _among(value: Any, allowed: Any) -> Any:
    if isinstance(value, float) or value not in allowed:
        raise ValueError(value)
    return value


def _positive(value: Any) -> float:
    if not 0 < value < _LARGEST:
        raise ValueError(value)
    return float(value)


def _from_version_1(table: dict[str, Any]) -> dict[str, Any]:
    """Migrates version 1, which had a tab for rotating.

    Its method, angle and repeats go to the Lab's page of that name.
    """
    turning, is_open = table["setup"]["turning"], table["view"]["tab"] == "rotate"
    table = table | {"lab_method": table["studied"]["rotate" if is_open else "lab"], "earlier": {}}
    lab = table["kept"].get("lab") or {"page": "step", "compared": None, "showing": ""}
    if is_open or turning["degrees"]:
        lab = lab | {"values": {"rotation": {"image": "", "degrees": turning["degrees"], "steps": turning["times"]}}}
        table["kept"] = table["kept"] | {"lab": lab}
    if is_open:
        table["view"] = table["view"] | {"tab": "lab"}
        table["kept"] = table["kept"] | {"lab": lab | {"page": "rotation", "compared": [], "showing": ""}}
    return table


def _parse(table: dict[str, Any]) -> Remembered:
    table = _from_version_1(table) if _among(table["version"], [1, VERSION]) == 1 else table
    view, suggestion = table["view"], table["suggestion"]
    return Remembered(
        setup=_setup(table["setup"]),
        path=_optional(Path, table["path"]),
        sample=_among(table["sample"], [None, *SAMPLES]),
        truth=_optional(Path, table["truth"]),
        suggestion=Suggestion(find_method(suggestion["method"]).name, _optional(_target, suggestion["target"])),
        view={
            "tab": _among(view["tab"], TABS),
            "layout": _among(view["layout"], LAYOUTS),
            "active": _among(view["active"], _PANES),
            "frame": _among(int(view["frame"]), _NUMBERS),
            "shows_error": bool(view["shows_error"]),
            "gain": _positive(view["gain"]),
            "section": _among(view.get("section", "xy"), SECTIONS),
            "point": _point(*view.get("point", (0.5, 0.5))),
        },
        lab_method=find_method(table["lab_method"]).name,
        kept={**table["kept"]},
        shape=tuple(table["shape"]),
        fused=tuple(map(Path, table.get("fused", ()))),
        moment=_among(int(table.get("moment", 0)), _NUMBERS),
        earlier={key: Earlier(tuple(one["shape"]), _setup(one["setup"])) for key, one in table["earlier"].items()},
    )


def _point(down: float, across: float) -> tuple[float, float]:
    if not (0 <= down <= 1 and 0 <= across <= 1):
        raise ValueError(down, across)
    return down, across


def _optional(parse: Any, value: Any) -> Any:
    return None if value is None else parse(value)


def _setup(table: dict[str, Any]) -> Setup:
    check_dpi(table["dpi"])
    _among(len(table["panes"]), [len(PANE_NAMES)])
    return Setup(
        panes=tuple(map(_pane, table["panes"])),
        target=_target(table["target"]),
        grid=Recipe(grid=table["grid"]).checked().grid,
        reference=_optional(_reference, table["reference"]),
        result=_among(table["result"], _PANES),
        crop=_optional(_crop, table["crop"]),
        ratio=_optional(_positive, table["ratio"]),
        print_size=_optional(_print_size, table["print_size"]),
        dpi=float(table["dpi"]),
        turn=checked_turn(table.get("turn", 0)),
        z_factor=_positive(table.get("z_factor", 1)),
        cubic_voxels=bool(table.get("cubic_voxels")),
        frames=_optional(_frame_choice, table.get("frames")),
    )


def _frame_choice(pair: list[Any]) -> FrameChoice:
    reference, left_out = pair
    return FrameChoice(_among(int(reference), _NUMBERS), tuple(_among(int(number), _NUMBERS) for number in left_out))


def _pane(table: dict[str, Any]) -> Pane:
    pane = Pane(find_method(table["method"]).name, {**table["tunings"]}, {**table["options"]})
    Recipe("nearest", pane.options).checked()  # which has no parameters of its own
    for method in pane.tunings:
        Recipe(method, pane.settings(method)).checked()
    return pane


def _target(table: dict[str, Any]) -> Target:
    factor = table["factor"]
    factor = tuple(map(_positive, factor)) if isinstance(factor, list) else _positive(factor)
    fitting = table.get("long_side"), bool(table.get("within")), bool(table.get("never_reduce"))
    return Recipe(target=Target(factor, table["width"], table["height"], *fitting)).checked().target


def _reference(table: dict[str, Any]) -> Degradation:
    jpeg, damage = _among(table["jpeg"], [None, *range(1, 101)]), _among(table["damage"], [None, *DAMAGE_KINDS])
    noise = _positive(table["noise"]) if table["noise"] else 0
    return Degradation(_among(table["reduction"], REDUCTIONS), noise, jpeg, damage)


def _crop(numbers: list[int]) -> Crop:
    check_crop(numbers)
    return Crop(*numbers)


def _print_size(table: dict[str, Any]) -> PrintSize:
    unit = _among(table["unit"], MILLIMETRES)
    return PrintSize(_positive(table["width"]), _positive(table["height"]), unit, bool(table["turns"]))
