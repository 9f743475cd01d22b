"""How it works: the current method's equations, typeset, and its citation."""

import tomllib
from collections.abc import Sequence
from functools import cache

from PySide6.QtCore import QByteArray, QEvent, QRectF, QSize, QSizeF
from PySide6.QtGui import QPainter, QPaintEvent, QPalette, QShowEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QSizePolicy, QWidget

from zoomstudio.core.resources import resource
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.theme import MARGIN
from zoomstudio.gui.parts.widgets import STRETCH, boxed, column, described, label
from zoomstudio.gui.work.worker_thread import Request, Worker

_INK = "#010203"  # stands for the theme's text colour


@cache
def explanations() -> dict[str, list[str]]:
    """Returns each method's paragraphs, of which those between dollar signs are LaTeX."""
    return tomllib.loads(resource("explanations.toml").read_text(encoding="utf-8"))


@cache
def typeset(latex: str) -> str:
    import ziamath  # slow to import

    ziamath.config.svg2 = False  # Qt knows no <symbol>
    return str(ziamath.Latex(latex, size=16, color=_INK).svg())


@cache
def _size_of(latex: str) -> QSizeF:
    return QSvgRenderer(QByteArray(typeset(latex).encode())).viewBoxF().size()


def _paragraphs(method: Method) -> Sequence[str]:
    return method.explanation or explanations()[method.family]


@cache
def _equation_in(paragraph: str) -> str | None:
    """Returns the LaTeX between dollar signs, if it can be typeset. That in a user's docstring may not be."""
    if not (paragraph.startswith("$") and paragraph.endswith("$")):
        return None
    try:
        return None if _size_of(paragraph.strip("$")).isEmpty() else paragraph.strip("$")
    except Exception:  # ziamath has no error of its own
        return None


class Equation(QWidget):
    """A typeset equation, which grows with the font and shrinks to the panel's width."""

    def __init__(self, latex: str) -> None:
        super().__init__()
        described(self, f"Equation: {latex}")
        self._latex, self._size = latex, _size_of(latex)
        self._drawing, self._ink = QSvgRenderer(self), ""
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def _scale(self, width: int) -> float:
        return min(self.fontMetrics().height() / 15, width / self._size.width())

    def heightForWidth(self, width: int) -> int:
        return round(self._size.height() * self._scale(width)) + 4

    def sizeHint(self) -> QSize:
        return QSize(self.width(), self.heightForWidth(self.width()))

    def changeEvent(self, event: QEvent) -> None:
        self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (ink := self.palette().color(QPalette.ColorRole.WindowText).name()) != self._ink:
            self._ink = ink
            self._drawing.load(QByteArray(typeset(self._latex).replace(_INK, ink).encode()))
        size = self._size * self._scale(self.width())
        place = QRectF(0, 0, size.width(), size.height())
        place.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            self._drawing.render(painter, place)


class Explanation(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self._method: Method | None = None
        self._page = QWidget()
        self._layout = column(self._page, margin=MARGIN)
        self.setLayout(self._layout)
        self.worker = Worker(self, self._build)
        studio.changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        method = find_method(self._studio.method)
        if not self.isVisible() or method == self._method:
            return
        self._method = method

        def prepare(_: Request) -> Method:
            for paragraph in _paragraphs(method):
                _equation_in(paragraph)
            return method

        self.worker.call(prepare)

    def _build(self, method: Method) -> None:
        parts = [Equation(latex) if (latex := _equation_in(p)) else label(p, wrap=True) for p in _paragraphs(method)]
        source = label(method.citation, muted=True, wrap=True)
        self._page.hide()
        self._page.deleteLater()
        self._page = boxed(column(label(method.title, bold=True), *parts, source, STRETCH))
        self._layout.addWidget(self._page)
