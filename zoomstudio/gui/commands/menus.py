"""The table of commands as Qt's actions, menus and buttons."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QMainWindow, QMenu, QPushButton, QToolButton

from zoomstudio.gui.commands.table import Command, Menu
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.theme import Widget
from zoomstudio.gui.parts.widgets import button, described, icon_button, primary_button

Condition = Callable[[], bool]


def menu_text(name: str) -> str:
    return name.replace("&", "&&").replace("\t", " ")


class Menus(QObject):
    """Makes an action for each command. A command has no effect until it is bound."""

    starting = Signal()
    """A signal that is emitted before any command takes effect."""

    def __init__(self, window: QMainWindow, studio: Studio, table: Iterable[Menu]) -> None:
        super().__init__(window)
        self._window, self._studio = window, studio
        self.commands: dict[str, Command] = {}
        self.actions: dict[str, QAction] = {}
        self.submenus: dict[str, QMenu] = {}
        self.effects: dict[str, Callable[[], object]] = {}
        self.by_menu: dict[str, list[Command]] = {}
        self._conditions: dict[str, tuple[Condition | None, Condition | None]] = {}
        self._groups: dict[str, QActionGroup] = defaultdict(lambda: QActionGroup(self))
        for menu in table:
            self._fill(window.menuBar().addMenu(menu.text), menu, menu.text.replace("&", ""))
        studio.changed.connect(self.refresh)
        studio.step_changed.connect(self.refresh)

    def _fill(self, target: QMenu, menu: Menu, title: str) -> None:
        self.submenus[menu.name] = target
        for entry in menu.entries:
            if entry is None:
                target.addSeparator()
            elif isinstance(entry, Menu):
                self._fill(target.addMenu(entry.text), entry, title)
            else:
                target.addAction(self._action(entry))
                self.by_menu.setdefault(title, []).append(entry)

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self._window)
        action.setShortcuts([QKeySequence(key) for key in command.keys.split()])
        action.setStatusTip(command.tip)
        action.triggered.connect(partial(self._run, command.name))
        if command.group:
            self._groups[command.group].addAction(action)
        self.commands[command.name], self.actions[command.name] = command, action
        return action

    def bind(
        self, name: str, effect: Callable[[], object], checked: Condition | None = None, when: Condition | None = None
    ) -> None:
        """Gives a command its effect. `checked` says whether it has a tick, and `when` whether it can be used."""
        self.effects[name], self._conditions[name] = effect, (checked, when)
        self.actions[name].setCheckable(checked is not None)

    def toggle(
        self, name: str, switch: Callable[[bool], object], is_on: Condition, when: Condition | None = None
    ) -> None:
        self.bind(name, lambda: switch(not is_on()), is_on, when)

    def _run(self, name: str, _: bool = False) -> None:
        self.starting.emit()
        self.effects[name]()
        self.refresh()

    def refresh(self) -> None:
        for name, action in self.actions.items():
            checked, when = self._conditions.get(name, (None, None))
            action.setEnabled(self._studio.tab in self.commands[name].tabs and (when is None or when()))
            if checked:
                action.setChecked(checked())

    def all_in_one(self) -> QToolButton:
        """Returns a button that opens all menus, for when the menu bar is hidden."""
        menu = QMenu(self._window)
        menu.addActions(self._window.menuBar().actions())
        opener: QToolButton = icon_button(
            "list", "Menu", lambda: menu.popup(opener.mapToGlobal(opener.rect().bottomLeft()))
        )
        return opener

    def key_of(self, name: str) -> str:
        return self.actions[name].shortcut().toString(QKeySequence.SequenceFormat.NativeText)

    def tip_of(self, name: str) -> str:
        command, key = self.commands[name], self.key_of(name)
        title = command.words.rstrip("…") + (f" ({key})" if key else "")
        return f"{title}. {command.tip}" if command.tip else title

    def button(self, name: str, words: str = "", primary: bool = False) -> QPushButton:
        command, make = self.commands[name], primary_button if primary else button
        return self._following(name, make(words or command.words, self.actions[name].trigger, icon=command.icon))

    def icon_button(self, name: str) -> QToolButton:
        command = self.commands[name]
        return self._following(name, icon_button(command.icon, command.words, self.actions[name].trigger))

    def _following(self, name: str, widget: Widget) -> Widget:
        assert isinstance(widget, QAbstractButton)
        action = self.actions[name]

        def follow() -> None:
            widget.setEnabled(action.isEnabled())
            widget.setCheckable(action.isCheckable())
            widget.setChecked(action.isChecked())

        action.changed.connect(follow)
        widget.clicked.connect(follow)  # a command that was refused leaves no tick
        follow()
        return described(widget, self.commands[name].words, self.tip_of(name))
