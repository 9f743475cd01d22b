"""How soon the window starts and answers, and whether its memory levels off. Needs a display, such as Xvfb."""

import itertools
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import tifffile
from PIL import Image
from PySide6.QtCore import QEventLoop, QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QSlider

from benchmarks.common import mosaic, pillow_lanczos, seconds, table
from zoomstudio import methods
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.choices import Setup
from zoomstudio.gui.model.work import Opened
from zoomstudio.gui.shell.window import Window, open_window
from zoomstudio.gui.work.worker_thread import Worker

_QUIET_SECONDS, _DRAG_SECONDS = 0.25, 2
_IMPORTS = "import PySide6.QtWidgets, pyqtgraph, numba; print(flush=True); print(flush=True)"
# Prints a line after the first picture is painted, and another after the first result is.
_START = """
import sys
from zoomstudio.__main__ import main
from zoomstudio.gui.viewer.canvas import Canvas
paint, stage = Canvas.paintEvent, 0
def painted(canvas, event):
    global stage
    paint(canvas, event)
    reached = 2 if canvas.window().comparison.active.summary else 1
    if reached > stage:
        print(end="\\n" * (reached - stage), flush=True)
        stage = reached
Canvas.paintEvent = painted
main([])
"""


def _time_lines(program: str, **environment: str) -> list[float]:
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, env=os.environ | environment
    ) as process:
        times = [time.perf_counter() - started for _ in zip(range(2), process.stdout or (), strict=False)]
        process.terminate()
    return times


def start_up() -> Iterator[tuple[object, ...]]:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or both sides would mostly time Python's own compiler
    subprocess.run(
        [sys.executable, "-m", "zoomstudio"],
        env=os.environ | {"ZOOMSTUDIO_PREPARE": "1"},
        capture_output=True,
        check=True,
    )
    runs = [(_time_lines(_IMPORTS)[0], *_time_lines(_START)) for _ in range(5)]
    imports, picture, result = map(statistics.median, zip(*runs, strict=True))
    yield "later starts", picture, imports, picture / imports, result
    with tempfile.TemporaryDirectory() as empty:
        picture, result = _time_lines(_START, ZOOMSTUDIO_CACHE=empty)
    yield "first start", picture, imports, picture / imports, result


class Stall(NamedTuple):
    """The longest gap in a timer of 1 ms, in seconds."""

    on_the_clock: float
    at_work: float
    """The longest that the event loop's own thread computed. The rest is waiting for a core or the interpreter."""


