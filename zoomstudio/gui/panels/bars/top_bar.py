"""The one row of controls that is always there."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QTabBar

from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.choices import LAYOUTS, TABS
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.theme import GAP, MARGIN, styled
from zoomstudio.gui.parts.widgets import STRETCH, Segmented, boxed, described, row

_LETTERS_WITH_WORDS = 164  # in a narrower bar, the quieter buttons show their icons only


class TopBar(QFrame):
    def __init__(self, studio: Studio, menus: Menus) -> None:
        super().__init__()
        styled(described(self, "Main controls"), "bar")
        self._studio = studio
        self.tabs = described(QTabBar(), "Workspace")
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        for tab in TABS:
            self.tabs.setTabToolTip(self.tabs.addTab(tab.capitalize()), menus.tip_of(tab))
        self.tabs.currentChanged.connect(lambda index: menus.actions[TABS[index]].trigger())
        self.open, self.crop, self.adjust, self.explain = (
            styled(menus.button(name), "quiet") for name in ("open", "crop", "adjust", "explain")
        )
        self.undo, self.redo = menus.icon_button("undo"), menus.icon_button("redo")
        icons = {name: menus.commands[name].icon for name in LAYOUTS}
        self.layouts = Segmented("Layout", LAYOUTS, lambda name: menus.actions[name].trigger(), icons)
        for name, segment in self.layouts.buttons.items():
            described(segment, LAYOUTS[name], menus.tip_of(name))
        self.reference = styled(menus.button("reference", "Reference"), "quiet")
        self.before = styled(menus.button("input", "Before"), "quiet")
        worded = self.open, self.crop, self.reference, self.before, self.adjust, self.explain
        self._words = {part: part.text() for part in worded}
        self.save = menus.button("save", primary=True)
        self.menu = menus.all_in_one()
        self.menu.hide()
        left = row(self.menu, self.open, self.undo, self.redo, self.crop, self.reference, spacing=2)
        right = row(self.explain, self.adjust, spacing=2)
        controls = boxed(row(left, STRETCH, self.layouts, self.before, STRETCH, right, self.save, margin=(0, 5, 0, 6)))
        self.setLayout(row(self.tabs, controls, margin=(GAP // 2, 0, MARGIN, 0), spacing=MARGIN, grow=controls))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        studio.changed.connect(self._refresh)

    def resizeEvent(self, event: QResizeEvent) -> None:
        has_room = self.width() >= self.fontMetrics().horizontalAdvance("x" * _LETTERS_WITH_WORDS)
        for button, words in self._words.items():
            button.setText(words if has_room else "")

    def _refresh(self) -> None:
        studio = self._studio
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(TABS.index(studio.tab))
        self.layouts.select(studio.layout)
        for widget in (self.crop, self.reference, self.layouts, self.before):
            widget.setVisible(studio.tab == "zoom")
        self.save.setText("Export…" if studio.tab == "lab" else "Save…")
