"""The parameters of the method being edited, built from the method table."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QWidget

from zoomstudio.core.edge_forming.stability import Stability
from zoomstudio.engine.declaration import Parameter
from zoomstudio.engine.table import find_method
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.widgets import Choice, Note, column, label


class ParameterRows(QWidget):
    """Rows that edit the studio's settings. Those without effect are hidden."""

    def __init__(self, studio: Studio, parameters: Iterable[Parameter]) -> None:
        super().__init__()
        self._studio = studio
        self.rows = {p.name: ParameterRow(p, with_slider=p.name != "data_range") for p in parameters}
        for name, row in self.rows.items():
            row.edited.connect(partial(self._edit, name))
        self.setLayout(layout := column(*self.rows.values()))
        layout.setSpacing(3)
        self._align()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._align()

    def _align(self) -> None:
        captions = [row.caption for row in self.rows.values() if row.parameter.kind != "flag"]
        width = max((self.fontMetrics().horizontalAdvance(caption.text()) for caption in captions), default=0)
        for caption in captions:
            caption.setMinimumWidth(width + 2)

    def _edit(self, name: str, value: object, gesture: object) -> None:
        self._studio.tune({name: value}, gesture)

    def refresh(self) -> None:
        settings = self._studio.settings(self._studio.method)
        for name, row in self.rows.items():
            row.show_value(settings[name])
            row.setVisible(row.parameter.applies(settings))


def _stability_note(stability: Stability) -> tuple[str, str]:
    lines = [
        "(3.18) holds: no new peaks or dips" if stability.no_new_extrema else "(3.18) is broken: may oscillate",
        "(3.21) holds: samples move at most" if stability.samples_held else "(3.21) is broken: samples may move past",
        f"the bound 4/(4 + β) = {100 * stability.sample_drift:.3g}%",
    ]
    return "\n".join(lines), "good" if stability.no_new_extrema and stability.samples_held else "warning"


class MethodPanel(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self._pages: dict[str, ParameterRows] = {}
        self._description = label(muted=True, wrap=True)
        self._variants = Choice(
            "Named settings", [], lambda name: studio.tune(dict(find_method(studio.method).presets[name]))
        )
        self._variants.setPlaceholderText("Named settings")
        self.note = Note()
        self._layout = column(self._description, self._variants, self.note)
        self.setLayout(self._layout)
        studio.changed.connect(self._refresh)
        self._refresh()

    @property
    def rows(self) -> dict[str, ParameterRow]:
        return self._pages[self._studio.method].rows

    def _refresh(self) -> None:
        method = find_method(self._studio.method)
        settings = self._studio.settings(method.name)
        if method.name not in self._pages:
            self._pages[method.name] = ParameterRows(self._studio, method.parameters)
            self._layout.insertWidget(2, self._pages[method.name])
        for name, page in self._pages.items():
            page.setVisible(name == method.name)
        self._pages[method.name].refresh()
        self._description.setText(method.description + ("" if method.parameters else " It has no parameters."))
        self._variants.setVisible(bool(method.presets))
        self._variants.offer(list(method.presets))
        self._variants.select(
            next((name for name, values in method.presets.items() if values.items() <= settings.items()), "")
        )
        if "theta" in settings:
            self.note.tell(*_stability_note(Stability.of(settings)))
        else:
            self.note.tell(method.caution(settings), "warning")
