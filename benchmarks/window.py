"""How soon the window starts and answers, and whether its memory levels off. Needs a display, such as Xvfb."""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import pairwise

import psutil
from PySide6.QtCore import QEventLoop, QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.common import mosaic, pillow_lanczos, seconds, table
from zoomstudio import methods
from zoomstudio.files.picture import Picture
from zoomstudio.gui.model.work import Opened
from zoomstudio.gui.shell.window import Window, open_window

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


def _wait(condition: Callable[[], object]) -> float:
    """Runs the event loop until then. Returns its longest stall, in seconds."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=1), [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(ticks))


def _slide(window: Window, parameter: str, by: int) -> tuple[float, float, float]:
    """Seconds until a new frame is painted, until the result is, and the longest stall."""
    comparison, slider = window.comparison, window.adjust.method_panel.rows[parameter].slider
    old, started = comparison.active.layer, time.perf_counter()
    slider.setValue(slider.value() + by)
    stalls = [time.perf_counter() - started, _wait(lambda: comparison.active.layer is not old)]
    stalls.append(seconds(comparison.canvas.repaint))
    first = time.perf_counter() - started
    stalls.append(_wait(lambda: not comparison.is_busy))
    done = time.perf_counter() - started
    stalls.append(_wait(lambda: time.perf_counter() > started + done + 0.2))  # the timeline's plot follows
    return first, done, max(stalls)


def response(window: Window) -> Iterator[tuple[object, ...]]:
    for label, shape in (("24 MP", (4000, 6000)), ("0.2 MP", (400, 500))):
        image = mosaic(*shape)
        window.studio.open(Opened.of(Picture([image])))
        view = window.comparison.view
        view.look_at(view.center + QPointF(190, 170), 1)  # the centre lies where tiles meet, which flatters
        for method, parameter in (("edge-fit", "sharpen"), ("edge-forming", "q"), ("cubic", "a")):
            window.studio.choose_method(method)
            _wait(lambda: not window.comparison.is_busy)
            firsts, results, stalls = zip(
                *(_slide(window, parameter, 8 - 16 * (turn % 2)) for turn in range(20)), strict=True
            )
            height, width = window.comparison.view.visible.shape
            peer = statistics.median(
                seconds(pillow_lanczos(image[: height // 2, : width // 2].copy())) for _ in range(9)
            )
            yield (
                f"{label}, `{method}`",
                *(1000 * t for t in (statistics.median(firsts), statistics.median(results), max(stalls), peer)),
            )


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
        lambda: studio.choose_method(chance.choice(methods()).name),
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
    window.appearance.set_adjusting(True)
    table(
        ["1600×900 window", "First new frame, ms", "Exact result, ms", "Longest stall, ms", "Pillow on the view, ms"],
        response(window),
    )
    table(["Random actions", *map(str, range(250, 2001, 250))], [["Memory, MB", *memory(window)]])
    window.close()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config:
        os.environ["ZOOMSTUDIO_CONFIG"] = config
        main()
