"""The file holds what the Result pane showed, and the sheet says beforehand what that is."""

import gc
import re
import threading
import weakref

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication

from zoomstudio import zoom
from zoomstudio.core.errors import ZoomError
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.model.screen_pixels import pixels_of

PHOTO = photograph("astronaut")[60:108, 170:234]


@pytest.fixture
def photo(app, tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png", dpi=(300, 300))
    app.open(tmp_path / "photo.png")
    return tmp_path / "photo.png"


@pytest.fixture
def stack(app, tmp_path, rng):
    pages = rng.integers(100, 900, (4, 2, 30, 30), np.uint16)
    tifffile.imwrite(tmp_path / "stack.tif", pages, imagej=True, metadata={"axes": "ZCYX"})
    app.use("cubic")
    app.open(tmp_path / "stack.tif")
    return np.array([[zoom(page, 2, "cubic") for page in channels] for channels in pages])


def save(app, name):
    app.open_sheet()
    app.finish_sheet(name)


def test_dragging_the_left_pane_does_not_make_it_what_is_saved(app, photo, tmp_path):
    app.drag(app.comparison.canvas, QPoint(150, 200), QPoint(190, 230))
    app.press("Ctrl+S")
    app.activate(app.window.save_sheet)
    assert app.window.save_sheet.heading.text() == "Learned"
    app.write("out")
    app.press("Return")
    app.settle()
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), zoom(PHOTO, 2, "learned"))


@pytest.mark.parametrize("kind", ["stack", "animation"])
def test_one_page_alone_has_the_pixels_that_the_pane_shows(app, tmp_path, rng, kind):
    """The scale of values and the damage are those of all pages together."""
    if kind == "stack":
        pages = rng.integers(100, 400, (3, 2, 30, 30), np.uint16)
        pages[0] *= 100
        tifffile.imwrite(path := tmp_path / "in.tif", pages, imagej=True, metadata={"axes": "ZCYX"})
    else:
        clean = photograph("astronaut")[40:136, 170:266]
        first, *others = (
            Image.fromarray(np.uint8((clean + rng.normal(0, s, clean.shape)).clip(0, 255))) for s in (0, 9)
        )
        first.save(path := tmp_path / "in.png", save_all=True, append_images=others, duration=60_000)
    app.open(path)
    if kind == "animation":  # it has begun to play
        app.studio.show(frame=0)
        app.settle()
    sheet = app.open_sheet()
    app.pick(sheet.pages, "one")
    assert sheet.pages.currentText() == ("Only slice 2, Channel 1" if kind == "stack" else "Only frame 1")
    app.finish_sheet("one.tif")
    shown = app.pixels()[..., 0] if kind == "stack" else app.pixels()
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "one.tif"), shown)


def test_leaving_out_a_photograph_s_metadata_spares_a_later_calibration(app, photo, tmp_path):
    app.click(app.open_sheet().rows.metadata)
    app.finish_sheet("bare")
    app.press("Ctrl+Shift+C")
    assert "--strip" in QApplication.clipboard().text()
    tifffile.imwrite(tmp_path / "cells.tif", PHOTO[..., 0], imagej=True, resolution=(4, 4), metadata={"unit": "um"})
    app.open(tmp_path / "cells.tif")
    save(app, "out")
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert (file.pages.first.resolution, file.imagej_metadata["unit"]) == ((8, 8), "um")
    app.open(photo)
    assert not app.open_sheet().rows.metadata.isChecked()


def test_eight_bits_get_the_contrast_that_is_seen_and_sixteen_the_values(app, tmp_path):
    values = PHOTO[..., 1].astype(np.uint16) * 16
    Image.fromarray(values).save(tmp_path / "deep.png")
    app.use("nearest")
    app.open(tmp_path / "deep.png")
    app.studio.show(display=app.studio.display.with_tone(0, white=1800))
    app.settle()
    for name, expected in (("out.bmp", np.minimum(values / 1800, 1) * 255), ("out.png", values)):
        save(app, name)
        saved = np.atleast_3d(Image.open(tmp_path / name))[::2, ::2, 0]
        np.testing.assert_allclose(saved, expected, atol=0.51)


def test_a_saved_picture_is_freed_once_another_is_open(app, photo):
    saved = weakref.ref(app.studio.picture)
    save(app, "out")
    app.do("sample disk")
    app.until(lambda: gc.collect() >= 0 and saved() is None)  # a worker lets go just after it has reported


