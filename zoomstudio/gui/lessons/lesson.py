"""A lesson and its steps, as values."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zoomstudio.engine.jobs.recipe import Crop, Target
from zoomstudio.engine.methods.method_files import is_method_file, split_name
from zoomstudio.engine.methods.registry import is_path
from zoomstudio.experiments.reference import Degradation
from zoomstudio.files.read.reading import read_picture
from zoomstudio.files.read.video import is_video
from zoomstudio.gui.model.choices import PANE_NAMES, Pane, Setup
from zoomstudio.gui.model.fusing import FrameChoice, OpenFrames
from zoomstudio.gui.model.work import Opened, opened_sample

Step = Mapping[str, Any]
"""A value for every key of `keys.KEYS`. Files and the methods in them have absolute paths."""


def picture_key(step: Step) -> Hashable:
    return step["sample"], tuple(step["picture"]), step["fuse"], step["moment"]


def program_file(method: str) -> Path:
    """Returns the file of a user's method or network."""
    return Path(split_name(method)[0] if is_method_file(method) else method)


def methods_of(step: Step) -> list[str]:
    return [*(pane["method"] for pane in step["panes"]), *filter(None, [step["study"]]), *step["compare"]]


def setup_of(step: Step) -> Setup:
    """Returns the panes, the size and the crop of a step."""
    panes = [
        Pane(pane["method"]).tuned(pane["method"], {name: value for name, value in pane.items() if name != "method"})
        for pane in step["panes"]
    ]
    result, factor, frames = PANE_NAMES.index(step["result"].upper()), step["factor"], step["frames"]
    panes += Setup().panes[len(panes) :]
    if step["tab"] == "lab" and step["study"]:
        panes[result] = panes[result].tuned(step["study"], step["settings"])
    return Setup(
        tuple(panes),
        Target(tuple(map(float, factor)) if isinstance(factor, list) else float(factor)),
        step["grid"],
        Degradation(**step["reference"]) if step["reference"] else None,
        result,
        Crop(*step["crop"]) if step["crop"] else None,
        turn=float(step["turn"]),
        z_factor=float(step["slices"]),
        frames=FrameChoice(frames["reference"], tuple(frames["leave_out"])) if frames else None,
    )


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: tuple[Step, ...] = ()
    pictures: dict[Hashable, Opened] = field(default_factory=dict)
    """The pictures that have been read."""

    @property
    def programs(self) -> list[Path]:
        """The Python files and networks that its steps use."""
        methods = (method for step in self.steps for method in methods_of(step))
        return list(dict.fromkeys(map(program_file, filter(is_path, methods))))

    def picture(self, step: Step) -> Opened:
        """Returns the step's picture. Reading a file is work for a worker, so `read_lesson` has done it."""
        if (key := picture_key(step)) not in self.pictures:
            paths = step["picture"]
            if step["sample"]:
                self.pictures[key] = opened_sample(step["sample"])
            elif step["fuse"] or len(paths) > 1 or is_video(paths[0]):
                moment = None if step["moment"] is False else step["moment"]
                self.pictures[key] = Opened.fusing(OpenFrames.read(paths, moment))
            else:
                self.pictures[key] = Opened.of(read_picture(paths[0]), paths[0])
        return self.pictures[key]

    def truth(self, step: Step) -> Opened | None:
        if (path := step["truth"]) and path not in self.pictures:
            self.pictures[path] = Opened.of(read_picture(path), path)
        return self.pictures[path] if path else None
