"""Turns a lesson into one HTML file or a PDF, by showing each step in views that are not on the screen."""

import base64
import html
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF, Qt, QUrl
from PySide6.QtGui import QFont, QImage, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextDocument
from PySide6.QtWidgets import QApplication, QStackedWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.files.write.atomic import atomic_file
from zoomstudio.gui.lab.tab import Lab
from zoomstudio.gui.lessons.bar import paragraphs
from zoomstudio.gui.lessons.lesson import Lesson
from zoomstudio.gui.lessons.stage import Stage
from zoomstudio.gui.lessons.summary import settings_of
from zoomstudio.gui.model.preferences import Preferences, local_print_unit
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.profile import Profile
from zoomstudio.gui.parts.theme import apply_theme
from zoomstudio.gui.parts.widgets import boxed, column
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.worker_thread import Worker

_SIZE, _PROFILE_HEIGHT = QSize(1204, 520), 190
_TYPE_PIXELS = 16
_QUIET_SECONDS = 0.15  # longer than any timer that follows a change
_PDF_DPI, _PDF_POINTS, _PDF_MARGIN_MM = 96, 10, 18
_STYLE = """
body { font: 17px/1.5 system-ui, sans-serif; max-width: 1204px; margin: 2em auto; padding: 0 1em; color: #1d2228 }
section { break-inside: avoid; margin-bottom: 2.5em }
p { max-width: 46em }
img { max-width: 100%; border: 1px solid #ccc }
.settings { color: #555; font-size: 85%; max-width: none }
"""


class _Sheet(NamedTuple):
    """The text, picture and settings of one step in a handout."""

    text: str
    image: QImage
    settings: list[str]

    def as_html(self, number: int, image: str) -> str:
        """Returns the step as HTML. `image` holds the attributes of its picture."""
        words = "".join(f"<p>{html.escape(part)}</p>" for part in paragraphs(self.text))
        settings = "<br>".join(map(html.escape, self.settings))
        return (
            f'<h2>Step {number}</h2>{words}<div><img alt="{html.escape("; ".join(self.settings))}" {image}></div>'
            f'<p class="settings">{settings}</p>'
        )


class _Views(QStackedWidget):
    """The panes, the profile and the Lab, with a model of their own."""

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.studio = Studio(Precompiler(), self)
        self.comparison = Comparison(self.studio, self)
        self.comparison.canvas.navigator.setMaximumSize(0, 0)
        self.profile = Profile(self.studio, self.comparison, has_buttons=False)
        self.lab = Lab(self.studio, Preferences())
        self.addWidget(boxed(column(self.comparison.canvas, self.profile, spacing=0, grow=self.comparison.canvas)))
        self.addWidget(self.lab)
        self.stage = Stage(self.studio, self.comparison, lambda: self.lab)
        self.show()

    def wait(self) -> None:
        """Returns once nothing has run for a moment."""
        quiet_since = time.monotonic()
        while time.monotonic() - quiet_since < _QUIET_SECONDS:
            QApplication.processEvents()
            if self.comparison.is_busy or self.lab.page.is_busy or self.profile.is_busy:
                quiet_since = time.monotonic()
            time.sleep(0.005)

    def sheets(self, lesson: Lesson, progress: Callable[[float], object]) -> Iterator[_Sheet]:
        for number, step in enumerate(lesson.steps, 1):
            is_lab = step["tab"] == "lab"
            self.setFixedSize(_SIZE + QSize(0, _PROFILE_HEIGHT * bool(is_lab or step["line"])))
            self.stage.show(lesson, step)
            self.setCurrentIndex(is_lab)
            self.wait()
            for preview in [] if is_lab else [self.comparison.previews[pane] for pane in self.studio.shown_panes]:
                if preview.error and not preview.has_diverged:  # diverging may be the step's point
                    raise ZoomError(f"step {number}: {preview.error}")
            shown = self.lab.page.figure_area if is_lab else self
            yield _Sheet(step["text"], shown.grab().toImage(), settings_of(step))
            progress(number / len(lesson.steps))


def _as_html(title: str, sheets: list[_Sheet]) -> bytes:
    sections = []
    for number, sheet in enumerate(sheets, 1):
        sheet.image.save(png := QBuffer(), "PNG")  # type: ignore[call-overload]
        data = base64.b64encode(png.data().data()).decode()
        sections.append("<section>" + sheet.as_html(number, f'src="data:image/png;base64,{data}"') + "</section>")
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><style>{_STYLE}</style>'
    title = html.escape(title)
    return "\n".join(["<!DOCTYPE html>", head, f"<title>{title}</title><h1>{title}</h1>", *sections, ""]).encode()


def _as_pdf(title: str, sheets: list[_Sheet]) -> bytes:
    """Starts a new page for each step that would not fit on the last."""
    file = QBuffer()
    file.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(file)
    writer.setTitle(title)
    writer.setCreator("Zoom Studio")
    writer.setResolution(_PDF_DPI)
    writer.setPageSize(QPageSize.PageSizeId.Letter if local_print_unit() == "in" else QPageSize.PageSizeId.A4)
    writer.setPageMargins(QMarginsF(*[_PDF_MARGIN_MM] * 4), QPageLayout.Unit.Millimeter)
    width, height, top = writer.width(), writer.height(), 0.0
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number, sheet in enumerate(sheets, 1):
            document, font = QTextDocument(), QFont(QApplication.font())
            font.setPixelSize(round(_PDF_POINTS * _PDF_DPI / 72))
            document.setDefaultFont(font)
            document.setDocumentMargin(0)
            document.setDefaultStyleSheet(".settings { color: #555; font-size: small }")
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl("step"), sheet.image)
            image = f'src="step" width="{width}" height="{width * sheet.image.height() // sheet.image.width()}"'
            document.setHtml(f"<h1>{html.escape(title)}</h1>" * (number == 1) + sheet.as_html(number, image))
            document.setTextWidth(width)
            needed = document.size().height()
            document.setPageSize(QSizeF(width, height))
            for page in range(document.pageCount()):
                if page or (top and top + needed > height):
                    writer.newPage()
                    top = 0
                painter.save()
                painter.translate(0, top - page * height)
                document.drawContents(painter, QRectF(0, page * height, width, height))
                painter.restore()
            top += needed + _PDF_DPI / 4
    return bytes(file.data().data())


def write_handout(lesson: Lesson, path: Path, overwrite: bool, progress: Callable[[float], object]) -> None:
    """Writes a prepared lesson. It sets the theme and the font, so it needs a process without other windows."""
    apply_theme("light")
    font = QApplication.font()
    font.setPixelSize(_TYPE_PIXELS)
    QApplication.setFont(font)
    views = _Views()
    try:
        sheets = list(views.sheets(lesson, progress))
    finally:
        for worker in views.findChildren(Worker):
            worker.shut_down()
    with atomic_file(path, overwrite) as file:
        file.write((_as_pdf if path.suffix.lower() == ".pdf" else _as_html)(lesson.title, sheets))