def test_what_is_saved_as_it_is_seen_has_an_estimate_and_promises_no_metadata(app, stack):
    sheet = app.open_sheet()
    app.pick(sheet.format, "JPEG")
    app.until(lambda: not sheet.is_busy)
    assert (sheet.pages.key, sheet.rows.metadata.isVisible(), sheet.estimate.text()[:5]) == ("shown", False, "about")


def test_the_sheet_foretells_that_a_gif_loses_colours(app, photo):
    sheet = app.open_sheet()
    app.pick(sheet.format, "GIF")
    app.until(lambda: not sheet.is_busy)
    assert "256 colours" in sheet.note.text()


def test_only_a_deliberate_command_moves_the_result(app, photo, tmp_path):
    app.click(app.window.adjust.pane.buttons["A"])
    app.pick(app.window.adjust.method, "linear")
    app.press("F2")
    app.press("1")
    save(app, "first")
    assert app.studio.shown_panes == [1]
    np.testing.assert_array_equal(Image.open(tmp_path / "first.png"), zoom(PHOTO, 2, "learned"))

    app.press("1")
    app.click(app.window.adjust.promote)
    save(app, "second")
    app.press("Ctrl+C")
    app.settle()
    for pixels in (Image.open(tmp_path / "second.png"), pixels_of(QApplication.clipboard().image())):
        np.testing.assert_array_equal(pixels, zoom(PHOTO, 2, "linear"))
    app.press("Ctrl+Z")
    assert app.studio.result == 1


@pytest.mark.parametrize("answer", ["stop", "end"])
def test_on_an_earlier_step_the_sheet_says_so_and_the_file_is_what_the_pane_shows(app, photo, tmp_path, answer):
    last = app.pixels()
    while app.comparison.active.index:
        app.press(",")
    app.settle()
    start = app.pixels()
    assert not np.array_equal(start, last)
    sheet = app.open_sheet()
    assert "earlier step" in sheet.mode_note.text()
    if answer == "end":
        app.click(sheet.step.buttons["end"])
    app.finish_sheet("out")
    for pixels in (Image.open(tmp_path / "out.png"), app.pixels()):
        np.testing.assert_array_equal(pixels, start if answer == "stop" else last)
    if answer == "stop":
        app.click(app.window.adjust.run_on)
        app.settle()
        np.testing.assert_array_equal(app.pixels(), last)


def test_in_reference_mode_the_sheet_warns_and_offers_the_way_out(app, photo, tmp_path):
    app.press("Ctrl+R")
    sheet = app.open_sheet()
    assert ("Reference mode" in sheet.mode_note.text(), sheet.name.text()) == (True, "photo_reference")
    app.click(sheet.leave)
    assert (sheet.mode_note.isVisible(), sheet.name.text()) == (False, "photo_x2")
    app.finish_sheet("out")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), zoom(PHOTO, 2, "learned"))


def test_more_pixels_print_larger_unless_the_size_is_to_stay(app, photo, tmp_path):
    app.use("linear")
    app.click(app.size.kind.buttons["pixels"])
    app.enter(app.size.width_box, "600")
    sheet = app.open_sheet()
    assert sheet.rows.printing.isVisible()
    assert sheet.rows.printing.currentText().startswith("5.1 × 3.8 cm at 300 dpi")
    app.finish_sheet("larger")
    app.pick(app.open_sheet().rows.printing, "size")
    app.finish_sheet("same")
    for name, dpi in (("larger", 300), ("same", 300 * 600 / 64)):
        saved = Image.open(tmp_path / f"{name}.png")
        assert (saved.size, saved.info["dpi"][0]) == ((600, 450), pytest.approx(dpi, rel=1e-3))


def test_the_part_in_view_of_a_stack_has_every_plane(app, stack, tmp_path):
    view = app.comparison.view
    view.look_at(QPointF(25, 30), 24)
    rows, columns = view.visible.within(view.whole)
    sheet = app.open_sheet("Ctrl+Shift+S")
    assert sheet.pages.currentText() == "All 8 pages"
    app.finish_sheet("part")
    assert stack[0, 0, rows, columns].size < 60 * 60 / 2
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "part.tif"), stack[..., rows, columns])


