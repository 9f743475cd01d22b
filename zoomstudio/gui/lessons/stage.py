"""Sets the views up for a lesson's step, and records what they show as one."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from PySide6.QtCore import QLineF, QPointF, QSizeF

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.gui.lab.tab import Lab
from zoomstudio.gui.lessons.keys import inherited
from zoomstudio.gui.lessons.lesson import Lesson, Step, setup_of
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.planes import opening_page
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.histograms import has_contrast

_DIGITS = 4


def _with_contrast(display: Display, tones: list[dict[str, Any]]) -> Display:
    for channel, tone in enumerate(tones[: len(display.tones)]):
        ends = {end: float(tone[end]) for end in ("black", "white") if end in tone}
        display = display.with_tone(channel, **ends, is_shown=tone.get("shown", True))
    return display


class Stage:
    def __init__(self, studio: Studio, comparison: Comparison, lab: Callable[[], Lab]) -> None:
        self._studio, self._comparison, self._lab = studio, comparison, lab
        self._look: list[float] | bool = False
        self._framed: tuple[QSizeF, QPointF, float] | None = None
        """The pane's size when the step's detail was framed, and the centre and zoom that were chosen."""
        comparison.view.changed.connect(self._follow_size)

    def show(self, lesson: Lesson, step: Step) -> None:
        """Shows a step. The user's own work is set aside until the lesson ends."""
        studio, setup, opened = self._studio, setup_of(step), lesson.picture(step)
        self._framed = None
        studio.lesson_unfolds = step["unfold"] or step["play"] or bool(step["parameter"])
        studio.workspace.begin_lesson(lesson.title)
        if step["tab"] == "lab":
            self._lab().open_page(step["experiment"], step["compare"], step["showing"], step["values"])
        picture = opened.picture_under(setup)
        frame = opening_page(picture) if step["page"] is False else step["page"]
        view = {name: step[name] for name in ("tab", "layout", "section")}
        view |= {"frame": frame, "point": tuple(step["through"][::-1]), "gain": float(step["gain"])}
        studio.workspace.stage(opened, setup, lesson.truth(step), **view)
        if step["contrast"]:
            nodata = picture.pages[frame].nodata
            without = studio.display.set_without or ("none" if nodata is None else str(nodata))
            studio.show(display=replace(_with_contrast(studio.display, step["contrast"]), set_without=without))
        reveals = "" if step["show"] in ("picture", "error") else step["show"]
        studio.show(reveals=reveals, shows_error=step["show"] == "error")
        if step["tab"] == "lab":
            studio.lab_method = step["study"] or self._lab().page.subject
            studio.changed.emit()
        height, width = studio.subject.shape
        ends = [QPointF(x * width, y * height) for x, y in step["line"] or []]
        self._comparison.canvas.set_line(QLineF(*ends) if ends else None)
        self._look = step["look"]
        self._frame()

    def _frame(self) -> None:
        view, self._framed = self._comparison.view, None
        if isinstance(self._look, list):
            x, y, side = self._look
            zoom = min(view.cell.width(), view.cell.height()) / side
            view.look_at(QPointF(x * view.shape[1], y * view.shape[0]), round(zoom) if zoom > 0.75 else zoom)
            self._framed = view.cell, view.center, view.zoom
        else:
            view.fit()

    def _follow_size(self) -> None:
        """Frames the step's detail again when the pane is resized, until the user moves the view or the lesson ends."""
        view = self._comparison.view
        if self._framed and ((view.center, view.zoom) != self._framed[1:] or self._studio.lesson is None):
            self._framed = None
        elif self._framed and view.cell != self._framed[0]:
            self._frame()

    def record(self) -> dict[str, Any]:
        """Returns what the views show now. A picture that has no file gets none here."""
        self._studio.cropper.end()
        step = inherited(None, ()) | self._picture() | self._panes() | self._view()
        if (studio := self._studio).tab == "lab":
            lab, study = self._lab(), studio.lab_method
            step |= {"tab": "lab", "experiment": lab.page_name, "showing": lab.page.showing.key, "study": study}
            step |= {"values": lab.page.values, "compare": sorted(lab.page.chosen)}
            step["settings"] = Recipe(study, studio.settings(study)).changed
        return step

    def _picture(self) -> dict[str, Any]:
        studio, source, setup = self._studio, self._studio.source, self._studio.setup
        paths = source.frames.paths if source.frames else [source.path] if source.path else []
        keys: dict[str, Any] = {"sample": source.sample or False, "picture": [path.absolute() for path in paths]}
        if frames := source.frames:
            choice = setup.frames or frames.suggested
            keys["frames"] = {"reference": choice.reference, "leave_out": list(choice.left_out)}
            keys |= {"fuse": len(paths) == 1, "moment": frames.moment if frames.video else False}
        if truth := studio.truth_file:
            keys["truth"] = truth.path.absolute() if truth.path else False
        if len(studio.picture.arrays) > 1:
            keys["page"] = studio.frame
        if has_contrast(studio.plane, studio.display):
            tones = studio.display.tones
            keys["contrast"] = [{"black": float(t.black), "white": float(t.white), "shown": t.is_shown} for t in tones]
        if depth := studio.planned.depth:
            through = [round(share, _DIGITS) for share in studio.point[::-1]]
            keys |= {"slices": depth.factor, "section": studio.section, "through": through}
        return keys | {"crop": list(setup.crop) if setup.crop else False, "turn": setup.turn}

    def _panes(self) -> dict[str, Any]:
        studio, setup = self._studio, self._studio.setup
        result = studio.active if studio.layout == "single" else studio.result
        recipes = map(setup.recipe, range(max(*studio.shown_panes, result, 1) + 1))
        down, across = (round(axis.factor, 6) for axis in studio.enlargement.axes)
        reference = {name: value for name, value in asdict(setup.reference).items() if value} if setup.reference else {}
        return {
            "factor": across if down == across else [down, across],
            "grid": setup.grid,
            "reference": reference or False,
            "panes": [{"method": str(recipe.method), **recipe.changed} for recipe in recipes],
            "result": PANE_NAMES[result].lower(),
            "layout": studio.layout,
        }

    def _view(self) -> dict[str, Any]:
        studio, view, line = self._studio, self._comparison.view, self._comparison.canvas.line

        def shares(point: QPointF) -> list[float]:
            both = point.x() / view.shape[1], point.y() / view.shape[0]
            return [round(min(max(share, -1), 2), _DIGITS) for share in both]

        side = max(1, round(min(view.cell.width(), view.cell.height()) / view.zoom))
        return {
            "show": "error" if studio.shows_error else studio.reveals or "picture",
            "gain": studio.gain,
            "unfold": studio.shows_parameters or (studio.lesson is not None and studio.lesson_unfolds),
            "look": False if view.fits else [*shares(view.center), side],
            "line": [shares(line.p1()), shares(line.p2())] if line else False,
        }
