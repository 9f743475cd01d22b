"""The model that the views get: the state, with a helper for each job that changes it."""

from PySide6.QtCore import QObject

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.gui.model.cropper import Cropper
from zoomstudio.gui.model.method_list import MethodList
from zoomstudio.gui.model.state import StudioState
from zoomstudio.gui.model.stepping import Stepping
from zoomstudio.gui.model.work import opened_sample
from zoomstudio.gui.model.workspace import Workspace


class Studio(StudioState):
    """The one model of the window. Use it on the GUI thread only."""

    def __init__(self, precompiler: Precompiler, parent: QObject | None) -> None:
        super().__init__(parent)
        self.precompiler = precompiler
        self.cropper, self.stepping, self.methods = Cropper(self), Stepping(self), MethodList(self)
        self.workspace = Workspace(self, self.cropper, self.stepping)

    def open_sample(self, name: str) -> None:
        self.workspace.open(opened_sample(name))

    def adopt(self, recipe: Recipe) -> None:
        """Gives the active pane the recipe's method and settings, and all panes its size and grid."""
        self.change(self.setup.with_recipe(self.active, recipe))
        if self.tab != "zoom":
            self.methods.choose(recipe.method)

    def bring_result_into_sight(self) -> None:
        """Shows the Result before it is saved or copied. A step that it rests on stays, but a replay ends."""
        self.cropper.end()
        if self.result not in self.shown_panes:
            self.show(active=self.result)
        if self.layout == "difference" or self.shows_error or self.reveals:
            self.reveal("")
        if not self.stepping.shown:
            self.stepping.go_to_the_end()