def test_a_stack_is_saved_as_a_volume_as_one_page_or_as_it_is_shown(app, stack, tmp_path):
    sheet = app.open_sheet()
    app.choose(sheet.format, "PNG")
    app.until(lambda: not sheet.is_busy)
    assert (sheet.note.text(), sheet.confirm.isEnabled()) == (
        "PNG cannot hold these 8 pages: save as TIFF or .npy. Or choose another content.",
        False,
    )
    app.choose(sheet.pages, "shown")
    app.finish_sheet("shown")
    app.do("copy")
    np.testing.assert_array_equal(Image.open(tmp_path / "shown.png"), pixels_of(QApplication.clipboard().image(), 3))

    app.choose(app.open_sheet().pages, "one")
    app.finish_sheet("one")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "one.tif"), stack.reshape(8, 60, 60)[app.studio.frame])
    assert "the other pages" in app.notices[-1][1]

    app.studio.edit(z_factor=2.0)
    sheet, proposed = app.open_sheet(), set()
    for content in ("all", "one", "shown", "volume"):
        app.choose(sheet.pages, content)
        proposed.add(sheet.name.text())
    assert len(proposed) == 4
    app.finish_sheet("volume")
    assert tifffile.imread(tmp_path / "volume.tif").shape == (8, 2, 60, 60)


def test_the_sheet_foretells_the_size_and_the_losses_and_keeps_its_choices(app, tmp_path):
    pixels = np.dstack([photograph("astronaut")[:200, :360], np.full((200, 360), 255, np.uint8)])
    pixels[:20, :, 3] = 0
    Image.fromarray(pixels).save(tmp_path / "cut.png")
    (tmp_path / "prints").mkdir()
    app.use("cubic")
    app.open(tmp_path / "cut.png")
    sheet = app.open_sheet()
    assert [widget.isVisible() for widget in (sheet.note, sheet.rows.quality, sheet.rows.background)] == [False] * 3

    app.write("out.jpg")
    app.answers.append(QColor("#ff0000"))
    app.click(sheet.rows.background)
    app.enter(sheet.rows.quality, "60", then="Tab")
    app.enter(sheet.folder, str(tmp_path / "prints"), then=None)
    app.until(lambda: not sheet.is_busy)
    assert sheet.note.text() == "JPEG has no transparency, so it is flattened on #ff0000."
    kilobytes = float(re.fullmatch(r"about (\S+) kB", sheet.estimate.text())[1])
    app.finish_sheet("out.jpg")
    saved = tmp_path / "prints" / "out.jpg"
    assert saved.stat().st_size == pytest.approx(1000 * kilobytes, rel=0.25)
    assert Image.open(saved).getpixel((9, 9)) == pytest.approx((255, 0, 0), abs=3)

    app.restart()
    order = app.open_sheet().order
    assert (order.path, order.options.quality) == (tmp_path / "prints" / "cut_x2.png", 60)


def test_nothing_is_replaced_unasked_and_a_name_that_will_not_do_keeps_the_sheet_open(app, photo):
    before, sheet = photo.read_bytes(), app.open_sheet()
    app.answers.append(False)
    for name, complaint in (("photo", ""), (" ", "Type a name"), ("out.heic", "cannot write .heic")):
        app.enter(sheet.name, name)
        app.until(lambda: not sheet.is_busy)
        assert sheet.isVisible()
        assert complaint in sheet.note.text()
    app.press("Escape")
    assert (app.answers, photo.read_bytes(), list(photo.parent.iterdir())) == ([], before, [photo])


def test_a_number_that_is_still_being_typed_is_part_of_what_is_saved(app, photo, tmp_path):
    app.enter(app.size.factor, "3", then=None)
    save(app, "out")
    assert Image.open(tmp_path / "out.png").size == (192, 144)


def test_a_result_that_diverged_is_named_beforehand_and_leaves_no_file(app, tmp_path):
    app.studio.tune({"theta": 0.0})
    app.settle()
    assert "diverged" in app.open_sheet().mode_note.text()
    app.finish_sheet(str(tmp_path / "out.png"))
    assert (list(tmp_path.iterdir()), app.notices[-1][0]) == ([], "error")


def test_a_save_waits_for_the_running_one_whose_failure_stays_in_sight(app, tmp_path):
    release = threading.Event()

    def failing(_):
        release.wait()
        raise ZoomError("the first failed")

    app.window.exporter.write(tmp_path / "first.png", failing)
    app.window.save()
    app.confirm_sheet(tmp_path / "second.png")
    assert app.window.exporter.is_writing(tmp_path / "second.png")
    release.set()
    app.settle()
    np.testing.assert_array_equal(Image.open(tmp_path / "second.png"), app.pixels())
    assert (app.notices[-1][0], app.notices[-1][1][:33]) == ("error", "the first failed\nSaved second.png")
