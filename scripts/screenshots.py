"""Regenerates the pictures in docs/images: `xvfb-run -s "-screen 0 1600x900x24" python scripts/screenshots.py`."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from zoomstudio import zoom
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.samples import photograph
from zoomstudio.experiments.scoring import pillow_resize
from zoomstudio.gui.model.screen_pixels import as_image, pixels_of
from zoomstudio.gui.parts.labelled_pictures import labelled_sheet
from zoomstudio.gui.shell.window import Window, open_window
from zoomstudio.gui.work.worker_thread import Worker

FOLDER = Path(__file__).parents[1] / "docs" / "images"


def capture(window: Window, name: str) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.6:
        QApplication.processEvents()
        time.sleep(0.01)
        if any(worker.busy for worker in window.findChildren(Worker)):
            quiet_since = time.monotonic()
    Image.fromarray(pixels_of(window.grab().toImage(), 3)).save(FOLDER / f"{name}.png", optimize=True)


def side_by_side() -> None:
    """Edges, where the methods gain most, above fur, where they gain least. Scores are of the whole image."""
    cells = []
    for name, top, left in (("astronaut", 330, 130), ("chelsea", 130, 210)):
        small, truth = Degradation().apply(photograph(name), 4)
        results = {"Pillow Lanczos": pillow_resize(small, truth.shape, Image.Resampling.LANCZOS)}
        results |= {method: zoom(small, 4, method) for method in ("edge-fit", "self-similar")}
        labelled = {f"{method}, {Scorer(truth, 4).psnr(result):.2f} dB": result for method, result in results.items()}
        for label, pixels in (labelled | {"the truth": truth}).items():
            cells.append(
                (label, as_image(np.kron(pixels[top : top + 130, left : left + 130], np.ones((2, 2, 1), np.uint8))))
            )
    Image.fromarray(pixels_of(labelled_sheet(cells, 4, QApplication.font()), 3)).save(
        FOLDER / "comparison.png", optimize=True
    )


def main() -> None:
    application = QApplication([])
    window = open_window()
    window.resize(1280, 720)
    actions = window.menus.actions
    actions["light"].trigger()
    capture(window, "window")

    for name in ("dark", "sample astronaut", "adjust", "grid", "reference", "pane 2"):
        actions[name].trigger()
    window.comparison.view.look_at(QPointF(200, 385), 3)
    capture(window, "tuning")

    for name in ("light", "lab"):
        actions[name].trigger()
    capture(window, "lab")
    side_by_side()
    window.close()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config:
        os.environ["ZOOMSTUDIO_CONFIG"] = config
        main()
