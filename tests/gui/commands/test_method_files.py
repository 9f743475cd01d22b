"""Users' .py files in the window."""

import threading

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QUrl
from PySide6.QtWidgets import QLabel

from zoomstudio import zoom
from zoomstudio.engine.methods import method_files
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.lab.pages import PAGES

PICTURE = photograph("astronaut")[60:140, 160:260]
TENT = '''import zoomstudio

@zoomstudio.kernel(radius=2, ranges={"width": (1, 2)})
def tent(x, width=1.0, theta=3, sharpen=False):
    """Straight lines.

    $h = 1 - |x|$

    $\\\\frac{$
    """
    return (1 - abs(x) / width).clip(0)
'''
BLOCKS = TENT.replace("(1 - abs(x) / width).clip(0)", "1.0 * (abs(x) < 0.5)")


@pytest.fixture
def file(app, tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "in.png")
    app.open(tmp_path / "in.png")
    app.window.appearance.set_adjusting(True)
    (tmp_path / "mine.py").write_text(TENT)
    return tmp_path / "mine.py"


def drop(app, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    app.window.importer.take(data)
    app.settle()


def edit(app, file, source, settles=True):
    """As an editor saves: by replacing the file."""
    before = method_files.revision(str(file))
    file.with_suffix(".new").write_text(source)
    file.with_suffix(".new").replace(file)
    app.until(lambda: method_files.revision(str(file)) != before)
    if settles:
        app.settle()


def test_a_dropped_file_gets_sliders_and_an_explanation_and_is_saved_and_remembered(app, file, tmp_path):
    drop(app, file)
    assert (app.comparison.sheet(1).title, list(app.rows)) == ("B · tent", ["width", "theta", "sharpen"])
    np.testing.assert_array_equal(app.pixels(), zoom(PICTURE, 2, "linear"))
    app.enter(app.rows["width"].box, "1.5")
    app.press("F1")
    app.settle()
    assert {"Straight lines.", "$\\frac{$"} <= {one.text() for one in app.window.explanation.findChildren(QLabel)}
    app.do("save", tmp_path / "out.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), zoom(PICTURE, 2, file, width=1.5))

    app.close()
    method_files.forget_file(str(file))  # as in a new process
    app.launch()
    np.testing.assert_array_equal(app.pixels(), Image.open(tmp_path / "out.png"))
    app.do("forget")
    app.restart()
    assert (app.studio.method, app.studio.methods.files) == ("edge-fit", ())


def test_saving_the_file_redraws_and_a_failure_leaves_the_last_good_picture(app, file):
    drop(app, file)
    app.studio.tune({"width": 1.8})
    edit(app, file, BLOCKS)
    good = zoom(PICTURE, 2, "nearest")
    np.testing.assert_array_equal(app.pixels(), good)
    for source, cause in (
        (TENT + "def (", "mine.py, line 12: SyntaxError"),
        (TENT.replace("/ width", "/ widht"), "mine.py, line 11: NameError"),
        (TENT.replace(".clip(0)", " * float('nan')"), "mine.py, line 3: tent gave NaN"),
    ):
        edit(app, file, source)
        assert app.comparison.sheet(1).problem.startswith(cause)
        np.testing.assert_array_equal(app.pixels(), good)
    edit(app, file, TENT.replace("width", "reach"))
    assert (app.comparison.active.error, next(iter(app.rows))) == (None, "reach")
    np.testing.assert_array_equal(app.pixels(), zoom(PICTURE, 2, "linear"))
    edit(app, file, TENT)
    assert app.rows["width"].box.value() == 1.8


def test_new_method_writes_an_example_that_can_be_stepped_through_swept_and_tuned(app, file):
    app.do("new method", file := file.with_name("new.py"))
    app.do("reference")
    before = app.comparison.active.summary.scores.psnr
    app.do("sweep")
    assert app.window.sweep.across.parameter.name == "width"
    app.do("tune")
    assert app.comparison.active.summary.scores.psnr > before
    app.use(f"{file}:melt")
    assert (len(app.comparison.active.shots), app.window.sweep.across.parameter.name) == (4, "rounds")
    app.do("sweep")
    assert app.window.timeline.isVisible()


def test_a_kernel_appears_in_the_lab(app, file):
    drop(app, file)
    app.studio.show(tab="lab")
    lab = app.window.lab
    for page in [name for name, kind in PAGES.items() if kind.showings[0].compares]:
        lab.open_page(page, [f"{file}:tent"])
        app.settle()
        assert "tent" in [curve.name for curve in lab.page.figures.charts[0].curves], page
    before = lab.page.figures
    edit(app, file, TENT.replace("1.0", "2.0"))
    assert lab.page.figures is not before


def test_the_lab_keeps_the_users_method_on_each_page_that_compares(app, file):
    drop(app, file)
    app.do("lab")
    for number, kind in enumerate(PAGES.values()):
        app.window.lab.tabs.setCurrentIndex(number)
        assert app.studio.method == (f"{file}:tent" if kind.showings[0].compares else kind.subject)
        app.studio.methods.choose(f"{file}:tent")


def test_nothing_but_the_user_starts_a_file(app, file, tmp_path):
    file.write_text(TENT + f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    (tmp_path / "theirs.toml").write_text('method = "mine.py"')
    app.answers.append([tmp_path / "theirs.toml"])
    app.window.presets.rebuild()
    next(action for action in app.window.presets.menu.actions() if "Load" in action.text()).trigger()
    assert "is a program" in app.notices[-1][1]
    app.studio.methods.choose(f"{file}:tent")  # as stored work might say
    app.restart()
    assert (app.studio.path.name, "is a program" in app.comparison.active.error) == ("in.png", True)
    drop(app, tmp_path / "in.png", file)
    drop(app, tmp_path)
    assert not (tmp_path / "ran").exists()


def test_a_file_that_fails_at_first_is_added_once_it_is_mended(app, file):
    file.write_text("1 / 0")
    drop(app, file)
    assert (app.notices[-1][1][:34], app.window.preferences.has("method_files")) == (
        "mine.py, line 1: ZeroDivisionError",
        False,
    )
    edit(app, file, TENT)
    assert app.studio.method == f"{file}:tent"


@pytest.mark.parametrize("forever", ["while True: pass", "threading.main_thread().release.wait()"])
def test_a_function_that_never_returns_holds_up_neither_its_pane_nor_closing(app, file, forever, monkeypatch):
    main = threading.main_thread()
    for name in ("entered", "release"):
        monkeypatch.setattr(main, name, threading.Event(), raising=False)
    endless = TENT.replace(
        "    return", f"    import threading\n    threading.main_thread().entered.set()\n    {forever}\n    return"
    )
    drop(app, file)
    edit(app, file, endless, settles=False)
    app.until(main.entered.is_set)
    app.until(lambda: [caption.text for caption in app.comparison.sheet(1).details] == ["Working…"])
    edit(app, file, BLOCKS)
    np.testing.assert_array_equal(app.pixels(), zoom(PICTURE, 2, "nearest"))
    main.entered.clear()
    edit(app, file, endless, settles=False)
    app.until(main.entered.is_set)
    app.close()
    main.release.set()
    file.write_text(TENT)
    app.launch()


def test_a_pane_follows_a_function_that_is_renamed_and_its_title_the_new_defaults(app, file):
    drop(app, file)
    app.studio.tune({"width": 1.5})
    edit(app, file, TENT.replace("def tent", "def hat"))
    assert (app.comparison.sheet(1).title, app.comparison.active.error) == ("B · hat, width = 1.5", None)
    edit(app, file, TENT.replace("def tent", "def hat").replace("width=1.0", "width=1.5"))
    assert app.comparison.sheet(1).title == "B · hat"


def test_a_file_that_never_ends_is_said_to_be_loading(app, file, monkeypatch):
    drop(app, file)
    app.close()
    method_files.forget_file(str(file))
    file.write_text(TENT + "while True: pass")
    with monkeypatch.context() as patch:
        patch.setattr(app, "settle", lambda: None)
        app.launch()
    app.until(lambda: app.notices and "still running" in app.notices[-1][1] and app.comparison.active.error)
    assert app.comparison.active.error == "mine.py is still loading"
    edit(app, file, TENT)
    assert app.notices[-1] == ("info", "mine.py works now.")
    np.testing.assert_array_equal(app.pixels(), zoom(PICTURE, 2, "linear"))
