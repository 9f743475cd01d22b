"""Export figure, and the scale bar on a picture that is saved as on the screen."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from zoomstudio import __version__, zoom
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.work.pane_render import contains

SVG = "{http://www.w3.org/2000/svg}"
PHOTO = photograph("astronaut")[60:160, 150:300]


@pytest.fixture
def cells(app, tmp_path):
    """Two channels of 60 × 80 pixels of 0.5 µm, seen closely."""
    planes = np.stack([photograph("camera")[100:160, 200:280], np.full((60, 80), 40)]).astype(np.uint16) // 2
    planes[:, 0] = 255  # which keeps all else well below white
    metadata = {"axes": "CYX", "unit": "um", "Labels": ["DAPI", "GFP"]}
    tifffile.imwrite(tmp_path / "cells.tif", planes, imagej=True, resolution=(2, 2), metadata=metadata)
    app.open(tmp_path / "cells.tif")
    app.comparison.view.look_at(QPointF(80, 60), 12)
    app.settle()


def export(app, sheet, path):
    app.answers.append(path)
    sheet.accept()
    app.settle()
    assert app.notices[-1] == ("info", f"Saved {path.name}")
    return path


def opened(app):
    app.do("figure")
    return app.figure_sheet()


def parts_of(path):
    root = ElementTree.parse(path).getroot()
    links = (image.get("{http://www.w3.org/1999/xlink}href") for image in root.iter(SVG + "image"))
    images = [np.array(Image.open(io.BytesIO(base64.b64decode(link.split(",")[1])))) for link in links]
    return root, [text.text.strip() for text in root.iter(SVG + "text")], images


def test_an_svg_has_its_size_real_text_and_the_very_pixels(app, tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "in.png")
    app.open(tmp_path / "in.png")
    app.use("lanczos")
    app.comparison.view.look_at(QPointF(150, 100), 8)
    sheet = opened(app)
    app.choose(sheet.unit, "in")
    sheet.width_box.setValue(4)
    sheet.text_size.setValue(9)
    rows, columns = sheet.detail.within(app.comparison.view.whole)
    root, words, images = parts_of(export(app, sheet, tmp_path / "figure.svg"))
    assert (root.get("width"), root.get("viewBox").split()[2], words) == (
        "101.6mm",
        "288",
        ["Overview", "Cubic", "Lanczos"],
    )
    assert {text.get("font-size") for text in root.iter(SVG + "text")} == {"9"}
    for image, pixels in zip(
        images, [PHOTO, *(zoom(PHOTO, 2, m)[rows, columns] for m in ("cubic", "lanczos"))], strict=True
    ):
        times = len(image) // len(pixels)
        np.testing.assert_array_equal(image[..., :3], pixels.repeat(times, 0).repeat(times, 1))


def test_a_pdf_has_a_font_and_no_jpeg(app, cells, tmp_path):
    sheet = opened(app)
    app.choose(sheet.unit, "cm")
    sheet.width_box.setValue(12.7)
    data = export(app, sheet, tmp_path / "figure.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[0 0 ([\d.]+)", data)[1]) == 360
    assert (b"/FontFile" in data, b"DCTDecode" in data, b"/Interpolate true" in data) == (True, False, False)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_raster_states_its_dpi_and_its_scale_bar_is_true(app, cells, tmp_path, suffix):
    app.do("single")
    sheet = opened(app)
    for name in ("labels", "overview", "channel_names"):
        app.click(sheet.parts[name])
    app.choose(sheet.unit, "in")
    sheet.width_box.setValue(3)
    sheet.dpi.setValue(400)
    micrometres = sheet.detail.shape[1] * 0.25
    image = Image.open(export(app, sheet, tmp_path / f"figure{suffix}"))
    assert (image.width, round(image.info["dpi"][0])) == (1200, 400)
    longest = (np.array(image)[-60:-2] == 255).all(2).sum(1).max()
    assert longest == pytest.approx(1200 * 5 / micrometres, abs=2)


def test_channels_stand_merged_or_side_by_side_and_each_part_can_be_left_out(app, cells, tmp_path):
    app.do("single")
    _, words, images = parts_of(export(app, opened(app), tmp_path / "merged.svg"))
    assert (words, len(images)) == (["Overview", "10 µm", "Edge-fit", "DAPI", "GFP", "5 µm"], 2)
    sheet = opened(app)
    app.choose(sheet.channels, "both")
    for name in ("labels", "overview", "scale_bar"):
        app.click(sheet.parts[name])
    _, words, (blue, green, merged) = parts_of(export(app, sheet, tmp_path / "apart.svg"))
    assert (words, blue[..., :2].max(), green[..., 2].max()) == (["DAPI", "GFP", "Merged"], 0, 0)
    np.testing.assert_array_equal(np.maximum(blue, green), merged)


def test_reference_mode_adds_the_truth_and_the_scores(app, tmp_path):
    app.use("linear")
    for command in ("sample camera", "reference", "fit"):
        app.do(command)
    scores = app.comparison.active.summary.scores
    sheet = opened(app)
    assert (sheet.detail.shape, "by a cubic reduction" in sheet.sentence.toPlainText()) == ((170, 170), True)
    for side in (sheet.detail_width, sheet.detail_height):
        side.setValue(512)
    sheet.reject()
    _, words, _ = parts_of(export(app, opened(app), tmp_path / "figure.svg"))  # which opens as it was left
    assert (words[0], words[-1]) == ("Truth", f"{scores.psnr:.2f} dB, SSIM {scores.ssim:.3f}")


@pytest.mark.parametrize(("section", "place"), [("xy", "slice 3, time 2"), ("xz", "time 2")])
def test_the_text_names_the_place_in_a_stack(app, tmp_path, section, place):
    pixels = np.arange(3 * 4 * 12 * 12, dtype=np.uint16).reshape(3, 4, 12, 12)
    tifffile.imwrite(tmp_path / "stack.tif", pixels, imagej=True, metadata={"axes": "TZYX"})
    app.open(tmp_path / "stack.tif")
    app.studio.show(frame=6, section=section)
    app.settle()
    assert f"The figure is of {place}, counted from 1." in opened(app).sentence.toPlainText()


def test_the_overviews_scale_bar_keeps_clear_of_the_box(app, cells, tmp_path):
    def corner_with_the_bar(down, across):
        sheet = opened(app)
        app.choose(sheet.unit, "in")
        sheet.width_box.setValue(10)
        sheet.dpi.setValue(144)
        sheet.preview.pointed.emit(down, across)
        app.settle()
        left, _, right, bottom = (round(2 * edge) for edge in sheet.preview.figure.overview_place.getCoords())
        image = np.array(Image.open(export(app, sheet, tmp_path / f"{across}.png")))
        is_white = (image[bottom - 30 : bottom - 2, left + 2 : right - 2, :3] == 255).all(2)
        return "right" if is_white.nonzero()[1].mean() > (right - left) / 2 else "left"

    assert [corner_with_the_bar(0, 0), corner_with_the_bar(1, 1)] == ["right", "left"]


def test_the_first_detail_of_a_whole_picture_lies_on_its_subject(app, tmp_path):
    image = np.zeros((200, 300), np.uint8)
    image[20:50, 240:280] = 200
    Image.fromarray(image).save(tmp_path / "corner.png")
    app.open(tmp_path / "corner.png")
    app.do("fit")
    sheet = opened(app)
    assert (sheet.detail.shape, contains(sheet.detail, Region(42, 482, 100, 560))) == ((133, 133), True)
    sheet.reject()


def test_the_detail_moves_in_the_overview_and_a_figure_too_narrow_is_refused(app, cells):
    sheet = opened(app)
    sheet.detail_width.setValue(20)
    sheet.preview.pointed.emit(0, 0.5)
    app.settle()
    assert (sheet.detail.top, sheet.detail.left, sheet.detail.right) == (0, 70, 90)
    sheet.width_box.setValue(0.4)
    assert ("too narrow" in sheet.note.text(), sheet.confirm.isEnabled()) == (True, False)


def test_the_sentence_names_the_version_the_parameters_the_repair_and_the_source(app, tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "in.jpg", quality=40)
    app.open(tmp_path / "in.jpg")
    app.use("edge-forming")
    app.studio.tune({"q": 1.2, "restore": 1.0})
    app.studio.cropper.set_turn(-3)
    app.click(opened(app).copy)
    text = QApplication.clipboard().text()
    for words in (f"factor of 2 in Zoom Studio {__version__}", "q = 1.2", "theta = 1", "3° clockwise", "Cha"):
        assert words in text
    assert re.search("restored by removing .*restore_compression = 0", text)


def test_as_on_the_screen_can_carry_the_scale_bar(app, cells, tmp_path):
    for name in ("plain.png", "bar.png"):
        sheet = app.open_sheet()
        app.choose(sheet.pages, "shown")
        if name == "bar.png":
            app.click(sheet.scale_bar)
        app.finish_sheet(name)
    plain, bar = (np.array(Image.open(tmp_path / name)) for name in ("plain.png", "bar.png"))
    np.testing.assert_array_equal(bar[:90], plain[:90])
    assert (bar[90:] == 255).all(2).sum(1).max() == 40  # 10 µm


def test_a_section_is_named_and_its_unequal_scale_is_stated(app, tmp_path):
    stack, metadata = np.ones((4, 20, 30), np.uint16), {"axes": "ZYX", "unit": "um", "spacing": 2}
    tifffile.imwrite(tmp_path / "stack.tif", stack, imagej=True, resolution=(2, 2), metadata=metadata)
    app.open(tmp_path / "stack.tif")
    app.comparison.show_section("xz")
    sheet = opened(app)
    assert ("XZ plane at y = 20" in sheet.sentence.toPlainText(), "only across" in sheet.note.text()) == (True, True)
    assert "Cubic, XZ" in parts_of(export(app, sheet, tmp_path / "figure.svg"))[1]