def _wait(condition: Callable[[], object], action: Callable[[], object] = lambda: None) -> Stall:
    """Does `action`, and runs the event loop until `condition` holds."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=1), []

    def note() -> None:
        ticks.append((time.perf_counter(), time.thread_time()))

    def tick() -> None:
        note()
        if condition():
            loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    note()
    action()
    loop.exec()
    timer.stop()
    return Stall(*np.diff(ticks, axis=0).max(axis=0).tolist())


def _settle(window: Window, action: Callable[[], object] = lambda: None) -> Stall:
    """Until all work has been done for a while, since plots and estimates follow later."""
    quiet_since, workers = time.perf_counter(), window.findChildren(Worker)

    def is_quiet() -> bool:
        nonlocal quiet_since, workers
        if window.comparison.is_busy or any(worker.busy for worker in workers):
            quiet_since = time.perf_counter()
        elif time.perf_counter() > quiet_since + _QUIET_SECONDS:
            workers = window.findChildren(Worker)  # a tab or a dialog brings its own
            return not any(worker.busy for worker in workers)
        return False

    return _wait(is_quiet, action)


def _slider(window: Window, parameter: str) -> QSlider:
    adjust = window.adjust
    return {**adjust.options.rows, **adjust.restore.rows, **adjust.method_panel.rows}[parameter].slider


def _roomier_way(slider: QSlider) -> int:
    """A slider goes on in one direction, since a value that came before could be answered from a cache."""
    return 1 if 2 * slider.value() < slider.maximum() else -1


def _drag(window: Window, parameter: str) -> float:
    """The frames shown each second while a slider moves without a pause."""
    slider, preview, timer = _slider(window, parameter), window.comparison.active, QTimer(interval=16)
    shown, until = [preview.layer], time.perf_counter() + _DRAG_SECONDS

    def is_over() -> bool:
        if preview.layer is not shown[-1]:
            shown.append(preview.layer)
        return time.perf_counter() > until

    way = _roomier_way(slider)
    timer.timeout.connect(lambda: slider.setValue(slider.value() + way))
    timer.start()
    slider.setSliderDown(True)
    _wait(is_over)
    timer.stop()
    slider.setSliderDown(False)
    _settle(window, window.adjust.reset.click)
    _settle(window, window.adjust.restore.reset.click)
    return (len(shown) - 1) / _DRAG_SECONDS


def _slide(window: Window, parameter: str, by: int) -> tuple[float, float, float]:
    """Seconds until a new frame is painted, until the result is there, and the longest stall."""
    comparison, slider = window.comparison, _slider(window, parameter)
    old, started = comparison.active.layer, time.perf_counter()
    stalls = [_wait(lambda: comparison.active.layer is not old, lambda: slider.setValue(slider.value() + by))]
    painting = seconds(QApplication.processEvents)  # the frame has asked to be painted
    first = time.perf_counter() - started
    stalls.append(_wait(lambda: comparison.active.summary))
    done = time.perf_counter() - started
    stalls.append(_settle(window))
    return first, done, max(painting, *(stall.on_the_clock for stall in stalls))


_TURNED_TOO = ("learned", "deblur"), ("edge-fit", "sharpen"), ("edge-forming", "q"), ("cubic", "a")
# Restoring goes once only, since a second run would find its repairs cached.
SLIDERS = [*itertools.product(_TURNED_TOO, (0, 3)), (("learned", "restore_noise"), 0)]


def response(window: Window) -> Iterator[tuple[object, ...]]:
    window.adjust.more.unfold(True)
    window.adjust.parameters.unfold(True)
    for label, shape in (("24 MP", (4000, 6000)), ("0.2 MP", (400, 500))):
        image = mosaic(*shape)
        window.studio.workspace.open(Opened.of(Picture([image])))
        window.studio.change(Setup())  # the first screen has its own settings
        view = window.comparison.view
        view.look_at(view.center + QPointF(190, 170), 1)  # the centre lies where tiles meet, which flatters
        for (method, parameter), degrees in SLIDERS:
            if degrees != window.studio.setup.turn:
                center = view.center
                window.studio.cropper.set_turn(degrees)
                view.look_at(center, 1)
            _settle(window, partial(window.studio.methods.choose, method))
            height, width = view.visible.shape
            peer = pillow_lanczos(image[: height // 2, : width // 2].copy())
            by = 8 * _roomier_way(_slider(window, parameter))
            runs = [(*_slide(window, parameter, by), seconds(peer)) for _ in range(20)]
            first, result, _, pillow = (1000 * t for t in np.median(runs, axis=0).tolist())
            name = f"{label}, `{method}`, `{parameter}`" + ", turned" * bool(degrees)
            stall = 1000 * max(run[2] for run in runs)
            yield name, first, pillow, first / pillow, result, stall, _drag(window, parameter)


def _files(folder: Path) -> dict[str, Path]:
    photograph, stack = folder / "photograph.jpg", folder / "stack.tif"
    Image.fromarray(mosaic(4000, 6000)).save(photograph, quality=95)
    planes = np.moveaxis(mosaic(1024, 1024), 2, 0).astype(np.uint16) * 9
    tifffile.imwrite(stack, np.stack([planes] * 40), imagej=True, metadata={"axes": "ZCYX"})
    return {"Open a 250 MB stack": stack, "Open a 24 MP JPEG": photograph}


def openings(window: Window, folder: Path) -> Iterator[tuple[object, ...]]:
    """Each for the first time, which is the slowest."""
    commands = {
        "The Lab tab": "lab",
        "The Zoom tab": "zoom",
        "The crop": "crop",
        "How it works": "explain",
        "The sweep": "sweep",
        "The save sheet": "save",
        "The batch dialog": "batch",
        "The list of keys": "keys",
    }
    actions = {title: partial(window.importer.open, path) for title, path in _files(folder).items()}
    for title, action in (
        actions | {title: window.menus.actions[name].trigger for title, name in commands.items()}
    ).items():
        stall = _settle(window, action)
        yield title, 1000 * stall.on_the_clock, 1000 * stall.at_work
        for dialog in window.findChildren(QDialog):
            dialog.reject()
        if commands.get(title) in ("crop", "explain", "sweep"):
            action()
        _settle(window)


def memory(window: Window) -> list[float]:
    """Megabytes after each 250 random actions."""
    chance, studio, view = random.Random(1), window.studio, window.comparison.view
    commands = [
        "undo",
        "redo",
        "side",
        "grid",
        "wipe",
        "difference",
        "reference",
        "closer",
        "further",
        "sample cat",
        "sample text",
    ]
    actions: list[Callable[[], object]] = [
        lambda: window.menus.actions[chance.choice(commands)].trigger(),
        lambda: studio.methods.choose(chance.choice(methods()).name),
        lambda: studio.tune({"deblur": chance.random()}),
        lambda: view.pan(QPointF(chance.uniform(-300, 300), chance.uniform(-300, 300))),
    ]
    readings = []
    for number in range(1, 2001):
        chance.choice(actions)()
        until = time.perf_counter() + 0.02
        _wait(lambda until=until: time.perf_counter() > until)  # type: ignore[misc]
        if number % 250 == 0:
            readings.append(psutil.Process().memory_info().rss / 1e6)
    return readings


def main() -> None:
    table(["Start", "First picture, s", "The imports, s", "Ratio", "First result, s"], start_up())
    application = QApplication([])
    window = open_window()
    window.resize(1600, 900)
    _settle(window)
    with tempfile.TemporaryDirectory() as folder:
        table(["Opening", "Longest stall, ms", "Longest work, ms"], openings(window, Path(folder)))
    table(
        [
            "1600×900 window",
            "First frame, ms",
            "Pillow on the view, ms",
            "Ratio",
            "Result, ms",
            "Longest stall, ms",
            "Frames a second in a drag",
        ],
        response(window),
    )
    table(["Random actions", *map(str, range(250, 2001, 250))], [["Memory, MB", *memory(window)]])
    window.close()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config:
        os.environ["ZOOMSTUDIO_CONFIG"] = config
        main()
