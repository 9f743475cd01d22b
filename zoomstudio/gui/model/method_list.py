"""The methods that the window offers: ours, and the files and networks that the user has added."""

from dataclasses import replace

from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.method_files import methods_in
from zoomstudio.engine.methods.registry import DEFAULT, METHODS, find_method
from zoomstudio.gui.model.choices import LAB_METHOD
from zoomstudio.gui.model.state import StudioState


class MethodList:
    def __init__(self, state: StudioState) -> None:
        self._state = state
        self.networks: tuple[str, ...] = ()
        """The paths of the networks that the user has added."""
        self.files: tuple[str, ...] = ()
        """The paths of the .py files that the user has added."""

    @property
    def offered(self) -> list[Method]:
        """The methods that this tab can use. One that came with a preset or a lesson is offered while it is in use."""
        state = self._state
        names = [method.name for method in (*METHODS, *(one for path in self.files for one in methods_in(path)))]
        if state.tab == "zoom":
            names += [FUSE.name] * bool(state.source.frames) + [*self.networks, *(p.method for p in state.setup.panes)]
        return list(map(find_method, dict.fromkeys([*names, state.method])))

    def choose(self, method: str) -> None:
        """Gives the method to the active pane, or to the Lab if that is open."""
        state = self._state
        if state.tab == "zoom":
            state.change(state.setup.with_pane(state.active, state.pane.using(method)))
        elif find_method(method) in self.offered:
            state.lab_method = method
            state.changed.emit()

    def stop_using(self, method: str) -> None:
        """Gives the default to the panes that have this method, and likewise to the Lab."""
        state = self._state
        state.lab_method = LAB_METHOD if state.lab_method == method else state.lab_method
        state.edit(panes=tuple(pane.using(DEFAULT) if pane.method == method else pane for pane in state.setup.panes))

    def rename(self, old: str, new: str) -> None:
        state = self._state
        state.lab_method = new if state.lab_method == old else state.lab_method
        panes = [pane.tuned(new, pane.tunings[old]) if old in pane.tunings else pane for pane in state.setup.panes]
        state.edit(panes=tuple(replace(pane, method=new) if pane.method == old else pane for pane in panes))

    def follow_files(self) -> None:
        """Tells the views that the code or the network behind a method has changed."""
        self._state.code_changed.emit()
        self._state.announce()
